//! Convolutional codes under maximum-likelihood decoding.

use std::array::from_fn;

use airphy_golden::fec::conv::{ConvCode, ConvEncoder, ConvSettings, Rate};
use airphy_golden::fec::inner::InnerCode;
use airphy_golden::settings::ParamError;
use rand::{Rng, SeedableRng};

use super::{Curve, bpsk_errors};
use crate::channel::{Gaussian, ratio};
use crate::design::Random;

/// Paths are followed up to this weight, and the bound takes `TERMS` weights from the least.
const WEIGHTS: usize = 21;
const TERMS: usize = 9;
/// A lighter path that is still open after this many steps shows a catastrophic puncturing.
const LONGEST: usize = 2000;
/// The steps in a simulated block: a whole number of bytes and of every puncturing period.
const STEPS: usize = 8 * 1260;

/// For each weight, the wrong data bits of all error events that start in one puncturing period.
pub(super) fn spectrum(code: &ConvCode) -> Option<[f64; WEIGHTS]> {
    let (rate, states, mut spectrum) = (code.rate(), code.states(), [0.0; WEIGHTS]);
    for start in 0..rate.period() {
        // By state and weight: the number of open paths, and the sum of their ones.
        let mut open = vec![[(0.0, 0.0); WEIGHTS]; states];
        open[0][0].0 = 1.0;
        for step in start.. {
            let (kept, mut next) = (rate.kept(step), vec![[(0.0, 0.0); WEIGHTS]; states]);
            let kept = usize::from(kept[0]) | usize::from(kept[1]) << 1;
            // An event starts with a one.
            for history in 1..2 * states {
                let weight = (code.label(history) & kept).count_ones() as usize;
                let (to, one) = (&mut next[history % states][weight..], (history % 2) as f64);
                for (to, &(paths, ones)) in to.iter_mut().zip(&open[history / 2]) {
                    *to = (to.0 + paths, to.1 + ones + one * paths);
                }
            }
            let closed = std::mem::take(&mut next[0]);
            spectrum.iter_mut().zip(closed).for_each(|(sum, (_, ones))| *sum += ones);
            open = next;
            if open.iter().flatten().all(|&(paths, _)| paths == 0.0) {
                break;
            } else if step == LONGEST {
                return None;
            }
        }
    }
    Some(spectrum)
}

/// The first terms of the union bound on the bit error rate, against Eb/N0.
pub(super) fn union_bound(code: &ConvCode) -> Option<Curve> {
    let (spectrum, period) = (spectrum(code)?, code.rate().period());
    let rate = period as f64 / code.rate().sent_bits(period) as f64;
    Some(Box::new(move |snr| {
        let terms = spectrum.iter().zip(0..).skip_while(|term| *term.0 == 0.0).take(TERMS);
        let term = |(ones, weight)| ones * bpsk_errors(f64::from(weight) * rate * ratio(snr));
        terms.map(term).sum::<f64>() / period as f64
    }))
}

/// The terminated block of a K = 7 code that correlates best with `soft`, where +1 is a zero.
fn most_likely(code: &ConvCode, rate: Rate, soft: &[f32]) -> Vec<u8> {
    // Both generators tap both ends, so the four branches of a butterfly share one gain.
    let signs: [[f32; 32]; 2] =
        from_fn(|bit| from_fn(|pair| 1.0 - 2.0 * (code.label(2 * pair) >> bit & 1) as f32));
    let mut scores: [f32; 64] = from_fn(|state| if state == 0 { 0.0 } else { -1e9 });
    let (mut values, mut choices) = (soft.iter().copied(), vec![[false; 64]; STEPS]);
    for (step, choices) in choices.iter_mut().enumerate() {
        let [x, y] = rate.kept(step).map(|kept| if kept { values.next() } else { None });
        let (x, y, old) = (x.unwrap_or(0.0), y.unwrap_or(0.0), scores);
        for pair in 0..32 {
            let gain = signs[0][pair] * x + signs[1][pair] * y;
            let (low, high) = (old[pair] - old[0], old[pair + 32] - old[0]);
            let mut choose = |state: usize, low: f32, high: f32| {
                (scores[state], choices[state]) = (if high > low { high } else { low }, high > low);
            };
            choose(2 * pair, low + gain, high - gain);
            choose(2 * pair + 1, low - gain, high + gain);
        }
    }
    let (mut state, mut bits) = (0, vec![0; STEPS]);
    for (bit, choices) in bits.iter_mut().zip(&choices).rev() {
        *bit = state as u8 & 1;
        state = state / 2 + 32 * usize::from(choices[state]);
    }
    bits
}

