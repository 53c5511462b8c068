//! Finds the symbols' timing, and the carrier's offset within a spacing, from the guards.

use num_complex::Complex;

use super::{angle, magnitude};
use crate::phy::eofdm::Carriers;

/// The time of a symbol is cut into slots, of which a guard has so many.
pub const SLOTS_A_GUARD: usize = 8;

/// The symbols over which the correlation is summed.
pub fn symbols(carriers: Carriers) -> usize {
    (1024 / carriers.guard).clamp(3, 64)
}

/// The slots in a symbol.
pub fn slots(carriers: Carriers) -> usize {
    SLOTS_A_GUARD * carriers.period() / carriers.guard
}

pub(super) struct Finder {
    carriers: Carriers,
    sums: Vec<Complex<i64>>,
    count: usize,
}

impl Finder {
    pub fn new(carriers: Carriers) -> Self {
        Self { carriers, sums: vec![Complex::ZERO; slots(carriers)], count: 0 }
    }

    /// Takes a sample's product with the one a transform's length before.
    #[inline]
    pub fn push(&mut self, product: Complex<i64>) {
        self.sums[self.count * SLOTS_A_GUARD / self.carriers.guard] += product;
        self.count = (self.count + 1) % self.carriers.period();
    }

    /// The samples up to the middle of a guard's source, and the turn over a transform's length.
    ///
    /// Under a triangle as wide as two guards, two equal paths give one peak midway between them.
    pub fn finish(&self) -> (usize, i32) {
        let (slots, width) = (self.sums.len(), self.carriers.guard / SLOTS_A_GUARD);
        let smoothed = |first: usize| {
            let term = |n: usize| self.sums[(first + n) % slots] * (8 - n.abs_diff(7) as i64);
            (0..2 * SLOTS_A_GUARD - 1).map(term).sum::<Complex<i64>>()
        };
        // Of equal peaks, the last wins.
        let first = (0..slots).max_by_key(|&first| magnitude(smoothed(first))).unwrap_or(0);
        let place = (first + SLOTS_A_GUARD - 1) * width + width / 2;
        let distance =
            if place < self.carriers.size { place + self.carriers.period() } else { place };
        (distance, angle(smoothed(first)))
    }
}
