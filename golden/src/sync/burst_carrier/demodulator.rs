//! Reads the burst that the detector has found, a symbol a step.
//!
//! Its three loops all follow one error: the distance from the known point in the preamble, and
//! after that from the nearest. They start wide, and narrow as the burst goes on.

use std::collections::VecDeque;

use num_complex::Complex;

use super::carrier::Carrier;
use super::detector::Detector;
use super::equaliser::{self, Equaliser};
use super::estimate::Estimate;
use super::interpolator::Interpolator;
use super::sequencer::Sequencer;
use super::sequencer::stage::{CENTRE, EQUALISED, PHASE, SLICED, TURNED};
use super::{BurstPlan, Given, Point, Profile, Report};
use crate::dsp::qam::Modulation;
use crate::sync::pipeline::{Delay, Rails, each, flip, saturate};

/// A [`Point`]'s level 1 is this power of two.
pub const UNIT_BITS: usize = 7;
/// The bits of each part of an error, which saturates.
pub const ERROR_BITS: usize = 10;
/// The gear rises when a burst's symbols reach this power of two, and then whenever they double.
pub const GEAR_BITS: usize = 6;
/// The count of symbols stops at this power of two, in the top gear.
pub const INDEX_BITS: usize = 10;

/// The gear for a count of symbols without its low [`GEAR_BITS`].
pub fn gear(count: usize) -> usize {
    (usize::BITS - count.leading_zeros()) as usize
}

/// The nearest level of a [`Point`] to a value without its low [`UNIT_BITS`] and one more.
pub fn nearest(modulation: Modulation, coarse: i32) -> i8 {
    let unit = i32::from(Profile::unit(modulation));
    ((2 * coarse.clamp(-4, 3)) & -(2 * unit) | unit) as i8
}

/// A symbol with its point and its error. Between bursts all are zero.
#[derive(Clone, Copy, Debug, Default)]
struct Sliced {
    soft: Rails,
    point: Point,
    error: Rails,
}

impl Sliced {
    fn phase_error(self) -> i32 {
        flip(self.error.im, self.point.re < 0) - flip(self.error.re, self.point.im < 0)
    }

    /// How much of the `other` symbol its error holds.
    fn likeness(self, other: Self) -> i32 {
        flip(self.error.re, other.point.re < 0) + flip(self.error.im, other.point.im < 0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Demodulator {
    plan: BurstPlan,
    sequencer: Sequencer,
    interpolator: Interpolator,
    equaliser: Equaliser,
    equalised: Delay<Rails, { EQUALISED - CENTRE }>,
    carrier: Carrier,
    /// The burst that was begun last, and the one that has reached the slicer.
    latest: Estimate,
    current: Estimate,
    /// The equalised symbol's number in its burst.
    index: usize,
    gear: usize,
    is_learning: bool,
    known: Point,
    turned: Rails,
    sliced: Sliced,
    earlier: Sliced,
    error_energy: u64,
    taps: [Complex<i16>; equaliser::TAPS],
    words: VecDeque<u16>,
}

impl Demodulator {
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            plan: plan.clone(),
            sequencer: Sequencer::default(),
            interpolator: Interpolator::new(plan),
            equaliser: Equaliser::new(),
            equalised: Delay::default(),
            carrier: Carrier::new(),
            latest: Estimate::default(),
            current: Estimate::default(),
            index: 0,
            gear: 0,
            is_learning: false,
            known: Point::ZERO,
            turned: Rails::ZERO,
            sliced: Sliced::default(),
            earlier: Sliced::default(),
            error_energy: 0,
            taps: Default::default(),
            words: VecDeque::new(),
        }
    }

    /// The detector may capture the next burst.
    pub fn is_open(&self) -> bool {
        self.sequencer.is_open()
    }

    fn slice(&self) -> Sliced {
        let (tags, soft) = (self.sequencer.tags, self.turned);
        let modulation = self.plan.profile(self.current.expected.profile).modulation;
        let point = match tags.is_known(TURNED) {
            true => self.known,
            false if !tags.is_data(TURNED) => return Sliced::default(),
            false => each(soft, |part| nearest(modulation, part >> (UNIT_BITS + 1))),
        };
        let error = soft - each(point, |level| i32::from(level) << UNIT_BITS);
        Sliced { soft, point, error: each(error, |part| saturate(part, ERROR_BITS)) }
    }

    /// The beat for the sliced symbol.
    fn give(&mut self) -> Option<Given> {
        let (tags, Sliced { soft, point, .. }) = (self.sequencer.tags, self.sliced);
        if tags.leaves(SLICED) {
            let frequency = self.carrier.frequency;
            self.words =
                Report::new(&self.current, self.taps, frequency, self.error_energy).words();
        }
        if tags.is_data(SLICED) {
            Some(Given::Symbol { soft: each(soft, |part| part as i16), hard: point })
        } else if tags.is_data(TURNED) {
            Some(Given::Start { expected: self.current.expected, reference: point })
        } else {
            self.words.pop_front().map(Given::Word)
        }
    }

    /// One step, which goes from the last stage to the first.
    #[inline]
    pub fn step(&mut self, detector: &mut Detector) -> Option<Given> {
        let (tags, sliced, given) = (self.sequencer.tags, self.sliced, self.give());
        let timing_error = sliced.likeness(self.earlier) - self.earlier.likeness(sliced);
        (self.earlier, self.sliced) = (sliced, self.slice());
        self.error_energy += sliced.error.norm_sqr() as u64;

        let centre = if tags.is_active(CENTRE) { self.equaliser.output() } else { Rails::ZERO };
        self.turned = self.carrier.turn(self.equalised.step(centre));
        let value = self.interpolator.step(detector, tags);
        let error = self.carrier.turn_back(sliced.error);
        self.equaliser.step(value, error, self.gear, self.is_learning);
        if tags.leaves(CENTRE) {
            self.taps = self.equaliser.finish();
        }
        let estimate = tags.enters(PHASE).then_some(&self.latest);
        self.carrier.step(sliced.phase_error(), self.gear, estimate);

        let preamble = &self.plan.profile(self.current.expected.profile).preamble;
        self.known = preamble.get(self.index).copied().unwrap_or_default();
        self.gear = gear(self.index >> GEAR_BITS);
        self.index = (self.index + 1).min(1 << INDEX_BITS);
        if tags.enters(EQUALISED) {
            (self.current, self.index, self.error_energy) = (self.latest, 0, 0);
        }

        if self.is_learning {
            self.interpolator.steer(timing_error);
        }
        self.is_learning = (self.is_learning || tags.enters(SLICED)) && tags.is_active(0);
        let begin = if tags.is_live(0) { None } else { detector.take() };
        self.sequencer.step(begin.map(|(estimate, age)| {
            self.interpolator.begin(&estimate, age);
            self.latest = estimate;
            (self.plan.profile(estimate.expected.profile), estimate.expected.bytes)
        }));
        given
    }
}
