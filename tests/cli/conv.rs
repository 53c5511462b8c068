//! Files through `conv-encoder` and `viterbi`.

use crate::support::{Desk, noise};

/// Seeded bits, with the last six of each `block` zero.
fn bits(count: usize, block: usize) -> Vec<u8> {
    let bit = |(i, byte): (usize, u8)| u8::from(i % block < block - 6) & byte;
    noise(count).into_iter().enumerate().map(bit).collect()
}

/// Soft values of ±80, of which every 97th has the wrong sign, weakly.
fn received(sent: &[u8]) -> Vec<u8> {
    let soft = |(i, &bit): (usize, &u8)| (1 - 2 * bit as i8) * if i % 97 == 50 { -20 } else { 80 };
    sent.iter().enumerate().map(|value| soft(value) as u8).collect()
}

#[test]
fn a_stream_comes_back_whole_on_every_engine_without_a_gap() {
    let (desk, input) = (Desk::new(), bits(40_001, usize::MAX));
    desk.put("in.bin", &input);
    desk.json("run conv-encoder -i in.bin -o sent.bin --engine cosim");
    desk.put("soft.bin", received(&desk.get("sent.bin")));
    for flags in ["", "--engine rtl", "--engine cosim --stall 0.5", "-p radix=4 --engine rtl"] {
        let report = desk.json(&format!("run viterbi -i soft.bin -o out.bin {flags}"));
        assert!(desk.get("out.bin") == input, "{flags}");
        assert_eq!([&report["channel_bits"], &report["channel_errors"]], [80_002, 825]);
        if flags.ends_with("rtl") {
            let beats = report["beats_in"].as_u64().unwrap();
            assert!(report["cycles"].as_u64().unwrap() <= beats + 500, "{report}");
        }
    }
}

#[test]
fn streams_and_blocks_come_back_at_every_rate_and_radix() {
    let desk = Desk::new();
    for (rate, sent) in [("1/2", 122), ("2/3", 92), ("3/4", 82), ("5/6", 74), ("7/8", 70)] {
        for block in [0, 61] {
            let (flags, input) = (format!("-p rate={rate} -p block={block}"), bits(61_000, 61));
            let coded = desk.pipe(&format!("run conv-encoder -i - -o - {flags}"), &input);
            assert!(block == 0 || coded.len() == 1000 * sent, "{flags}");
            for radix in [2, 4] {
                let line = format!("run viterbi -i - -o - {flags} -p radix={radix}");
                assert!(desk.pipe(&line, &received(&coded)) == input, "{line}");
            }
        }
    }
}

#[test]
fn a_stream_may_end_within_a_step() {
    // The bits 1, 1 are sent as 1 1, 0 1.
    for radix in [2, 4] {
        let line = format!("run viterbi -i - -o - -p radix={radix}");
        assert_eq!(Desk::new().pipe(&line, &received(&[1, 1, 0])), [1, 1]);
    }
}

#[test]
fn what_cannot_be_meant_is_refused() {
    let desk = Desk::new();
    desk.put("text.bin", "0110");
    desk.put("ones.bin", [1; 16]);
    for (line, words) in [
        ("conv-encoder -i text.bin", "offset 0 is 48"),
        ("conv-encoder -i ones.bin -p block=8", "zero tail"),
        ("viterbi -i ones.bin -p block=7", "whole blocks of 14"),
        ("viterbi -i ones.bin -p rate=4/5", "1/2, 2/3, 3/4, 5/6 or 7/8"),
        ("viterbi -i ones.bin -p polys=171", "two octal numbers"),
        ("viterbi -i ones.bin -p polys=1167,1545", "K = 3 to 9"),
    ] {
        desk.fails(&format!("run {line} -o out.bin"), 2, words);
    }
    assert_eq!(desk.files(), 2);
}

#[test]
fn hard_bits_in_place_of_soft_values_draw_a_warning() {
    let (desk, sent) = (Desk::new(), bits(400, 400));
    for (input, warns) in [(sent.clone(), true), (received(&sent), false)] {
        desk.put("in.bin", input);
        let output = desk.run("run viterbi -i in.bin -o out.bin");
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("only 0 and 1"), warns);
    }
}
