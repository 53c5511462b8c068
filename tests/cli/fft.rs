//! Files through `fft`, against rustfft.

use std::f64::consts::TAU;

use num_complex::Complex;
use rustfft::{FftDirection, FftPlanner};

use crate::support::{Desk, noise};

fn samples(file: &[u8]) -> Vec<Complex<f64>> {
    let part = |bytes| f64::from(i16::from_le_bytes(bytes));
    file.as_chunks()
        .0
        .iter()
        .map(|&[a, b, c, d]| Complex::new(part([a, b]), part([c, d])))
        .collect()
}

/// The rms distance of `output` from rustfft's result for `input`, scaled by `gain` and saturated.
fn error(input: &[u8], output: &[u8], size: usize, gain: f64, flags: &str) -> f64 {
    let (mut exact, seen) = (samples(input), samples(output));
    assert_eq!(seen.len(), exact.len(), "{flags}");
    let inverse = flags.contains("inverse=true");
    let direction = if inverse { FftDirection::Inverse } else { FftDirection::Forward };
    FftPlanner::new().plan_fft(size, direction).process(&mut exact);
    let squared = |(at, bin): (usize, &Complex<f64>)| {
        let reversed = at / size * size + (at.reverse_bits() >> (usize::BITS - size.ilog2()));
        let exact = exact[if flags.contains("bit-reversed") { reversed } else { at }] * gain;
        let [re, im] = [exact.re, exact.im].map(|part| part.clamp(-32768.0, 32767.0));
        (bin - Complex::new(re, im)).norm_sqr()
    };
    (seen.iter().enumerate().map(squared).sum::<f64>() / seen.len() as f64).sqrt()
}

#[test]
fn every_size_direction_and_order_is_within_six_tenths_of_a_bit() {
    let (desk, input) = (Desk::new(), noise(4 * 8192));
    desk.put("in.cs16", &input);
    for size in (6..=11).map(|log2| 1 << log2) {
        for flags in ["", "-p inverse=true", "-p order=bit-reversed", "-p max-size=2048"] {
            let report =
                desk.json(&format!("run fft -i in.cs16 -o out.cs16 -p size={size} {flags}"));
            assert_eq!(report["gain"], 1.0 / size as f64);
            let error = error(&input, &desk.get("out.cs16"), size, 1.0 / size as f64, flags);
            assert!(error < 0.6, "size={size} {flags}: {error}");
        }
    }
}

#[test]
fn the_circuit_gives_every_frame_without_a_gap_or_more_input() {
    let (desk, input) = (Desk::new(), noise(4 * 16_384));
    desk.put("in.cs16", &input);
    for (flags, latency) in [("", 152), ("-p order=bit-reversed", 90)] {
        let model = desk.pipe(&format!("run fft -i - -o - --format cs16 {flags}"), &input);
        let line = format!("run fft -i in.cs16 -o out.cs16 {flags} --engine");
        assert_eq!(desk.json(&format!("{line} rtl"))["cycles"], 16_384 + latency);
        assert!(desk.get("out.cs16") == model, "{flags}");
        desk.json(&format!("{line} cosim --stall 0.7"));
        assert!(desk.get("out.cs16") == model, "{flags}");
    }
}

#[test]
fn a_square_wave_saturates_and_says_so() {
    let limit = |part: f64| if part > 0.0 { i16::MAX } else { i16::MIN };
    let tone = (0..64).map(|n| Complex::cis(0.01 + TAU * f64::from(n) / 64.0));
    let parts = tone.flat_map(|x| [limit(x.re), limit(x.im)]);
    let (desk, input) = (Desk::new(), parts.flat_map(i16::to_le_bytes).collect::<Vec<_>>());
    desk.put("in.cs16", &input);
    for (flags, gain, saturated) in
        [("--engine cosim", 1.0 / 64.0, 1), ("-p gain-shift=2", 1.0 / 16.0, 2)]
    {
        let report = desk.json(&format!("run fft -i in.cs16 -o out.cs16 {flags}"));
        assert!(report["gain"] == gain && report["saturated_samples"] == saturated, "{report}");
        assert!(error(&input, &desk.get("out.cs16"), 64, gain, flags) < 0.6, "{flags}");
    }
}

#[test]
fn what_cannot_be_meant_is_refused() {
    let desk = Desk::new();
    desk.put("in.cs16", [0x40; 4 * 64]);
    for (flags, words) in [
        ("-p size=100", "a power of two from 64 to 2048"),
        ("-p size=128", "64 samples, which is not whole blocks of 128"),
        ("-p order=sorted", "natural or bit-reversed"),
        ("-p gain-shift=7", "0 to 6"),
        ("-p width=12", "sample 0 is (16448, 16448), but width=12 holds -2048 to 2047"),
    ] {
        desk.fails(&format!("run fft -i in.cs16 -o out.cs16 {flags}"), 2, words);
    }
    assert_eq!(desk.files(), 1);
}
