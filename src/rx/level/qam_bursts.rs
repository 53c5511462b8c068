//! For single-carrier bursts, whose levels are to stay apart.

use std::collections::VecDeque;

use num_complex::Complex;

use super::{Gains, power, scaled};

/// The symbols in a block; the blocks that it looks ahead, and those that it looks to either side.
const BLOCK: f64 = 16.0;
const AHEAD: usize = 2048;
const NEAR: usize = 2;
/// Levels of the loudest block, in dBFS: the one that a new gain gives, those beyond which the gain
/// changes, and the one from which a converter's first bursts pass as they are.
const TARGET: f64 = -19.0;
const LOUD: f64 = -5.5;
const FAINT: f64 = -44.0;
const ENOUGH: f64 = -28.0;

/// One gain for all bursts, like the attenuator before a converter. It falls just before a burst
/// that would clip, and rises only if all that is ahead is too faint.
pub(crate) struct Leveller {
    /// The samples are a converter's own: they fit, and a smaller gain would undo no clipping.
    fits: bool,
    block: usize,
    waiting: VecDeque<Complex<f32>>,
    /// The levels of the last blocks that were given, and of those that wait.
    levels: VecDeque<f64>,
    /// Those that no later one exceeds, the loudest first.
    peaks: VecDeque<f64>,
    given: u64,
    pub gains: Gains,
}

impl Leveller {
    pub fn new(fits: bool, sps: f64) -> Self {
        let silence = || [f64::NEG_INFINITY; NEAR].into();
        let (waiting, gains) = Default::default();
        let block = (BLOCK * sps) as usize;
        Self { fits, block, waiting, levels: silence(), peaks: silence(), given: 0, gains }
    }

    /// Takes samples, and gives those that it has looked far enough beyond.
    pub fn scale(&mut self, chunk: &[Complex<f32>], mut give: impl FnMut(Complex<i16>)) {
        self.waiting.extend(chunk);
        while (self.levels.len() - NEAR + 1) * self.block <= self.waiting.len() {
            self.measure();
            if self.levels.len() > AHEAD {
                self.give(&mut give);
            }
        }
    }

    /// Gives the rest.
    pub fn finish(&mut self, mut give: impl FnMut(Complex<i16>)) {
        self.measure();
        while !self.waiting.is_empty() {
            self.give(&mut give);
        }
    }

    fn measure(&mut self) {
        let block = self.waiting.range((self.levels.len() - NEAR) * self.block..).take(self.block);
        let level = 10.0 * power(block, self.block).log10();
        while self.peaks.pop_back_if(|peak| *peak < level).is_some() {}
        self.peaks.push_back(level);
        self.levels.push_back(level);
    }

    /// Gives the oldest block.
    fn give(&mut self, give: &mut impl FnMut(Complex<i16>)) {
        let (loudest, now) = (self.peaks[0], self.gains.latest());
        let near = self.levels.iter().take(2 * NEAR + 1).copied().fold(f64::MIN, f64::max);
        // The newest blocks may hold only the first samples of a burst, which then seems faint.
        let is_edge = self.levels.len() > AHEAD
            && self.levels.iter().rev().take(NEAR).any(|&it| it == loudest);
        let serves = |gain: &f64| near + gain <= LOUD && (is_edge || loudest + gain >= FAINT);
        let better = if self.fits && loudest >= ENOUGH { 0.0 } else { TARGET - loudest };
        if loudest.is_finite() && now.filter(serves).is_none() && now != Some(better) {
            self.gains.set(self.given, better);
        }
        let (factor, count) = (self.gains.factor(), self.block.min(self.waiting.len()));
        self.waiting.drain(..count).for_each(|sample| give(scaled(sample, factor)));
        self.given += self.block as u64;
        let oldest = self.levels.pop_front();
        self.peaks.pop_front_if(|peak| Some(*peak) == oldest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size to which each of some constant bursts comes, so many samples apart.
    fn outputs<const N: usize>(fits: bool, gap: usize, levels: [f32; N]) -> [i16; N] {
        let (mut leveller, mut out) = (Leveller::new(fits, 2.0), Vec::new());
        for level in levels {
            leveller.scale(&vec![Complex::ZERO; gap], |sample| out.push(sample.re));
            leveller.scale(&[level.into(); 403], |sample| out.push(sample.re));
        }
        leveller.finish(|sample| out.push(sample.re));
        assert_eq!(out.len(), N * (gap + 403));
        std::array::from_fn(|number| {
            let burst = &out[(gap + 403) * number + gap..][..403];
            assert!(burst.iter().all(|&sample| sample == burst[0]), "{number}");
            burst[0]
        })
    }

    #[test]
    fn neighbours_of_any_scale_share_one_gain() {
        for scale in [1e-30, 1.0, 1e30] {
            let levels = [0.25, 1.0, 0.125].map(|level| level * scale);
            assert_eq!(outputs(false, 10, levels), [919, 3677, 460]);
        }
    }

    #[test]
    fn the_gain_changes_between_bursts_that_are_far_apart() {
        assert_eq!(outputs(false, 100_000, [1.0, 4.0, 100.0, 0.01]), [3677, 14707, 3677, 3677]);
    }

    #[test]
    fn a_converters_bursts_are_changed_only_if_they_are_faint() {
        let levels = [32767.0, 300.0, 5.0, 20000.0].map(|level| level / 32768.0);
        assert_eq!(outputs(true, 100_000, levels), [32767, 300, 3677, 20000]);
    }
}
