//! Finds where 96 samples repeat after 64, as the training field does through any channel.

use num_complex::Complex;

use super::{LEAD, energy};
use crate::dsp::ofdm::SIZE;
use crate::sync::pipeline::{Delay, Rails, each};

/// The samples that are summed.
pub const WINDOW: usize = 96;
/// A peak is a candidate once this many samples have not topped it.
pub const HOLD: u32 = 24;
/// The fewest samples between two candidates. Rejecting one takes less time than that, so nothing
/// on the air can make the search fall behind.
pub const GAP: u32 = 144;

/// A peak of the correlation.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Candidate {
    pub correlation: Complex<i64>,
    pub energy: i64,
    /// The samples since.
    pub age: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    earlier: Delay<Rails, SIZE>,
    terms: Delay<(Complex<i64>, i64), WINDOW>,
    correlation: Complex<i64>,
    energy: i64,
    /// The samples so far, up to [`LEAD`].
    filled: usize,
    /// The highest score since the last candidate, if one was above zero.
    best: i64,
    peak: Candidate,
    rest: u32,
}

impl Search {
    #[inline]
    pub fn push(&mut self, sample: Rails) -> Option<Candidate> {
        let wide = |value: Rails| each(value, i64::from);
        let new = (wide(sample) * wide(self.earlier.step(sample)).conj(), energy(sample));
        let old = self.terms.step(new);
        self.correlation += new.0 - old.0;
        self.energy += new.1 - old.1;
        self.filled = (self.filled + 1).min(LEAD);

        // The correlation's size, up to 12 % high, less 5/16 of the energy.
        let sizes = each(self.correlation, |part| part ^ (part >> 63));
        let size = sizes.re.max(sizes.im) + (sizes.re.min(sizes.im) >> 1);
        let score = size - (self.energy >> 2) - (self.energy >> 4);
        let ripe = self.best > 0 && self.peak.age >= HOLD && self.rest == 0;
        self.rest = self.rest.saturating_sub(1);
        self.peak.age = (self.peak.age + 1) % 256;
        if ripe {
            (self.best, self.rest) = (0, GAP);
            return Some(self.peak);
        }
        if score > self.best && self.filled == LEAD {
            self.best = score;
            self.peak = Candidate { correlation: self.correlation, energy: self.energy, age: 0 };
        }
        None
    }
}
