//! `run` and `ber` with the block turbo codes.

use crate::support::{Desk, noise};

/// Soft values of ±80, of which every 41st has the wrong sign, weakly.
fn received(sent: &[u8]) -> Vec<u8> {
    let soft = |(i, &bit): (usize, &u8)| (1 - 2 * bit as i8) * if i % 41 == 7 { -20 } else { 80 };
    sent.iter().enumerate().map(|value| soft(value) as u8).collect()
}

#[test]
fn every_code_comes_back_and_a_block_of_noise_is_flagged() {
    let desk = Desk::new();
    for (bytes, bits) in [(57, 750), (128, 1521), (188, 2099), (392, 3969)] {
        let engine = if bytes == 188 { "rtl" } else { "golden" };
        let flags = format!("-p block={bytes} --engine {engine}");
        desk.put("in.bin", noise(3 * bytes));
        desk.json(&format!("run btc-encoder {flags} -i in.bin -o sent.bin"));
        assert_eq!(desk.get("sent.bin").len(), 3 * bits);
        desk.put("soft.bin", [received(&desk.get("sent.bin")), noise(bits)].concat());
        let report = desk.json(&format!("run btc-decoder {flags} -i soft.bin -o out.bin"));
        assert_eq!([&report["blocks"], &report["failed_blocks"]], [4, 1]);
        assert!(
            desk.get("out.bin").starts_with(&desk.get("in.bin"))
                && report["passes"].as_u64() < Some(20)
        );
    }
    desk.fails("run btc-encoder -p block=200 -i in.bin -o a.bin", 2, "give 57, 128, 188 or 392");
    desk.fails("run btc-decoder -i in.bin -o a.bin", 2, "not whole blocks of 2099");
}

/// Noise makes every block take all of its passes.
#[test]
fn the_slowest_code_gives_045_bits_a_clock_at_the_worst() {
    let desk = Desk::new();
    let [few, more] = [8, 24].map(|blocks| {
        desk.put("in.bin", noise(750 * blocks));
        let report = desk.json("run btc-decoder -p block=57 -i in.bin -o out.bin --engine rtl");
        assert_eq!(report["passes"], 8 * blocks);
        report["cycles"].as_f64().unwrap()
    });
    assert!(16.0 * 456.0 / (more - few) > 0.45, "{few} {more}");
}

#[test]
fn a_few_points_of_the_curve_hold() {
    let report =
        Desk::new().json("ber btc-decoder -p block=128 --snr 2:3:1 --packets 400 --errors 1k");
    let lost = [0, 1].map(|point| report["points"][point]["packet_errors"].as_u64().unwrap());
    assert!(lost[0] > 40 && lost[1] < 2, "{lost:?}");
}
