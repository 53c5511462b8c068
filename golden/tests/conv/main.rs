//! The convolutional models against a standard's example, libfec, exhaustive search and theory.

mod channel;
mod libfec;

use airphy_golden::fec::conv::{
    ConvEncoder, Depuncturer, End, Polys, Rate, SignMonitor, Viterbi, ViterbiSettings, ViterbiShape,
};
use channel::{THRESHOLDS, Transmission, most_likely};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A code for each K from 3 to 9, and two whose generators lack an end tap.
const CODES: [&str; 9] =
    ["7,5", "15,17", "25,37", "53,75", "171,133", "247,371", "561,753", "15,16", "171,35"];

fn shape_with(polys: &str, change: impl Fn(&mut ViterbiSettings)) -> Result<ViterbiShape, String> {
    let mut settings = ViterbiSettings::default();
    settings.polys = Polys::try_from(polys.to_owned())?;
    change(&mut settings);
    ViterbiShape::new(&settings).map_err(|error| error.to_string())
}

fn shape(polys: &str) -> ViterbiShape {
    shape_with(polys, |_| ()).unwrap()
}

fn encode(shape: &ViterbiShape, bits: &[u8], rate: Rate) -> Vec<u8> {
    let mut sent = Vec::new();
    ConvEncoder::new(shape.code(), rate).push(bits, &mut sent);
    sent
}

fn decode(shape: &ViterbiShape, soft: &[i8], rate: Rate, end: End) -> Vec<u8> {
    let mut bits = Vec::new();
    Viterbi::new(shape).decode(soft, rate, end, &mut bits);
    bits
}

fn sure(sent: &[u8]) -> Vec<i8> {
    sent.iter().map(|&bit| if bit == 0 { 127 } else { -127 }).collect()
}

#[test]
fn tables_g8_and_g18_of_802_11a_come_out() {
    let Some(folder) = std::env::var_os("AIRPHY_SAMPLES") else {
        return eprintln!("skipped: AIRPHY_SAMPLES is not set");
    };
    let path = std::path::Path::new(&folder).join("vectors/annexg-bits.txt");
    let text = std::fs::read_to_string(path).unwrap();
    let table = |name: &str| -> Vec<u8> {
        let line = text.lines().find(|line| line.starts_with(name)).unwrap();
        line.rsplit(' ').next().unwrap().bytes().map(|digit| digit - b'0').collect()
    };
    let wifi = shape("133,171");
    assert_eq!(encode(&wifi, &table("G.7 "), Rate::Half), table("G.8 "));
    assert_eq!(decode(&wifi, &sure(&table("G.8 ")), Rate::Half, End::Terminated), table("G.7 "));

    // Its rate 3/4 is not DVB's, so the erasures come from outside.
    let mut sent = sure(&table("G.18 ")).into_iter();
    let soft = (0..288).map(|i| if matches!(i % 6, 3 | 4) { 0 } else { sent.next().unwrap() });
    assert_eq!(decode(&wifi, &soft.collect::<Vec<_>>(), Rate::Half, End::Open), table("G.16 "));
}

#[test]
fn the_free_distances_are_the_published_ones() {
    let shape = shape("171,133");
    for (&rate, distance) in Rate::ALL.iter().zip([10, 6, 5, 4, 3]) {
        let weight = |(phase, word): (usize, u32)| {
            let bits: Vec<u8> = (0..32).map(|i| (word << phase >> i & 1) as u8).collect();
            encode(&shape, &bits, rate).iter().sum::<u8>()
        };
        let words =
            (0..rate.period()).flat_map(|phase| (1..1 << 13).map(move |word| (phase, word)));
        assert_eq!(words.map(weight).min(), Some(distance), "rate {rate}");
    }
}

