//! The block turbo codes against the draft's table, and against a decoder in floating point.

mod pyndiah;

use std::f64::consts::TAU;

use airphy_golden::fec::btc::{BtcCode, decode, encode};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

#[test]
fn sizes_and_rates_are_those_of_the_draft() {
    let row = |code: BtcCode| {
        (code.bytes(), code.bits(), (8000.0 * code.bytes() as f64 / code.bits() as f64).round())
    };
    assert_eq!(
        BtcCode::ALL.map(row),
        [(57, 750, 608.0), (128, 1521, 673.0), (188, 2099, 717.0), (392, 3969, 790.0)]
    );
}

#[test]
fn a_last_data_bit_alone_gives_a_word_of_the_generator_times_itself() {
    for (code, word) in [(BtcCode::ALL[0], "1001011"), (BtcCode::ALL[3], "10000111")] {
        let mut data = vec![0; code.bytes()];
        data[code.bytes() - 1] = 1;
        let is_one = |n: usize, length: usize| {
            (n + word.len()).checked_sub(length).is_some_and(|at| word.as_bytes()[at] == b'1')
        };
        let bit = |at: usize| {
            is_one(at % code.columns, code.columns) && is_one(at / code.columns, code.rows)
        };
        assert!(encode(code, &data).into_iter().eq((0..code.bits()).map(|at| u8::from(bit(at)))));
    }
}

#[test]
fn seven_wrong_bits_are_corrected_and_a_clean_block_takes_two_passes() {
    let mut random = StdRng::seed_from_u64(1);
    for code in BtcCode::ALL {
        let data: Vec<u8> = (0..code.bytes()).map(|_| random.r#gen()).collect();
        let clean: Vec<_> = encode(code, &data)
            .iter()
            .map(|&bit| 80 - 160 * i32::from(bit))
            .map(|it| it as i8)
            .collect();
        assert_eq!(decode(code, &clean, 8).passes, 2);
        for _ in 0..20 {
            let mut soft = clean.clone();
            (0..7).for_each(|_| soft[random.gen_range(0..code.bits())] *= -1);
            let decoded = decode(code, &soft, 8);
            assert!(decoded.data == data && !decoded.failed);
        }
        let noise: Vec<i8> = clean.iter().map(|_| random.r#gen()).collect();
        assert!(matches!(decode(code, &noise, 8), it if it.failed && it.passes == 8));
    }
}

/// `--nocapture` shows the counts, and `BLOCKS` sets how many are sent.
#[test]
fn it_loses_no_more_blocks_than_chase_pyndiah_on_the_same_noise() {
    let mut random = StdRng::seed_from_u64(2);
    let blocks = std::env::var("BLOCKS").map_or(60, |blocks| blocks.parse().unwrap());
    for (code, ebn0) in BtcCode::ALL.into_iter().zip([2.0, 2.4, 2.6, 2.95]) {
        let sigma =
            (code.bits() as f64 / (16.0 * code.bytes() as f64) / 10f64.powf(ebn0 / 10.0)).sqrt();
        let (mut ours, mut theirs, mut unnoticed) = (0, 0, 0);
        for _ in 0..blocks {
            let data: Vec<u8> = (0..code.bytes()).map(|_| random.r#gen()).collect();
            let mut noise = || {
                (-2.0 * (1.0 - random.r#gen::<f64>()).ln()).sqrt()
                    * (TAU * random.r#gen::<f64>()).cos()
            };
            let received: Vec<_> = encode(code, &data)
                .iter()
                .map(|&bit| 1.0 - 2.0 * f64::from(bit) + sigma * noise())
                .collect();
            let soft: Vec<_> = received.iter().map(|value| (80.0 * value).round() as i8).collect();
            let decoded = decode(code, &soft, 8);
            ours += usize::from(decoded.data != data);
            unnoticed += usize::from(decoded.data != data && !decoded.failed);
            let bits = data.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
            theirs += usize::from(!bits.eq(pyndiah::decode(code, &received, 8)));
        }
        println!(
            "{} bytes at {ebn0} dB: {ours} ({unnoticed} unnoticed) against {theirs}",
            code.bytes()
        );
        assert!(ours <= theirs && (1..blocks / 2).contains(&theirs));
    }
}
