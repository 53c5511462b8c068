//! The model against the recommendation's tables, published vectors and theory.

use std::f64::consts::{PI, TAU};

use num_complex::Complex;

use super::*;
use crate::dsp::burst_modulator::{RMS, SHAPER_DROPS};
use crate::dsp::qam::Modulation;
use crate::phy::qam_burst::{MODULATIONS, Map, Stages, next_quadrant, quadrant_step};
use crate::phy::upstream::{Modem, gain};
use crate::settings::Hex;

fn phy(change: impl FnOnce(&mut F1499UpSettings)) -> Upstream {
    let mut settings = F1499UpSettings { payload: Contents::Bytes, ..Default::default() };
    change(&mut settings);
    settings.phy().unwrap()
}

/// The stages of the first grant with `data` in it, to the end of its ramp.
fn burst(phy: &Upstream, data: &[u8]) -> Stages {
    let schedule = phy.schedule();
    let mut modem = Modem::new(phy, &schedule.profiles).unwrap();
    let mut stages = modem.burst(&schedule.grants[0], [data]).unwrap();
    stages.samples.extend(modem.finish());
    stages
}

/// The textbook's root-raised-cosine pulse at `t` symbols from its centre.
fn ideal_pulse(t: f64) -> f64 {
    let (t, a) = (t + 1e-7, ROLLOFF);
    let top = (PI * t * (1.0 - a)).sin() + 4.0 * a * t * (PI * t * (1.0 + a)).cos();
    top / (PI * t * (1.0 - (4.0 * a * t).powi(2)))
}

/// What an ideal receiver sees at `count` symbols from `start`, after it has shifted by `-hertz`.
fn received(phy: &Upstream, stages: &Stages, start: usize, hertz: f64) -> Vec<Complex<f64>> {
    let sps = phy.sps as usize;
    let turn = |n: usize| Complex::cis(-TAU * hertz * n as f64 / (phy.symbol_rate * sps as f64));
    let samples = stages.samples.iter().enumerate();
    let samples: Vec<_> =
        samples.map(|(n, x)| Complex::new(f64::from(x.re), x.im.into()) * turn(n)).collect();
    let pulse: Vec<_> = (0..80 * sps).map(|n| ideal_pulse(n as f64 / sps as f64 - 40.0)).collect();
    let at = |symbol: usize| {
        let terms = samples[(start + symbol - 40) * sps..].iter().zip(&pulse);
        terms.map(|(sample, tap)| sample * tap).sum::<Complex<f64>>() / sps as f64
    };
    (0..stages.points.len()).map(at).collect()
}

/// The complex gain from `wanted` to `seen`, and the MER in decibels.
fn fit(wanted: &[Complex<f64>], seen: &[Complex<f64>]) -> (Complex<f64>, f64) {
    let power: f64 = wanted.iter().map(Complex::norm_sqr).sum();
    let gain = wanted.iter().zip(seen).map(|(a, b)| b * a.conj()).sum::<Complex<f64>>() / power;
    let error: f64 = wanted.iter().zip(seen).map(|(a, b)| (b / gain - a).norm_sqr()).sum();
    (gain, 10.0 * (power / error).log10())
}

fn floats(points: &[Complex<i8>]) -> Vec<Complex<f64>> {
    points.iter().map(|point| Complex::new(point.re.into(), point.im.into())).collect()
}

#[test]
fn the_maps_are_those_of_figures_10_to_12() {
    let gray = "0111 0101 1101 1111/0110 0100 1100 1110/0010 0000 1000 1010/0011 0001 1001 1011";
    let turned = "0111 0110 1101 1111/0101 0100 1100 1110/0010 0000 1000 1001/0011 0001 1010 1011";
    for (modulation, differential, figure) in [
        (Modulation::Qpsk, false, "01 11/00 10"),
        (Modulation::Qpsk, true, "01 11/00 10"),
        (Modulation::Qam16, false, gray),
        (Modulation::Qam16, true, turned),
    ] {
        let (map, edge) = (Map { modulation, differential }, modulation.bits() as i8 - 1);
        for (row, q) in figure.rsplit('/').zip((-edge..).step_by(2)) {
            for (label, i) in row.split(' ').zip((-edge..).step_by(2)) {
                assert_eq!(map.point(u8::from_str_radix(label, 2).unwrap()), Complex::new(i, q));
            }
        }
    }
}

