//! For OFDM bursts: each may get its own gain, which never changes inside it.

use std::collections::VecDeque;

use num_complex::Complex;

use super::{Gains, power, scaled};

/// The samples in a block, at 20 MS/s; and the blocks that it looks ahead, which any preamble fills.
const BLOCK: usize = 16;
const AHEAD: usize = 8;
/// A burst starts where four blocks in a row have this many times the power of the one before.
const ONSET: f64 = 4.0;
/// Levels in dBFS. One beyond the first of a pair is brought to the second. Where no burst is seen
/// to start, the limits are [`SLACK`] wider.
const LOUD: (f64, f64) = (-10.5, -21.0);
const FAINT: (f64, f64) = (-54.0, -42.0);
const SLACK: f64 = 6.0;

fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

/// A gain that changes as seldom as it can, like the attenuator before a converter.
pub(crate) struct Leveller {
    /// The samples are a converter's own. They pass unchanged, except for faint bursts.
    fits: bool,
    block: usize,
    waiting: VecDeque<Complex<f32>>,
    /// The power of the block that was given last, and of each whole block that waits.
    powers: VecDeque<f64>,
    /// The samples at 20 MS/s that have been given, and their gains.
    given: u64,
    pub gains: Gains,
}

impl Leveller {
    pub fn new(fits: bool, oversample: usize) -> Self {
        let (waiting, gains) = Default::default();
        Self { fits, block: BLOCK * oversample, waiting, powers: [0.0].into(), given: 0, gains }
    }

    /// Takes samples, and gives all but the last 160 or so at 20 MS/s.
    pub fn scale(&mut self, chunk: &[Complex<f32>], mut give: impl FnMut(Complex<i16>)) {
        self.waiting.extend(chunk);
        while self.powers.len() * self.block <= self.waiting.len() {
            let block = self.waiting.range((self.powers.len() - 1) * self.block..).take(self.block);
            self.powers.push_back(power(block, self.block));
            if self.powers.len() < AHEAD + 2 {
                continue;
            }
            let now = self.gains.latest().unwrap_or(0.0);
            if let Some(gain) = self.better(now).filter(|&gain| gain != now) {
                self.gains.set(self.given, gain);
            }
            let factor = self.gains.factor();
            self.waiting.drain(..self.block).for_each(|sample| give(scaled(sample, factor)));
            self.powers.pop_front();
            self.given += BLOCK as u64;
        }
    }

    /// The gain for the oldest block, if the present one will not do.
    fn better(&self, gain: f64) -> Option<f64> {
        let (before, now, ahead) = (self.powers[0], self.powers[1], self.powers.range(2..));
        let starts =
            2.0 * now > ONSET * before && ahead.clone().take(4).all(|&it| it > ONSET * before);
        let level = decibels(ahead.clone().sum::<f64>() / AHEAD as f64);
        let loudest = decibels(ahead.copied().fold(now, f64::max));
        let (least, most, slack) = match starts {
            true => (level, level, 0.0),
            false if self.fits => return None,
            false => (level.min(decibels(now)), loudest, SLACK),
        };
        if !level.is_finite() {
            None
        } else if self.fits && level >= FAINT.0 {
            Some(0.0)
        } else if least + gain > LOUD.0 + slack {
            Some(LOUD.1 - level)
        } else {
            (most + gain < FAINT.0 - slack).then_some(FAINT.1 - most)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size to which each of some constant bursts comes, 2 µs apart.
    fn outputs<const N: usize>(fits: bool, levels: [f32; N]) -> [i16; N] {
        let (mut leveller, mut out) = (Leveller::new(fits, 1), Vec::new());
        for level in levels.into_iter().chain([0.0]) {
            leveller.scale(&[level.into(); 403], |sample| out.push(sample.re));
            leveller.scale(&[Complex::ZERO; 40], |sample| out.push(sample.re));
        }
        std::array::from_fn(|number| {
            let burst = &out[443 * number..][..403];
            assert!(burst.iter().all(|&sample| sample == burst[0]), "{number}");
            burst[0]
        })
    }

    #[test]
    fn each_burst_of_floats_gets_one_gain_whatever_its_neighbours() {
        let levels = [0.25, 0.01, 1e-30, 1e-29, 1e30, 1e29, 1.0];
        assert_eq!(outputs(false, levels), [8192, 328, 260, 2603, 2920, 292, 260]);
    }

    #[test]
    fn a_converters_bursts_are_changed_only_if_they_are_faint() {
        let levels = [32767.0, 100.0, 5.0, 10.0, 20000.0].map(|level| level / 32768.0);
        assert_eq!(outputs(true, levels), [32767, 100, 260, 521, 20000]);
    }
}
