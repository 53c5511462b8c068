//! The front end for bursts of a single carrier: samples in; symbols, and a report on each burst, out.
//!
//! 1. The continuous front end's resampler and matched filter give two values a symbol.
//! 2. The [`detector`] looks for the word with which every preamble begins, and the [`estimate`]
//!    takes the time, the level, the phase and the frequency from its correlation.
//! 3. The [`demodulator`] follows some 45 symbols behind, so it begins at the preamble's first
//!    symbol with those four known. It trains on the preamble, and then follows its own decisions.

pub mod carrier;
pub mod demodulator;
pub mod detector;
pub mod equaliser;
pub mod estimate;
pub mod interpolator;
mod plan;
pub mod report;
pub mod sequencer;

use num_complex::Complex;
pub use plan::{BurstPlan, Profile, WORD};
pub use report::Report;

use self::demodulator::Demodulator;
use self::detector::Detector;
use super::continuous::matched::MatchedFilter;
use super::continuous::resampler::Resampler;
use super::pipeline::{Rails, each};

/// The symbols of silence that push a burst's last symbol and its report out.
pub const FLUSH: usize = 128;

/// What the front end is to expect of a burst. With no bytes, it looks for none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Expected {
    /// The number of its [`Profile`]. One past the plan's list stands for its last.
    pub profile: usize,
    /// The bytes after the preamble. The last symbol may have bits to spare.
    pub bytes: usize,
}

impl Expected {
    /// The bits of `bytes`.
    pub const BYTES_BITS: usize = 20;
    /// The bits of `profile`, which stand above them.
    pub const PROFILE_BITS: usize = 4;
    /// The bits of both.
    pub const BITS: usize = Self::BYTES_BITS + Self::PROFILE_BITS;

    /// As `tuser`.
    pub fn user(self) -> u64 {
        (self.profile << Self::BYTES_BITS | self.bytes) as u64
    }

    /// What this `tuser` holds.
    pub fn from_user(user: u64) -> Self {
        let user = user as usize % (1 << Self::BITS);
        Self { profile: user >> Self::BYTES_BITS, bytes: user % (1 << Self::BYTES_BITS) }
    }
}

/// A point of any constellation, in the levels of 64-QAM: QPSK has ±4, and 16-QAM ±2 and ±6.
pub type Point = Complex<i8>;

/// A beat of the output. A burst gives a start, its symbols, and the words of its [`Report`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Given {
    /// The preamble has ended.
    Start {
        /// What was expected when it was found.
        expected: Expected,
        /// Its last point.
        reference: Point,
    },
    /// A symbol after the preamble.
    Symbol {
        /// The equalised value, in which a [`Point`]'s level 1 is 128.
        soft: Complex<i16>,
        /// The nearest point.
        hard: Point,
    },
    /// A word of the report.
    Word(u16),
}

/// The model of the whole front end.
#[derive(Clone, Debug)]
pub struct FrontEnd {
    invert: bool,
    dropped: usize,
    resampler: Resampler,
    filter: MatchedFilter,
    detector: Detector,
    demodulator: Demodulator,
}

impl FrontEnd {
    /// A front end as after reset.
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            invert: plan.invert,
            dropped: plan.dropped_bits(),
            resampler: Resampler::new(plan.sps),
            filter: MatchedFilter::new(&plan.filter),
            detector: Detector::new(plan),
            demodulator: Demodulator::new(plan),
        }
    }

    /// Takes a sample, and what to expect of a burst that is found now.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, expected: Expected) -> Option<Given> {
        let sample = if self.invert { Complex::new(sample.im, sample.re) } else { sample };
        let sample: Rails = each(sample, |part| i32::from(part) >> self.dropped);
        let value = self.filter.step(self.resampler.step(sample, 0)?);
        let is_open = self.demodulator.is_open() && !self.detector.is_pending();
        let given =
            self.detector.on_symbol().then(|| self.demodulator.step(&mut self.detector)).flatten();
        self.detector.step(value, is_open, expected);
        given
    }
}
