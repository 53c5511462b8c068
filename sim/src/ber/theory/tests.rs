//! The ideal curves against published figures and against plain simulation.

use airphy_golden::dsp::qam::{Modulation, QamMapper};
use airphy_golden::fec::conv::{ConvCode, ConvSettings};
use num_complex::{Complex, Complex32};
use rand::{Rng, SeedableRng};

use super::*;
use crate::channel::Gaussian;
use crate::design::Random;

fn code(rate: &str) -> ConvCode {
    let changes = [("rate".into(), rate.into())];
    ConvCode::new(&settings::<ConvSettings>("viterbi", &changes).unwrap()).unwrap()
}

#[test]
fn the_spectra_are_the_published_ones() {
    let spectrum = |rate| convolutional::spectrum(&code(rate)).unwrap();
    assert_eq!(spectrum("1/2")[9..17], [0.0, 36.0, 0.0, 211.0, 0.0, 1404.0, 0.0, 11633.0]);
    assert_eq!(spectrum("2/3")[5..9], [0.0, 3.0, 70.0, 285.0]);
    assert_eq!(spectrum("3/4")[4..8], [0.0, 42.0, 201.0, 1492.0]);
    assert_eq!(spectrum("7/8")[2..5], [0.0, 9.0, 500.0]);
}

#[test]
fn binomial_tails_are_exact() {
    assert!((beyond(4, 2, 0.5) - 5.0 / 16.0).abs() < 1e-12);
    assert!((beyond(204, 0, 1e-3) - (1.0 - 0.999f64.powi(204))).abs() < 1e-12);
    assert!((beyond(204, 8, 1.0) - 1.0).abs() < 1e-6);
}

#[test]
fn differential_byte_errors_are_those_of_a_plain_simulation() {
    use Modulation::{Qam16, Qam32, Qam64, Qpsk};
    let mut random = Random::seed_from_u64(1);
    for (modulation, snr) in [(Qpsk, 6.0), (Qam16, 13.0), (Qam32, 16.0), (Qam64, 19.0)] {
        let (points, bits) = (modulation.points(), modulation.bits());
        let float = |point: &Complex<i8>| Complex32::new(point.re.into(), point.im.into());
        let energy = points.iter().map(|p| float(p).norm_sqr()).sum::<f32>() / points.len() as f32;
        let bytes: Vec<u8> = (0..60_000).map(|_| random.r#gen()).collect();
        let (mut mapper, mut sent) = (QamMapper::new(modulation), Vec::new());
        bytes.iter().for_each(|&byte| mapper.push(byte, &mut sent));
        let mut received: Vec<_> = sent.iter().map(float).collect();
        Gaussian::new(&mut random).add((energy / 2.0 / ratio(snr) as f32).sqrt(), &mut received);

        let (mut quadrant, mut stream) = (0, Vec::new());
        for value in received {
            let apart = |at: &usize| (float(&points[*at]) - value).norm_sqr().to_bits();
            let at = (0..points.len()).min_by_key(apart).unwrap();
            let step = (4 + (at >> (bits - 2)) - quadrant) % 4;
            quadrant = at >> (bits - 2);
            let symbol = [0, 2, 3, 1][step] << (bits - 2) | (at % (points.len() / 4));
            stream.extend((0..bits).rev().map(|bit| (symbol >> bit) as u8 & 1));
        }
        let got = stream.chunks(8).map(|byte| byte.iter().fold(0, |byte, bit| 2 * byte + bit));
        let wrong = got.zip(&bytes).filter(|(got, sent)| got != *sent).count() as f64;
        let expected = differential::byte_errors(modulation, snr) * bytes.len() as f64;
        assert!(
            (wrong - expected).abs() < 4.0 * expected.sqrt(),
            "{modulation}: {wrong} {expected}"
        );
    }
}

#[test]
fn the_simulated_inner_codes_keep_near_their_bounds() {
    let (mother, mut random) = (code("1/2"), Random::seed_from_u64(1));
    let mut rate_of = |modulation, rate, snr| {
        let inner = InnerCode::new(modulation, code(rate).rate()).unwrap();
        let blocks = (0..40).map(|_| convolutional::simulate(&mother, inner, snr, &mut random));
        let [wrong, all] = blocks.fold([0, 0], |sum, block| [sum[0] + block[0], sum[1] + block[1]]);
        wrong as f64 / all as f64
    };
    // A wrong byte has about three wrong bits, and the bound is some way above the truth here.
    for (rate, eb_n0, bits) in [("1/2", 2.5, 1.0), ("3/4", 3.5, 1.5)] {
        let bound = convolutional::union_bound(&code(rate)).unwrap()(eb_n0);
        let bytes = rate_of(Modulation::Qpsk, rate, eb_n0 + 10.0 * f64::log10(bits));
        assert!((1.2 * bound..3.5 * bound).contains(&bytes), "{rate}: {bytes} {bound}");
    }
    // EN 301 210 has 2e-4 of the bits wrong at 9.0 dB, of which 1.5 are margin and 0.36 the RS code.
    let bytes = rate_of(Modulation::Qam16, "3/4", 9.0 - 1.5 - 0.36 + 10.0 * f64::log10(3.0));
    assert!((2e-4..16e-4).contains(&bytes), "{bytes}");
}
