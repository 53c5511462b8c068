//! From samples to a symbol's carriers.

use num_complex::Complex;

use super::{VALUE_BITS, rotate, transform};
use crate::dsp::fft::{Fft, Order};
use crate::phy::eofdm::Carriers;
use crate::sync::pipeline::{Rails, each, saturate, size};

/// The most bits by which a faint symbol is raised for the transform.
pub const MOST_SHIFT: usize = 7;
/// The bits by which the carriers are raised after it, less that shift.
pub const RAISED: usize = 4;
/// The bits of the oscillator's phase and step.
pub const PHASE_BITS: usize = 24;

/// Keeps the latest samples, and transforms them when asked.
pub(crate) struct Window {
    carriers: Carriers,
    ring: Vec<Rails>,
    head: usize,
    /// The samples since the last symbol, and all of their sizes ORed together.
    count: usize,
    peak: i32,
    shift: usize,
    fft: Fft,
    bins: Vec<Rails>,
}

impl Window {
    pub fn new(carriers: Carriers) -> Self {
        Self {
            carriers,
            ring: vec![Rails::ZERO; carriers.size],
            head: 0,
            count: 0,
            peak: 0,
            shift: 0,
            fft: Fft::new(&transform(carriers, false, Order::Natural)),
            bins: vec![Rails::ZERO; carriers.size],
        }
    }

    /// Takes a sample. Returns whether it is `distance` after the end of the last window.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, distance: usize) -> bool {
        let sample = each(sample, i32::from);
        self.ring[self.head] = sample;
        self.head = (self.head + 1) & (self.carriers.size - 1);
        (self.count, self.peak) = (self.count + 1, self.peak | size(sample.re) | size(sample.im));
        if self.count < distance {
            return false;
        }
        self.shift = (self.peak.leading_zeros() as usize - 17).min(MOST_SHIFT);
        (self.count, self.peak) = (0, 0);
        true
    }

    /// Transforms the window, turned back by `phase` and by a `step` for each sample.
    ///
    /// It starts half a guard in and wraps round, so that a path with that much to spare on both
    /// sides has no delay.
    pub fn transform(&mut self, phase: i32, step: i32) {
        let (Carriers { size, guard }, shift) = (self.carriers, self.shift);
        let sample = |place: usize| {
            let n = (place + guard / 2) % size;
            let angle = phase.wrapping_add(step.wrapping_mul(n as i32 - guard as i32 / 2));
            let raised = self.ring[(self.head + n) % size] * (1 << shift);
            each(rotate(raised, (!angle >> (PHASE_BITS - 10)) as usize), |part| saturate(part, 16))
        };
        let frame: Vec<_> = (0..size).map(sample).collect();
        let bins = self.fft.transform(&frame).expect("a window has the transform's size");
        for (number, bin) in bins.iter().enumerate() {
            let restored = |part: i32| saturate(part << RAISED >> shift, VALUE_BITS);
            self.bins[number ^ (size / 2)] = each(bin.value, restored);
        }
    }

    /// The carriers from the lowest up, the empty ones too.
    pub fn bins(&self) -> &[Rails] {
        &self.bins
    }
}