/// The wrong bytes and all bytes of one block, with perfect timing, phase and gain.
pub(super) fn simulate(
    code: &ConvCode,
    inner: InnerCode,
    snr: f64,
    random: &mut Random,
) -> [usize; 2] {
    let encode = |bits: &[u8]| {
        let mut sent = Vec::new();
        ConvEncoder::new(code, inner.puncturing()).push(bits, &mut sent);
        sent
    };
    let bits: Vec<_> = (0..STEPS).map(|at| u8::from(at + 6 < STEPS && random.r#gen())).collect();
    let (coded, trellis) = (encode(&bits), inner.is_trellis());
    let plain: Vec<_> = coded.iter().map(|_| u8::from(trellis && random.r#gen())).collect();
    // A rail's level, from its plain bit and its coded bit.
    let (top, energy) = if trellis { (3.0, 10.0) } else { (1.0, 2.0) };
    let level = |plain: u8, coded: u8| top - f32::from(4 * plain + 2 * coded);
    let (sigma, mut noise) = ((energy / (2.0 * ratio(snr))).sqrt() as f32, Gaussian::new(random));
    let received: Vec<_> =
        plain.iter().zip(&coded).map(|(&u, &c)| level(u, c) + sigma * noise.draw()).collect();

    let decide = |value: f32, coded: u8| u8::from(trellis && value < level(0, coded) - 2.0);
    let cost = |value: f32, coded: u8| (value - level(decide(value, coded), coded)).powi(2);
    let soft: Vec<_> = received.iter().map(|&value| cost(value, 1) - cost(value, 0)).collect();
    let decoded = most_likely(code, inner.puncturing(), &soft);
    let decided: Vec<_> =
        received.iter().zip(encode(&decoded)).map(|(&v, c)| decide(v, c)).collect();
    let wrong = |a: &[u8], b: &[u8]| a.chunks(8).zip(b.chunks(8)).filter(|(a, b)| a != b).count();
    [
        wrong(&bits, &decoded) + wrong(&plain, &decided),
        (STEPS + usize::from(trellis) * plain.len()) / 8,
    ]
}

/// The byte error rate behind DVB's inner code, against Es/N0. It has no formula, so it is
/// simulated at every half dB, and its logarithm is linear in between and beyond.
pub(super) fn byte_errors(inner: InnerCode) -> Result<impl Fn(f64) -> f64, ParamError> {
    const ERRORS: usize = 2000;
    const LOWEST_RATE: f64 = 0.004;
    let (code, mut random) = (ConvCode::new(&ConvSettings::default())?, Random::seed_from_u64(1));
    let mut logs = Vec::new();
    while logs.last().is_none_or(|&log| log > LOWEST_RATE.ln()) {
        let (snr, mut sums) = (logs.len() as f64 / 2.0, [0, 0]);
        while sums[0] < ERRORS {
            let block = simulate(&code, inner, snr, &mut random);
            sums = [sums[0] + block[0], sums[1] + block[1]];
        }
        logs.push((sums[0] as f64 / sums[1] as f64).ln());
    }
    Ok(move |snr: f64| {
        let at = ((2.0 * snr) as usize).min(logs.len() - 2);
        (logs[at] + (logs[at + 1] - logs[at]) * (2.0 * snr - at as f64)).exp()
    })
}
