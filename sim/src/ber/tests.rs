//! The counting, the statistics and the sharing of work.

use rand::Rng;

use super::counts::Tally;
use super::link::{Judge, Packets};
use super::*;
use crate::design::Beat;

/// Packets that fail in runs of `burst`, at a rate of 10^-snr.
struct Bursts {
    burst: u64,
}

impl Experiment for Bursts {
    fn first_trial(&self) -> u64 {
        256
    }

    fn run(&self, mut task: Task) -> Result<Option<Course>, Error> {
        let (mut tally, mut bad) = (Tally::new(100), false);
        for packet in 0..task.packets {
            if packet % self.burst == 0 {
                bad = task.random.gen_bool(10f64.powf(-task.snr));
            }
            tally.arrived(if bad { task.random.gen_range(1..20) } else { 0 }, false);
        }
        Ok((task.sent)(task.packets).then(|| tally.finish(task.packets, 0)))
    }
}

fn sweep(seed: u64, burst: u64) -> Sweep {
    Sweep::of(&Setup { seed, ..Setup::new("viterbi", &[]).unwrap() }, Box::new(Bursts { burst }))
}

fn finish(mut sweep: Sweep, snrs: &[f64], stop: Stop, shard: Shard, threads: usize) -> Results {
    sweep.plan(snrs, stop, shard);
    sweep.run::<Error>(threads, |_, _| Ok(())).unwrap()
}

fn summaries(results: &Results) -> Vec<Summary> {
    results.points.iter().map(Point::summary).collect()
}

#[test]
fn threads_shards_and_interruptions_change_no_count() {
    let (snrs, stop) = ([0.0, 1.0, 2.0, 2.5, 3.0, 9.0], Stop { errors: 60, packets: 30_001 });
    let single = summaries(&finish(sweep(1, 3), &snrs, stop, Shard::WHOLE, 1));
    assert_eq!((single[0].counts.packets, single[5].counts.packets), (256, 30_001));
    assert!(single.iter().all(|point| point.complete));
    assert_eq!(summaries(&finish(sweep(1, 3), &snrs, stop, Shard::WHOLE, 7)), single);

    for shards in [2, 5, 16] {
        let mut merged = Results::new(&sweep(1, 3).results().setup);
        for part in (1..=shards).rev() {
            merged.merge(finish(sweep(1, 3), &snrs, stop, Shard(part, shards), 2)).unwrap();
            assert!(part < shards || !merged.points[5].summary().complete);
        }
        assert_eq!(summaries(&merged), single);
    }

    let short = finish(sweep(1, 3), &snrs[1..4], Stop { errors: 9, packets: 999 }, Shard(1, 2), 2);
    let stored: Results = serde_json::from_str(&serde_json::to_string(&short).unwrap()).unwrap();
    let mut resumed = sweep(1, 3);
    resumed.resume(stored).unwrap();
    assert_eq!(summaries(&finish(resumed, &snrs, stop, Shard::WHOLE, 2)), single);
    assert!(sweep(2, 3).resume(short.clone()).unwrap_err().to_string().contains("seed=1"));
    assert!(sweep(1, 4).resume(short).unwrap_err().to_string().contains("design has changed"));
}

#[test]
fn intervals_hold_the_true_rate_even_when_errors_come_in_bursts() {
    for burst in [1, 8] {
        let mut held = [0, 0];
        for seed in 0..200 {
            let stop = Stop { errors: 300, packets: 1 << 20 };
            let point = &summaries(&finish(sweep(seed, burst), &[2.0], stop, Shard::WHOLE, 1))[0];
            let rates = [(point.packet_error_rate, 0.01), (point.bit_error_rate, 0.001)];
            for (held, (interval, truth)) in held.iter_mut().zip(rates) {
                *held += u32::from((interval.low..interval.high).contains(&truth));
            }
        }
        assert!(held.iter().all(|held| (182..200).contains(held)), "bursts of {burst}: {held:?}");
    }
}

#[test]
fn clean_packets_give_the_rule_of_three() {
    let stop = Stop { errors: 1, packets: 300_000 };
    let high =
        summaries(&finish(sweep(1, 1), &[99.0], stop, Shard::WHOLE, 1))[0].packet_error_rate.high;
    assert!((0.998e-5..1e-5).contains(&high), "{high}");
}

#[test]
fn only_a_right_packet_in_its_place_is_not_lost() {
    let packets = Packets(7);
    let mut judge = Judge::new(packets, 10, 20);
    let mut give = |number, flagged: bool, spoil: &dyn Fn(&mut Vec<u8>)| {
        let mut bytes = packets.get(number).to_vec();
        spoil(&mut bytes);
        let last = bytes.len() - 1;
        let beat = |(at, byte): (usize, u8)| Beat {
            last: at == last,
            user: flagged.into(),
            ..byte.into()
        };
        judge.take(&bytes.into_iter().enumerate().map(beat).collect::<Vec<_>>());
    };
    // The lead-in, a right one, its repeat, a flagged one, and a wrong one that is not flagged.
    give(9, true, &|_| ());
    give(10, false, &|_| ());
    give(10, false, &|_| ());
    give(11, true, &|bytes| bytes[1] |= 0x80);
    give(12, false, &|bytes| bytes[100] ^= 7);
    // Junk and a stump in place of 13 and 14, a damaged number, a right one, and a late one.
    give(13, false, &|bytes| bytes.reverse());
    give(14, false, &|bytes| bytes.truncate(100));
    give(15, true, &|bytes| bytes[7] ^= 0xff);
    give(17, false, &|_| ());
    give(16, false, &|_| ());
    give(20, false, &|_| ());
    let counts = judge.finish(0).counts;
    assert_eq!((counts.packets, counts.packet_errors, counts.missing_packets), (10, 8, 5));
    assert_eq!(counts.bit_errors, 3 + 8 + 5 * 752);
}
