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
use super::tags::Tags;
use super::tags::stage::{CENTRE, DECIDED, EQUALISED, PHASE, SLICED, TURNED};
use super::{BurstPlan, Given, Point, Report, Seen, Sequence};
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

/// The equaliser's lowest gear. A frame begins with hundreds of symbols of QPSK to learn from, and
/// after a short word the equaliser has learnt already.
pub fn lowest_gear(plan: &BurstPlan, is_short: bool) -> usize {
    if is_short { gear(1 << (INDEX_BITS - GEAR_BITS)) } else { usize::from(plan.is_framed()) }
}

/// The nearest level of a [`Point`] in a `mode`, to a value without its low [`UNIT_BITS`] and one more.
pub fn nearest(mode: usize, coarse: i32) -> i8 {
    let unit = 4 >> mode;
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
    tags: Tags,
    interpolator: Interpolator,
    equaliser: Equaliser,
    equalised: Delay<Rails, { EQUALISED - CENTRE }>,
    carrier: Carrier,
    /// The burst that was begun last, and the one that has reached the slicer.
    latest: Estimate,
    current: Estimate,
    /// The equalised symbol's number in its burst.
    index: usize,
    /// The carrier's, and the equaliser's.
    gears: [usize; 2],
    is_learning: bool,
    known: Point,
    turned: Rails,
    decided: Sliced,
    sliced: Sliced,
    earlier: Sliced,
    timing_error: i32,
    error_energy: u64,
    taps: [Complex<i16>; equaliser::TAPS],
    words: VecDeque<u16>,
}

impl Demodulator {
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            plan: plan.clone(),
            tags: Tags::default(),
            interpolator: Interpolator::new(plan),
            equaliser: Equaliser::new(),
            equalised: Delay::default(),
            carrier: Carrier::new(),
            latest: Estimate::default(),
            current: Estimate::default(),
            index: 0,
            gears: [0; 2],
            is_learning: false,
            known: Point::ZERO,
            turned: Rails::ZERO,
            decided: Sliced::default(),
            sliced: Sliced::default(),
            earlier: Sliced::default(),
            timing_error: 0,
            error_energy: 0,
            taps: Default::default(),
            words: VecDeque::new(),
        }
    }

    fn slice(&self) -> Sliced {
        let (tags, soft) = (self.tags, self.turned);
        let point = match tags.is_known(TURNED) {
            true => self.known,
            false if !tags.is_data(TURNED) => return Sliced::default(),
            false => each(soft, |part| nearest(tags.mode(TURNED), part >> (UNIT_BITS + 1))),
        };
        let error = soft - each(point, |level| i32::from(level) << UNIT_BITS);
        Sliced { soft, point, error: each(error, |part| saturate(part, ERROR_BITS)) }
    }

    /// The beat for the sliced symbol.
    fn give(&mut self, sequence: &impl Sequence) -> Option<Given> {
        let (tags, Sliced { soft, point, .. }) = (self.tags, self.sliced);
        if tags.leaves(SLICED) {
            let (frequency, label) =
                (self.carrier.frequency, sequence.label(self.current.expected));
            self.words =
                Report::new(&self.current, self.taps, frequency, self.error_energy, label).words();
        }
        if tags.is_data(SLICED) {
            let symbol = Given::Symbol { soft: each(soft, |part| part as i16), hard: point };
            (!tags.is_muted(SLICED)).then_some(symbol)
        } else if tags.is_data(DECIDED) {
            Some(Given::Start { expected: self.current.expected, reference: point })
        } else {
            self.words.pop_front().map(Given::Word)
        }
    }

    /// One step, which goes from the last stage to the first.
    #[inline]
    pub fn step(&mut self, detector: &mut Detector, sequence: &mut impl Sequence) -> Option<Given> {
        let (tags, sliced, earlier, given) =
            (self.tags, self.sliced, self.earlier, self.give(sequence));
        let (is_pending, frequency) = (detector.is_pending(), self.carrier.frequency);
        (self.earlier, self.sliced, self.decided) = (sliced, self.decided, self.slice());
        self.error_energy += earlier.error.norm_sqr() as u64;
        if tags.enters(SLICED + 1) {
            self.error_energy = 0;
        }

        let centre = if tags.is_active(CENTRE) { self.equaliser.output() } else { Rails::ZERO };
        self.turned = self.carrier.turn(self.equalised.step(centre));
        let value = self.interpolator.step(detector, tags, sequence.cue());
        if tags.leaves(CENTRE) {
            self.taps = self.equaliser.taps();
        }
        let error = self.carrier.turn_back(sliced.error);
        self.equaliser.step(value, error, self.gears[1], self.is_learning);
        let estimate = tags.enters(PHASE).then_some(&self.latest);
        self.carrier.step(sliced.phase_error(), self.gears[0], estimate);

        let preamble = &self.plan.profile(self.current.expected.profile).preamble;
        self.known = preamble.get(self.index).copied().unwrap_or_default();
        let lowest = lowest_gear(&self.plan, self.plan.is_short(self.current.expected));
        self.gears = [0, lowest].map(|lowest| gear(self.index >> GEAR_BITS).max(lowest));
        self.index = (self.index + 1).min(1 << INDEX_BITS);
        if tags.enters(EQUALISED) {
            (self.current, self.index) = (self.latest, 0);
        }

        if self.is_learning {
            self.interpolator.steer(self.timing_error);
        }
        self.timing_error = sliced.likeness(earlier) - earlier.likeness(sliced);
        self.is_learning = (self.is_learning || tags.enters(SLICED)) && tags.is_active(0);
        let taken = if tags.is_live(0) || !sequence.may_begin() { None } else { detector.take() };
        let mut restarts = tags.leaves(CENTRE) && !self.plan.is_framed();
        if let Some((estimate, age)) = taken {
            let is_short = self.plan.is_short(estimate.expected);
            self.interpolator.begin(&estimate, age, is_short);
            restarts |= self.plan.is_framed() && !is_short;
            self.latest = estimate;
        }
        if restarts {
            self.equaliser.restart();
        }
        sequence.step(Seen { begins: taken.map(|it| it.0.expected), is_pending, frequency });
        self.tags.push(sequence.cue());
        given
    }
}
