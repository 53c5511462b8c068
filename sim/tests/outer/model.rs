//! How the model acquires, holds and loses sync.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::framing::randomizer::Randomizer;
use airphy_golden::framing::ts::{NULL_PACKET, Packet, SYNC};
use airphy_golden::sync::differential::Decided;
use airphy_sim::design::{Model, Random};
use airphy_sim::outer::Outer;
use rand::{Rng, SeedableRng};

use crate::signal::{FRAME, MODULATIONS, bytes, coded, noise, packets, symbols, unlocked};

/// The packets that are still in the interleavers at the end.
const DELAY: usize = 11;

#[derive(Default)]
struct Outcome {
    good: Vec<Packet>,
    failed: usize,
    locks: usize,
}

fn receive(input: &[Decided], modulation: Modulation) -> Outcome {
    let (mut model, mut outcome) = (Outer::new(&[modulation], 0, None).model(), Outcome::default());
    let (mut beats, mut was_locked) = (Vec::new(), false);
    for chunk in input.chunks(FRAME / 2) {
        chunk.iter().for_each(|&input| model.take(input, |_, beat| beats.push(beat)));
        let locked = model.status().get("sync_locked") == Some(1);
        outcome.locks += usize::from(locked && !was_locked);
        was_locked = locked;
    }
    for beats in beats.chunks(188) {
        let (packet, failed) = (std::array::from_fn(|at| beats[at].data as u8), beats[0].user & 1);
        assert_eq!((packet[0], u64::from(packet[1] >> 7)), (SYNC, failed));
        outcome.good.extend((failed == 0).then_some(packet));
        outcome.failed += failed as usize;
    }
    outcome
}

/// All of `sent` must have come, but for at most `missing` at the start, and nothing else.
fn assert_tail(outcome: &Outcome, sent: &[Packet], missing: usize, case: impl std::fmt::Debug) {
    let whole = &sent[..sent.len() - DELAY];
    assert!(outcome.failed == 0 && whole.ends_with(&outcome.good), "{case:?}");
    assert!(outcome.good.len() + missing >= whole.len(), "{case:?}: {}", outcome.good.len());
}

#[test]
fn symbols_are_acquired_in_any_turn_and_either_sense_from_any_start() {
    let random = &mut Random::seed_from_u64(1);
    for sent in [packets(80, random), vec![NULL_PACKET; 80]] {
        let stream = [coded(&sent), vec![0; 2]].concat();
        for (modulation, pose) in MODULATIONS.into_iter().flat_map(|m| (0..8).map(move |p| (m, p)))
        {
            let input = symbols(&stream, modulation, pose);
            let start = random.gen_range(0..input.len() / 10);
            let outcome = receive(&input[start..], modulation);
            // The start, 21 frames in the wrong sense, and 11 to the end of a period.
            let missing = 8 + if pose < 4 { 0 } else { 21 } + 11;
            assert_tail(&outcome, &sent, missing, (modulation, pose));
        }
    }
}

#[test]
fn bytes_are_acquired_in_any_alignment_and_either_polarity() {
    let sent = packets(30, &mut Random::seed_from_u64(2));
    let stream = [coded(&sent), vec![0]].concat();
    for pose in 0..16 {
        assert_tail(&receive(&bytes(&stream, pose), Modulation::Qpsk), &sent, 8, pose);
    }
}

#[test]
fn payloads_that_are_all_sync_bytes_on_the_air_do_not_delay_it() {
    let (mut sent, mut randomizer) = (vec![[SYNC; 188]; 40], Randomizer::default());
    for packet in &mut sent {
        randomizer.apply(packet);
        (packet[0], packet[1]) = (SYNC, 0);
    }
    let stream = [coded(&sent), vec![0]].concat();
    assert!(stream[12 * FRAME..][..FRAME].iter().filter(|&&byte| byte == SYNC).count() > 180);
    for start in (11 * FRAME..12 * FRAME).step_by(29) {
        assert_tail(&receive(&bytes(&stream[start..], 3), Modulation::Qpsk), &sent, 16, start);
    }
}

#[test]
fn neither_noise_nor_an_unlocked_signal_gives_sync() {
    let random = &mut Random::seed_from_u64(3);
    let signal = bytes(&coded(&packets(40, random)), 0).into_iter().map(unlocked).collect();
    for input in [bytes(&noise(5000 * FRAME, random), 0), bytes(&[0; 9999], 0), signal] {
        assert_eq!(receive(&input, Modulation::Qpsk).locks, 0);
    }
}

#[test]
fn sync_holds_through_more_errors_than_the_code_can_correct() {
    let random = &mut Random::seed_from_u64(4);
    let sent = packets(8, random).repeat(5);
    let period = coded(&sent).split_off(32 * FRAME);
    let mut stream = period.repeat(2500);
    // Bursts spoil one byte in twenty, and with them one sync byte in twenty.
    for _ in 0..stream.len() / 80 {
        let at = random.gen_range(20 * FRAME..stream.len() - 4);
        stream[at..at + 4].iter_mut().for_each(|byte| *byte = random.r#gen());
    }
    let outcome = receive(&bytes(&stream, 5), Modulation::Qpsk);
    assert!(outcome.locks == 1 && outcome.failed > 5000, "{} {}", outcome.locks, outcome.failed);
    assert_eq!(outcome.good.len() + outcome.failed, 20_000 - 8 - DELAY - 1);
}

#[test]
fn after_any_break_it_locks_again_and_passes_no_wrong_packet_as_good() {
    let random = &mut Random::seed_from_u64(5);
    let (first, second) = (packets(48, random), packets(60, random));
    let [before, after] = [&first, &second].map(|sent| coded(sent));
    // Jumps by whole packets, at each place in the period; slips; silence; and a turn of 180°.
    let jumps = (41..48).map(|frames| (frames * FRAME, vec![], 0));
    let others = [(vec![], 1), (vec![7], 0), (vec![0; 30 * FRAME], 0), (vec![], 8)];
    for (end, gap, pose) in jumps.chain(others.map(|(gap, pose)| (45 * FRAME, gap, pose))) {
        let later = [&[0][..], &gap, &after[16 * FRAME..], &[0]].concat();
        let input = [bytes(&before[..end], 0), bytes(&later, pose)].concat();
        let outcome = receive(&input, Modulation::Qpsk);
        let case = (end, gap.len(), pose);
        assert!(outcome.failed <= DELAY, "{case:?}: {}", outcome.failed);
        assert!(outcome.good.starts_with(&first[8..end / FRAME - DELAY]), "{case:?}");
        assert!(outcome.good.ends_with(&second[32..60 - DELAY]), "{case:?}");
        assert!(outcome.good.iter().all(|got| first.contains(got) || second.contains(got)));
    }
}