#[test]
fn no_block_is_likelier_than_the_decoded_one() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for polys in CODES {
        for _ in 0..100 {
            let (shape, rate) = (shape(polys), Rate::ALL[random.gen_range(0..5)]);
            let (free, open) = (random.gen_range(1..=9), random.gen_bool(0.5));
            let (steps, end) = match open {
                true => (free, End::Open),
                false => (free + shape.code().memory(), End::Terminated),
            };
            // Multiples of 32 are rounded exactly.
            let soft: Vec<i8> =
                (0..rate.sent_bits(steps)).map(|_| 32 * random.gen_range(-4..4)).collect();
            let cost = |bits: &[u8]| -> i32 {
                let sent = encode(&shape, bits, rate);
                sent.iter().zip(&soft).map(|(&bit, &soft)| i32::from(bit) * i32::from(soft)).sum()
            };
            let bits = |word: u32| (0..steps).map(|i| (word >> i & 1) as u8).collect::<Vec<_>>();
            let least = (0..1 << free).map(|word| cost(&bits(word))).min();
            let decoded = decode(&shape, &soft, rate, end);
            assert_eq!((decoded.len(), Some(cost(&decoded))), (steps, least), "{polys} {soft:?}");
        }
    }
}

#[test]
fn every_bit_of_a_clean_block_comes_back() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for polys in CODES {
        let shape = shape_with(polys, |settings| settings.traceback = 40).unwrap();
        let mut decoder = Viterbi::new(&shape);
        for steps in 1..170 {
            let (bits, mut decoded) =
                (Vec::from_iter((0..steps).map(|_| random.gen_range(0..2))), vec![]);
            decoder.decode(
                &sure(&encode(&shape, &bits, Rate::Half)),
                Rate::Half,
                End::Open,
                &mut decoded,
            );
            assert_eq!(decoded, bits, "{polys}");
        }
    }
}

#[test]
fn neither_vector_instructions_nor_chunks_change_a_bit() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    for (polys, soft_bits) in [("171,133", 5), ("133,171", 3), ("171,35", 5), ("171,133", 6)] {
        let shape = shape_with(polys, |settings| settings.soft_bits = soft_bits).unwrap();
        let (mut fast, mut portable) = (Viterbi::new(&shape), Viterbi::portable(&shape));
        for block in 0..120 {
            let (rate, end) = (Rate::ALL[block % 5], [End::Open, End::Terminated][block % 2]);
            let sent =
                Transmission::new(shape.code(), rate, random.gen_range(7..1500), random).sent;
            // Junk, ties, and the full scale that spreads the metrics furthest.
            let value = |&bit: &u8| match block % 3 {
                0 => random.r#gen(),
                1 => random.gen_range(-12..12),
                _ => [127, -128][usize::from(bit ^ u8::from(random.gen_bool(0.02)))],
            };
            let soft: Vec<i8> = sent.iter().map(value).collect();
            let (mut whole, mut pieces, mut steps) = (Vec::new(), Vec::new(), Vec::new());
            fast.decode(&soft, rate, end, &mut whole);
            let mut depuncturer = Depuncturer::new(rate);
            for piece in soft.chunks(random.gen_range(1..40)) {
                depuncturer.push(piece, &mut steps);
                portable.push(&std::mem::take(&mut steps), &mut pieces);
            }
            portable.end(end, &mut pieces);
            assert_eq!(whole, pieces, "{polys}, block {block}");
        }
    }
}

#[test]
fn it_does_as_well_as_libfec() {
    let (shape, random) = (shape("133,171"), &mut ChaCha8Rng::seed_from_u64(4));
    let block = Transmission::new(shape.code(), Rate::Half, 200_006, random);
    let (soft, steps) = (block.bytes(2.0), block.bits.len());
    let theirs = libfec::Libfec::new(steps).decode(&libfec::symbols(&soft));
    let theirs = block.errors(&libfec::unpacked(&theirs, steps));
    let ours = block.errors(&decode(&shape, &soft, Rate::Half, End::Terminated));
    assert!((600..2400).contains(&theirs), "{theirs}");
    assert!(ours * 10 <= theirs * 11, "{ours} errors against {theirs}");
}

