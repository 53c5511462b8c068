//! The matched filter, at two samples a symbol.

use std::f64::consts::PI;

use super::WIDTH;
use super::resampler::droop;
use crate::dsp::rrc;
use crate::sync::pipeline::{Delay, History, Rails, dot, saturate};

/// The bits dropped from the sum, rounding down. The gain is then 2.
pub const DROPPED_BITS: usize = 9;
/// A tap is the sum or difference of this many powers of two at most, so it needs no multiplier.
pub const DIGITS: usize = 4;
/// Room for the filter of the narrowest roll-off.
const LONGEST: usize = 56;

/// The fewest signed powers of two that add up to `value`, largest first.
pub fn digits(mut value: i32) -> Vec<i32> {
    let mut digits = Vec::new();
    while value != 0 {
        let lowest = value & -value;
        digits.insert(0, if value & (2 * lowest) == 0 { lowest } else { -lowest });
        value -= digits[0];
    }
    digits
}

/// Symmetric taps that, behind the resampler, make a root-raised cosine.
///
/// They are a least-squares fit, weighted by the harm that an error does: in the band it is
/// inter-symbol interference, and outside it lets in the next channel.
pub(crate) fn design(rolloff: f64) -> Vec<i16> {
    let half = (3.2 / rolloff).round() as usize;
    let grid = || (0..16 * half).map(move |step| (step as f64 + 0.5) / (16 * half) as f64);
    let weight = |f: f64| match rrc::ideal(rolloff, f) {
        ideal if ideal > 1e-9 => ideal * ideal + 0.01,
        _ => 0.2,
    };
    let basis = |n: usize, f: f64| droop(f) * (PI * f * n as f64).cos();
    let moment = |row, column| grid().map(|f| weight(f) * basis(row, f) * basis(column, f)).sum();
    let target = |n| grid().map(|f| weight(f) * basis(n, f) * rrc::ideal(rolloff, f)).sum();
    let amplitudes = rrc::solve(moment, (0..=half).map(target).collect());
    let tap = |n: usize| {
        let exact = amplitudes[n] * f64::from(if n == 0 { 2 } else { 1 } << DROPPED_BITS);
        let near = (-2..=2).map(|step| exact.round() as i32 + step);
        let cheap = near.filter(|&tap| digits(tap).len() <= DIGITS);
        let miss = |tap: &i32| (f64::from(*tap) - exact).abs();
        cheap.min_by(|a, b| miss(a).total_cmp(&miss(b))).expect("one of five in a row is cheap")
    };
    (0..=2 * half).map(|n| tap(n.abs_diff(half)) as i16).collect()
}

#[derive(Clone, Debug)]
pub(crate) struct MatchedFilter {
    taps: [i16; LONGEST],
    rails: [History<i16, LONGEST>; 2],
    outputs: Delay<Rails, 4>,
}

impl MatchedFilter {
    pub fn new(taps: &[i16]) -> Self {
        let taps = std::array::from_fn(|n| taps.get(n).copied().unwrap_or(0));
        Self { taps, rails: Default::default(), outputs: Delay::default() }
    }

    #[inline]
    pub fn step(&mut self, input: Rails) -> Rails {
        // The newest of the history is the circuit's input register.
        let [i, q] = self
            .rails
            .each_ref()
            .map(|rail| saturate(dot(rail.window(0), &self.taps) >> DROPPED_BITS, WIDTH));
        self.rails[0].push(input.re as i16);
        self.rails[1].push(input.im as i16);
        self.outputs.step(Rails::new(i, q))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_add_up_and_are_never_neighbours() {
        for value in -700..=700 {
            let digits = digits(value);
            assert_eq!(digits.iter().sum::<i32>(), value);
            assert!(digits.windows(2).all(|pair| pair[0].abs() >= 4 * pair[1].abs()), "{value}");
        }
    }

    #[test]
    fn behind_an_ideal_transmitter_the_spectrum_folds_flat() {
        for rolloff in [0.12, 0.15, 0.25, 0.35, 0.5] {
            let taps = design(rolloff);
            assert!(taps.len() <= LONGEST);
            let response = |f: f64| {
                let delays = (0..).map(|n| f64::from(n) - (taps.len() / 2) as f64);
                let parts =
                    taps.iter().zip(delays).map(|(&t, n)| f64::from(t) * (PI * f * n).cos());
                parts.sum::<f64>() * droop(f) / f64::from(2 << DROPPED_BITS)
            };
            let whole = |f: f64| response(f) * rrc::ideal(rolloff, f);
            let steps = || (0..500).map(|step| f64::from(step) / 1000.0);
            let errors = steps().map(|f| (whole(f) + whole(1.0 - f) - 1.0).powi(2));
            let interference = 10.0 * (errors.sum::<f64>() / 500.0).log10();
            assert!(interference < -44.0, "{rolloff}: {interference}");
        }
    }
}