#[test]
fn gray_64_qam_is_the_drafts_table_13_and_neighbours_differ_in_one_bit() {
    let map = Map { modulation: Modulation::Qam64, differential: false };
    let first = [(3, 3), (3, 1), (1, 3), (1, 1), (3, 5), (3, 7), (1, 5), (1, 7)];
    assert!((0..).zip(first).all(|(label, (i, q))| map.point(label) == Complex::new(i, q)));
    assert_eq!(map.point(0b010100), Complex::new(3, -5));
    for (label, step) in (0..64).flat_map(|n| [(n, Complex::new(2, 0)), (n, Complex::new(0, 2))]) {
        let next = map.label(map.point(label) + step);
        assert!(next.is_none_or(|next| (next ^ label).count_ones() == 1));
    }
}

#[test]
fn quadrants_follow_table_3() {
    let table = "00 11 11,00 01 01,00 00 00,00 10 10,01 11 01,01 01 00,01 00 10,01 10 11,\
                 11 11 00,11 01 10,11 00 11,11 10 01,10 11 10,10 01 11,10 00 01,10 10 00";
    for row in table.split(',') {
        let bits: Vec<_> =
            row.split(' ').map(|bits| u8::from_str_radix(bits, 2).unwrap()).collect();
        assert_eq!(next_quadrant(bits[1], bits[0]), bits[2]);
        assert_eq!(quadrant_step(bits[1], bits[2]), bits[0]);
    }
}

#[test]
fn the_coder_and_the_scrambler_give_the_known_vectors() {
    let stages = burst(&phy(|s| (s.rs_t, s.rs_k) = (3, 8)), &[1, 2, 3, 4, 5, 6, 7, 8]);
    assert_eq!(stages.coded[8..14], [0x19, 0xd9, 0x6b, 0x88, 0x6f, 0x44]);
    assert!(stages.coded[14..].iter().all(|&byte| byte == 0));
    for (seed, sequence) in [(0xa9, 0x03f6_0834_30b8_a393_u64), (0x152, 0x07ec_1068_6171_4727)] {
        let stages = burst(&phy(|s| s.seed = Hex(seed)), &[]);
        assert_eq!(stages.scrambled[..8], sequence.to_be_bytes());
    }
}

#[test]
fn a_frame_gets_the_docsis_header_and_zeros_follow_it() {
    let phy = phy(|s| (s.rs_t, s.payload) = (0, Contents::Ethernet));
    let coded = burst(&phy, &[0x55; 60]).coded;
    assert_eq!(coded[..7], [0, 0, 0, 0x40, 0xda, 0xbe, 0x55]);
    assert!(coded[70..].iter().all(|&byte| byte == 0));
    assert_eq!(burst(&phy, &[0x55; 1514]).coded[..6], [0, 0, 0x05, 0xee, 0x16, 0x8c]);
}

#[test]
fn grants_fill_as_4_2_10_says() {
    let sizes = |shortened, bytes: usize| {
        let phy = phy(|s| (s.rs_t, s.rs_k, s.preamble, s.shortened) = (2, 20, 16, shortened));
        Codewords::new(phy.profile.format, 4 * bytes).sizes().collect::<Vec<_>>()
    };
    assert_eq!(sizes(false, 71), [20, 20]);
    assert_eq!(sizes(true, 67), [20, 20]);
    assert_eq!(sizes(true, 68), [20, 20, 16]);
    assert_eq!(sizes(true, 72), [20, 20, 20]);
    for (modulation, t, k) in MODULATIONS
        .into_iter()
        .zip([(0, 9), (1, 1), (10, 235)])
        .map(|(modulation, (t, k))| (modulation, t, k))
    {
        let phy = phy(|s| (s.modulation, s.rs_t, s.rs_k) = (modulation, t, k));
        assert!(phy.load(&phy.profile, phy.slots).data_bytes >= 1528);
        for bytes in 1..600 {
            let least = symbols_for(phy.profile.format, bytes);
            let holds = |symbols| Codewords::new(phy.profile.format, symbols).data_bytes() >= bytes;
            assert!(holds(least) && !holds(least - 1), "{modulation} {bytes}");
        }
    }
}