#[test]
fn it_loses_under_0_15_db_at_every_rate() {
    let (shape, random) = (shape("171,133"), &mut ChaCha8Rng::seed_from_u64(5));
    for (&rate, eb_n0) in Rate::ALL.iter().zip(THRESHOLDS) {
        let (mut ideal, mut ours) = (0, 0);
        for _ in 0..30 {
            let block = Transmission::new(shape.code(), rate, 100_000, random);
            ideal += block.errors(&most_likely(&block.received(eb_n0), rate, block.bits.len()));
            ours +=
                block.errors(&decode(&shape, &block.bytes(eb_n0 + 0.15), rate, End::Terminated));
        }
        // 2e-4 of these bits are 600.
        assert!((300..1200).contains(&ideal), "rate {rate}: {ideal}");
        assert!(ours <= ideal, "rate {rate}: {ours} errors against {ideal}");
    }
}

#[test]
fn the_estimate_is_the_channels_error_rate_and_shows_a_false_lock() {
    let (shape, random) = (shape("171,133"), &mut ChaCha8Rng::seed_from_u64(6));
    let estimates = |soft: &[i8], rate| {
        let (mut monitor, mut steps) = (SignMonitor::new(shape.code()), Vec::new());
        Depuncturer::new(rate).push(soft, &mut steps);
        let beats = decode(&shape, soft, rate, End::Open).into_iter().zip(steps);
        let all: Vec<_> = beats.map(|beat| monitor.push([beat]).estimate).collect();
        assert_eq!(all[0], SignMonitor::WINDOW);
        let settled = &all[2000..];
        let mean =
            settled.iter().map(|&wrong| f64::from(wrong)).sum::<f64>() / settled.len() as f64;
        (*settled.iter().min().unwrap(), mean / 2048.0, *settled.iter().max().unwrap())
    };
    // Q(80.5 / σ) at each threshold: a value that rounds to 0 is not counted.
    let theory = [0.0738, 0.0380, 0.0235, 0.0128, 0.0076];
    for ((&rate, eb_n0), theory) in Rate::ALL.iter().zip(THRESHOLDS).zip(theory) {
        let soft = Transmission::new(shape.code(), rate, 200_000, random).bytes(eb_n0);
        let (locked, slipped) = (estimates(&soft, rate), estimates(&soft[1..], rate));
        println!("rate {rate}: {locked:?} locked, {slipped:?} one value late");
        assert!((locked.1 / theory - 1.0).abs() < 0.08, "rate {rate}: {locked:?}");
        assert!(locked.2 < slipped.0, "rate {rate}: {locked:?}, {slipped:?}");
    }
}

#[test]
fn impossible_parameters_are_refused_with_the_range() {
    let refusal = |polys, change: fn(&mut ViterbiSettings)| shape_with(polys, change).unwrap_err();
    for polys in ["171", "171,133,165", "171,139", "", "-7,5"] {
        assert!(refusal(polys, |_| ()).contains("two octal numbers"), "{polys}");
    }
    for polys in ["3,1", "1167,1545", "0,7", "37777777777,1"] {
        assert!(refusal(polys, |_| ()).contains("K = 3 to 9"), "{polys}");
    }
    assert!(refusal("6,5", |_| ()).contains("share a factor"));
    assert!(refusal("16,12", |_| ()).contains("oldest bit"));
    assert!(refusal("171,133", |settings| settings.block = 6).contains("7 to 1048576"));
    assert!(refusal("7,5", |settings| settings.soft_bits = 9).contains("3 to 8"));
    assert!(refusal("7,5", |settings| settings.traceback = 15).contains("16 to 1024"));
    assert!(refusal("7,5", |settings| settings.radix = 3).contains("2 or 4"));
    assert!(
        refusal("7,5", |settings| (settings.radix, settings.traceback) = (4, 35)).contains("even")
    );
}
