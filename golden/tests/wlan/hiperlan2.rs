use airphy_golden::framing::cells::{Joiner, Slicer};
use airphy_golden::phy::hiperlan2::{Burst, Hiperlan2, Hiperlan2Settings, Hiperlan2Tx, Pattern};
use airphy_golden::phy::wlan::{Stages, UNIT};
use num_complex::Complex;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::bits;

fn phy(burst: Burst, train: &str, change: impl Fn(&mut Hiperlan2Settings)) -> Hiperlan2 {
    let mut settings = Hiperlan2Settings::default();
    (settings.burst, settings.train, settings.frame_counter) = (burst, train.into(), 4);
    change(&mut settings);
    Hiperlan2::new(&settings).unwrap()
}

/// A burst of random bytes after `start`.
fn send(phy: &Hiperlan2, start: &[u8]) -> (Vec<u8>, Stages) {
    let (tags, mut random) = (phy.tags(), ChaCha8Rng::seed_from_u64(1));
    let mut bytes: Vec<u8> = tags.iter().map(|_| random.r#gen()).collect();
    bytes[..start.len()].copy_from_slice(start);
    let sent = Hiperlan2Tx::new(phy).burst(&bytes, &tags);
    (bytes, sent)
}

/// 5.3.1 as printed: tail, code, and table 2 from the input bit `p1`.
fn after_p1(data: &[u8], p1: usize) -> Vec<u8> {
    let input = [&[0; 6], data, &[0; 6]].concat();
    let stream = |delays: [usize; 5], mask: &str| -> Vec<u8> {
        let mask = bits(mask).repeat(6);
        let kept = |k: &usize| k.checked_sub(p1).and_then(|at| mask.get(at)) != Some(&0);
        let coded = |k: usize| delays.iter().fold(0, |sum, delay| sum ^ input[k + 6 - delay]);
        (0..data.len() + 6).filter(kept).map(coded).collect()
    };
    let (x, y) =
        (stream([0, 2, 3, 5, 6], "1111110111111"), stream([0, 1, 2, 3, 6], "1111111111110"));
    x.into_iter().zip(y).flat_map(<[u8; 2]>::from).collect()
}

/// Table 3.
fn after_p2(piece: &[u8], mbps: usize) -> Vec<u8> {
    let (period, deleted): (_, &[_]) = match mbps {
        6 | 12 => (2, &[]),
        27 => (18, &[9, 16]),
        _ => (6, &[3, 4]),
    };
    (0..piece.len()).filter(|at| !deleted.contains(&(at % period))).map(|at| piece[at]).collect()
}

#[test]
fn the_scrambler_gives_the_example_of_5_2() {
    let (_, sent) = send(&phy(Burst::Downlink, "", |_| ()), &[0b1001_1101, 0]);
    assert_eq!(sent.scrambled[..11], bits("00111110 011"));
}

#[test]
fn modes_change_twelve_bits_late_after_p1() {
    let all = [6, 9, 12, 18, 27, 36, 54].map(|mbps| (54, mbps));
    let trains = [
        ("lch@6,lch@9,lch@12,lch@18,lch@27,lch@36,lch@54", 0, &all[..]),
        ("sch@9,lch@27/2xsch@18,lch@54", 63, &[(9, 9), (54, 27), (9, 18), (9, 18), (54, 54)]),
        ("sch/2xlch@27", 9, &[(9, 6), (54, 27), (54, 27)]),
        ("rch", 0, &[(9, 6)]),
    ];
    for (train, p1_byte, pdus) in trains {
        let phy = phy(Burst::Downlink, train, |_| ());
        let (_, sent) = send(&phy, &[]);
        let mut stream = after_p1(&sent.scrambled, 8 * p1_byte);
        let piece =
            |&(bytes, mbps): &(usize, _)| after_p2(stream.drain(..16 * bytes).as_slice(), mbps);
        assert_eq!(sent.coded, pdus.iter().flat_map(piece).collect::<Vec<_>>(), "{train}");
        assert_eq!(sent.samples.len(), 160 + 80 * phy.train.symbols() + 40, "{train}");
    }
}

#[test]
fn a_broadcast_burst_codes_each_channel_on_its_own() {
    let phy = phy(Burst::Broadcast, "bch,2xfch,ach", |settings| settings.frame_counter = 9);
    let mut bytes = [0; 78];
    bytes[0] = 0b0100_0000;
    let sent = Hiperlan2Tx::new(&phy).burst(&bytes, &phy.tags());
    let channels = [0..120, 120..552, 552..624].map(|range| &sent.scrambled[range]);
    assert_eq!(channels[0][..15], bits("0100 10100011011"));
    assert!(channels[1..].iter().all(|channel| channel[..11] == bits("10100011011")));
    assert_eq!(sent.coded, channels.map(|channel| after_p1(channel, 0)).concat());
}

#[test]
fn preambles_have_the_sections_of_5_7() {
    let first_samples = |name: &str| match name {
        "A" => [(-92, 0), (-94, -41), (-120, -35), (14, 118)],
        "B" => [(46, 46), (-132, 2), (-13, -79), (143, -13)],
        _ => [(156, 0), (-5, -120), (40, -111), (97, 83)],
    };
    let long = "B B B B B B B B B IB - - C - - - C - - -";
    let layouts = [
        "A IA A IA IA B B B B IB - - C - - - C - - -",
        "- - C - - - C - - -",
        "B B B B IB - - C - - - C - - -",
        long,
        long,
    ];
    for (&burst, layout) in Burst::ALL.iter().zip(layouts) {
        let (_, sent) = send(&phy(burst, "lch@54", |settings| settings.short_prefix = true), &[]);
        assert_eq!(sent.samples.len(), 16 * layout.split(' ').count() + 2 * 72 + 40);
        for (name, samples) in layout.split(' ').zip(sent.samples.chunks(16)) {
            let scale = 1000.0 / (64.0 * UNIT) * if name.starts_with('I') { -1.0 } else { 1.0 };
            for (ours, (i, q)) in samples.iter().zip(first_samples(name.trim_start_matches('I'))) {
                let ours = Complex::new(f64::from(ours.re), f64::from(ours.im)) * scale;
                let error = (ours - Complex::new(f64::from(i), f64::from(q))).norm();
                assert!(name == "-" || error < 1.0, "{burst} {name}");
            }
        }
    }
}

#[test]
fn the_bypass_sends_prbs_9_for_a_pdus_coded_length() {
    let test = |settings: &mut Hiperlan2Settings| {
        (settings.bypass, settings.pattern) = (true, Pattern::Prbs9);
    };
    let (bytes, sent) = send(&phy(Burst::Direct, "2xlch@6,lch@27,lch@54", test), &[]);
    assert_eq!(bytes.len(), 2 * 108 + 96 + 72);
    // O.153's sequence starts FF 83 DF 17.
    assert_eq!(sent.coded[..32], bits("11111111 10000011 11011111 00010111"));
    assert_eq!(sent.coded[..353], sent.coded[511..864]);
    assert_eq!(sent.coded[..864], sent.coded[864..1728]);
}

#[test]
fn a_lost_pdu_costs_only_the_frames_near_it() {
    let frames: Vec<_> = (0..8).map(|number| vec![number; 400]).collect();
    let (mut slicer, mut cells) = (Slicer::default(), vec![Slicer::idle()]);
    frames.iter().for_each(|frame| slicer.push(frame, frame[0] < 7, &mut cells));
    for damaged in 0..cells.len() {
        let (mut joiner, mut received) = (Joiner::default(), Vec::new());
        for (at, mut cell) in cells.iter().copied().enumerate() {
            cell[9] ^= u8::from(at == damaged);
            let good = joiner.push(&cell, &mut |frame| received.push(frame.to_vec()));
            assert_eq!(good, at != damaged);
        }
        assert!(received.iter().all(|frame| frames.contains(frame)));
        assert!(received.len() >= if damaged == 0 { 8 } else { 6 });
    }
}