#[test]
fn every_pulse_meets_the_mask_of_4_2_9_4_and_cannot_overflow() {
    for (sps, span) in [2, 3, 4, 16].into_iter().flat_map(|sps| [12, 14, 16, 32].map(|n| (sps, n)))
    {
        let plan = phy(|s| (s.sps, s.span) = (sps as f64, span)).modulator().unwrap();
        let size = |taps: &Vec<i32>| taps.iter().map(|tap| tap.abs()).sum::<i32>();
        assert!(plan.phases().iter().all(|taps| size(taps) < 1 << SHAPER_DROPS));
        let db = |f: f64| {
            let term = |n: usize| {
                f64::from(plan.phases()[n % sps][n / sps])
                    * Complex::cis(TAU * f * n as f64 / sps as f64)
            };
            let sum: Complex<f64> = (0..sps * span).map(term).sum();
            20.0 * (sum.norm() / (sps * 4112) as f64).log10()
        };
        for f in (0..=40 * sps).map(|step| step as f64 / 80.0) {
            let allowed = match f {
                ..=0.25 => -0.3..0.3,
                ..=0.375 => -0.5..0.3,
                0.5 => -3.5..-2.5,
                0.625.. => f64::NEG_INFINITY..-30.0,
                _ => continue,
            };
            assert!(allowed.contains(&db(f)), "{sps} × {span} at {f}: {}", db(f));
        }
    }
}

#[test]
fn a_burst_is_clean_and_on_time_at_every_rate() {
    for rate in 0..8 {
        let phy = phy(|s| {
            (s.symbol_rate, s.modulation) = (160e3 * f64::from(1 << rate), MODULATIONS[rate % 3]);
            (s.grant, s.sps, s.ranging_offset) = (8, 6.0, 192.0);
            s.frequency_offset = if rate % 2 == 0 { 350e3 } else { -350e3 };
        });
        // The offset is three ticks.
        let start = phy.schedule().grants[0].start as usize * 128 - (3 << rate);
        let stages = burst(&phy, &[]);
        let seen = received(&phy, &stages, start, phy.station.frequency_offset);
        let (gain, mer) = fit(&floats(&stages.points), &seen);
        let level = gain.norm() * phy.profile.map().mean_power().sqrt() / RMS;
        assert!(mer > 42.0 && (level - 1.0).abs() < 0.01, "{rate}: {mer} {level}");
        assert_eq!(
            (stages.samples[0], stages.samples.last()),
            (Complex::ZERO, Some(&Complex::ZERO))
        );
    }
}

#[test]
fn power_falls_in_steps_of_one_decibel() {
    for modulation in MODULATIONS {
        let map = Map { modulation, differential: false };
        let db = |step| 20.0 * f64::from(gain(map, step)).log10();
        assert!((0..50).all(|step| (db(step) - db(step + 1) - 1.0).abs() < 0.4));
    }
    let phy = phy(|s| (s.modulation, s.attenuation, s.grant) = (Modulation::Qam64, 50, 8));
    let stages = burst(&phy, &[]);
    let (gain, mer) = fit(&floats(&stages.points), &received(&phy, &stages, 128, 0.0));
    let level = 20.0 * (gain.norm() * 42f64.sqrt() / RMS).log10();
    assert!((level + 50.0).abs() < 0.1 && mer > 40.0, "{level} {mer}");
}

#[test]
fn the_pre_equaliser_convolves_the_inverted_points() {
    let plain = burst(&phy(|s| s.grant = 6), &[]).points;
    let phy = phy(|s| (s.grant, s.invert, s.pre_equaliser) = (6, true, "0.2j, 1, 0, -0.3".into()));
    let point = |n: usize| plain.get(n).map_or(Complex::ZERO, |point| floats(&[point.conj()])[0]);
    let sum = |n: usize| {
        point(n + 1) * Complex::new(0.0, 0.2) + point(n) - point(n.wrapping_sub(2)) * 0.3
    };
    let wanted: Vec<_> = (0..plain.len()).map(sum).collect();
    let (gain, mer) = fit(&wanted, &received(&phy, &burst(&phy, &[]), 128, 0.0));
    assert!(mer > 42.0 && gain.arg().abs() < 1e-3, "{mer} {gain}");
}
