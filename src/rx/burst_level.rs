//! Brings bursts of any scale into the front end's range, with no change of gain inside a burst.

use std::collections::VecDeque;

use airphy_sim::channel::to_integer;
use num_complex::Complex;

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
/// The changes of gain that it remembers: more than a receiver's delay can hold.
const REMEMBERED: usize = 4096;

fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

/// A gain that changes as seldom as it can, like the attenuator before a converter.
pub(super) struct BurstLeveller {
    /// The samples are a converter's own. They pass unchanged, except for faint bursts.
    fits: bool,
    block: usize,
    waiting: VecDeque<Complex<f32>>,
    /// The power of the block that was given last, and of each whole block that waits.
    powers: VecDeque<f64>,
    /// In dB, and the samples at 20 MS/s that have been given.
    gain: f64,
    given: u64,
    changes: VecDeque<(u64, f64)>,
}

impl BurstLeveller {
    pub fn new(fits: bool, oversample: usize) -> Self {
        let (waiting, changes) = Default::default();
        Self {
            fits,
            block: BLOCK * oversample,
            waiting,
            powers: [0.0].into(),
            gain: 0.0,
            given: 0,
            changes,
        }
    }

    /// Takes samples, and gives all but the last 160 or so at 20 MS/s.
    pub fn scale(&mut self, chunk: &[Complex<f32>], mut give: impl FnMut(Complex<i16>)) {
        let wide = |sample: Complex<f32>| Complex::new(f64::from(sample.re), sample.im.into());
        self.waiting.extend(chunk);
        while self.powers.len() * self.block <= self.waiting.len() {
            let block = self.waiting.range((self.powers.len() - 1) * self.block..).take(self.block);
            let energy: f64 = block.map(|&sample| wide(sample).norm_sqr()).sum();
            self.powers.push_back(energy / self.block as f64);
            if self.powers.len() < AHEAD + 2 {
                continue;
            }
            if let Some(gain) = self.better().filter(|&gain| gain != self.gain) {
                self.changes.drain(..self.changes.len().saturating_sub(REMEMBERED));
                self.changes.push_back((self.given, gain));
                self.gain = gain;
            }
            let factor = 10f64.powf(self.gain / 20.0);
            for sample in self.waiting.drain(..self.block).map(|sample| wide(sample) * factor) {
                give(to_integer(Complex::new(sample.re as f32, sample.im as f32)));
            }
            self.powers.pop_front();
            self.given += BLOCK as u64;
        }
    }

    /// The gain for the oldest block, if the present one will not do.
    fn better(&self) -> Option<f64> {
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
        } else if least + self.gain > LOUD.0 + slack {
            Some(LOUD.1 - level)
        } else {
            (most + self.gain < FAINT.0 - slack).then_some(FAINT.1 - most)
        }
    }

    /// The gain in dB that a recent sample at 20 MS/s got.
    pub fn gain_at(&self, sample: u64) -> f64 {
        self.changes.iter().rfind(|change| change.0 <= sample).map_or(0.0, |change| change.1)
    }

    /// Whether every sample has passed unchanged.
    pub fn is_transparent(&self) -> bool {
        self.changes.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size to which each of some constant bursts comes, 2 µs apart.
    fn outputs<const N: usize>(fits: bool, levels: [f32; N]) -> [i16; N] {
        let (mut leveller, mut out) = (BurstLeveller::new(fits, 1), Vec::new());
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
