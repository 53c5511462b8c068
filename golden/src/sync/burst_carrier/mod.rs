//! The front end for bursts of a single carrier: samples in; symbols, and a report on each burst, out.
//!
//! 1. Behind the corrector, the continuous front end's resampler and matched filter give two values a symbol.
//! 2. The [`detector`] looks for the word with which every preamble begins, and the [`estimate`]
//!    takes the time, the level, the phase and the frequency from its correlation.
//! 3. The [`demodulator`] follows some 50 symbols behind, so it begins at the preamble's first
//!    symbol with those four known. It trains on the preamble, and then follows its own decisions.
//!
//! Those are the [`Datapath`]. A [`Sequence`] tells it when to search, and what each symbol is.

pub mod carrier;
pub mod demodulator;
pub mod detector;
pub mod equaliser;
pub mod estimate;
pub mod interpolator;
mod plan;
pub mod report;
pub mod sequencer;
pub mod tags;

use num_complex::Complex;
pub use plan::{BurstPlan, Profile, WORD, mean_power};
pub use report::Report;

use self::demodulator::Demodulator;
use self::detector::Detector;
use self::sequencer::Sequencer;
use super::continuous::matched::MatchedFilter;
use super::continuous::resampler::Resampler;
use super::corrector::Corrector;
use super::pipeline::{Rails, each};

/// The symbols of silence that push a burst's last symbol and its report out.
pub const FLUSH: usize = 128;

/// What the front end is to expect of a burst. With no length, it looks for none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Expected {
    /// The number of its [`Profile`]. One past the plan's list stands for its last.
    pub profile: usize,
    /// What follows the preamble, in bytes or [in slots](BurstPlan::in_slots). The last symbol may
    /// have bits to spare.
    pub length: usize,
}

impl Expected {
    /// The bits of `length`.
    pub const LENGTH_BITS: usize = 20;
    /// The bits of `profile`, which stand above them.
    pub const PROFILE_BITS: usize = 4;
    /// The bits of both.
    pub const BITS: usize = Self::LENGTH_BITS + Self::PROFILE_BITS;

    /// As `tuser`.
    pub fn user(self) -> u64 {
        (self.profile << Self::LENGTH_BITS | self.length) as u64
    }

    /// What this `tuser` holds.
    pub fn from_user(user: u64) -> Self {
        let user = user as usize % (1 << Self::BITS);
        Self { profile: user >> Self::LENGTH_BITS, length: user % (1 << Self::LENGTH_BITS) }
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

/// What a symbol is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cue {
    /// It is part of the preamble by which the burst was found.
    pub is_known: bool,
    /// It is a later one.
    pub is_data: bool,
    /// The loops follow it, but it is not given.
    pub is_muted: bool,
    /// 0 for QPSK, 1 for 16-QAM and 2 for 64-QAM.
    pub mode: usize,
    /// Its constellation has the corners of the preamble's, and not its mean power.
    pub has_equal_peak: bool,
}

/// What the detector is to do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Search {
    /// It may capture a burst.
    pub is_open: bool,
    /// What such a burst holds.
    pub expected: Expected,
    /// The carrier's frequency, where a frame has shown it. The threshold is then lower.
    pub hint: Option<i32>,
}

/// What a [`Sequence`] sees on a step.
#[derive(Clone, Copy, Debug)]
pub struct Seen {
    /// The burst that begins.
    pub begins: Option<Expected>,
    /// One has been captured, and had not begun before this step.
    pub is_pending: bool,
    /// The carrier loop's frequency.
    pub frequency: i32,
}

/// Follows the symbols that enter the demodulator.
pub trait Sequence {
    /// The symbol that is entering.
    fn cue(&self) -> Cue;

    /// What to look for.
    fn search(&self) -> Search;

    /// A burst that has been captured may begin.
    fn may_begin(&self) -> bool {
        true
    }

    /// The [`Report::label`] of the burst that has just ended.
    fn label(&self, expected: Expected) -> u32 {
        expected.user() as u32
    }

    /// Goes on to the next symbol.
    fn step(&mut self, seen: Seen);
}

/// The front end without its [`Sequence`].
#[derive(Clone, Debug)]
pub struct Datapath {
    corrector: Corrector,
    dropped: usize,
    resampler: Resampler,
    filter: MatchedFilter,
    detector: Detector,
    demodulator: Demodulator,
}

impl Datapath {
    /// A datapath as after reset.
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            corrector: Corrector::new(plan.input),
            dropped: plan.dropped_bits(),
            resampler: Resampler::new(plan.sps),
            filter: MatchedFilter::new(&plan.filter),
            detector: Detector::new(plan),
            demodulator: Demodulator::new(plan),
        }
    }

    /// Takes a sample.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, sequence: &mut impl Sequence) -> Option<Given> {
        let sample: Rails =
            each(self.corrector.push(sample), |part| i32::from(part) >> self.dropped);
        let value = self.filter.step(self.resampler.step(sample, 0)?);
        let (search, was_pending) = (sequence.search(), self.detector.is_pending());
        let given = match self.detector.on_symbol() {
            true => self.demodulator.step(&mut self.detector, sequence),
            false => None,
        };
        self.detector.step(value, search, was_pending);
        given
    }
}

/// The whole front end for granted bursts.
#[derive(Clone, Debug)]
pub struct FrontEnd {
    datapath: Datapath,
    sequencer: Sequencer,
}

impl FrontEnd {
    /// A front end as after reset.
    pub fn new(plan: &BurstPlan) -> Self {
        Self { datapath: Datapath::new(plan), sequencer: Sequencer::new(plan) }
    }

    /// Takes a sample, and what to expect of a burst that is found now.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, expected: Expected) -> Option<Given> {
        self.sequencer.offered = expected;
        self.datapath.push(sample, &mut self.sequencer)
    }
}
