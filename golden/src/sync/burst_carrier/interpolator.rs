//! One value a symbol, at the burst's own time and at a fixed level.
//!
//! A polyphase filter reads the detector's past values. Its place starts at the estimate, and a
//! second-order loop on Mueller and Müller's detector then follows the sender's clock.

use super::detector::{Detector, LAG};
use super::estimate::{Estimate, GAIN_ADDRESS_BITS, GAIN_POINT, PLACE_BITS, boost, gain, pulse};
use super::tags::{Tags, stage};
use super::{BurstPlan, Cue, WORD};
use crate::dsp::rrc;
use crate::sync::continuous::WIDTH;
use crate::sync::pipeline::{Delay, Rails, each, saturate, wrap};

/// The values that make one.
pub const TAPS: usize = 8;
/// The bits of a signed weight, and those of them below 1.
pub const WEIGHT_BITS: usize = 12;
const WEIGHT_POINT: usize = 10;
/// The sum's low bits that are dropped.
pub const SUM_DROPPED: usize = 8;
/// The product's low bits that are dropped, rounding down.
pub const SCALED_DROPPED: usize = GAIN_POINT + WEIGHT_POINT - SUM_DROPPED;
/// What a sum starts from: half of its last place, and what earlier roundings down have taken.
pub const BIAS: i32 = (1 << (SUM_DROPPED - 1)) + (3 << (WEIGHT_POINT - 2));
/// The place's signed bits of whole half symbols, and those below them. It wraps.
pub const WHOLE_BITS: usize = 7;
/// See [`WHOLE_BITS`].
pub const POINT: usize = 26;
/// The bits of the loop's integrator, which wraps beyond 976 ppm.
pub const RATE_BITS: usize = 18;
/// The error is shifted up by this for the place. The loop's time constant is then 128 symbols.
pub const PUSH_SHIFT: usize = 9;
/// At place 0, the first of the values is this many steps old.
pub const BEHIND: usize = 2 * (WORD - 1) + LAG + 3 + (TAPS / 2 - 1);

/// The place of the first symbol at its word's capture. A shorter word has begun later.
pub fn first_place(plan: &BurstPlan) -> usize {
    2 * (WORD - plan.word.len())
}

/// The weights, earliest first, with the least square error at this `fraction` of half a symbol.
pub fn weights(rolloff: f64, fraction: usize) -> [i32; TAPS] {
    let wanted = (TAPS / 2 - 1) as f64 + fraction as f64 / f64::from(1 << PLACE_BITS);
    let likeness = |a: f64, b: f64| pulse(rolloff, (a - b) / 2.0);
    let moment =
        |a: usize, b: usize| likeness(a as f64, b as f64) + if a == b { 1e-5 } else { 0.0 };
    let exact = rrc::solve(moment, (0..TAPS).map(|tap| likeness(tap as f64, wanted)).collect());
    std::array::from_fn(|tap| (exact[tap] * f64::from(1 << WEIGHT_POINT)).round() as i32)
}

#[derive(Clone, Debug)]
pub(super) struct Interpolator {
    weights: Vec<[i32; TAPS]>,
    place: i64,
    rate: i32,
    first_place: i64,
    gains: Vec<i32>,
    boosts: [[i32; 3]; 2],
    above: i32,
    values: Delay<Rails, { stage::SCALING }>,
}

impl Interpolator {
    pub fn new(plan: &BurstPlan) -> Self {
        let weights = (0..1 << PLACE_BITS).map(|at| weights(plan.rolloff, at)).collect();
        Self {
            weights,
            place: 0,
            rate: 0,
            first_place: first_place(plan) as i64,
            gains: (0..1 << GAIN_ADDRESS_BITS).map(gain).collect(),
            boosts: [false, true].map(|peak| [0, 1, 2].map(|mode| boost(plan, mode, peak))),
            above: 0,
            values: Delay::default(),
        }
    }

    /// The value that leaves [`stage::SCALING`], or zero between bursts.
    #[inline]
    pub fn step(&mut self, detector: &Detector, tags: Tags, cue: Cue) -> Rails {
        let mut value = Rails::ZERO;
        if tags.is_live(0) {
            let oldest = (BEHIND as i64 - (self.place >> POINT)) as usize;
            let fraction = (self.place >> (POINT - PLACE_BITS)) as usize % (1 << PLACE_BITS);
            let terms = self.weights[fraction].iter().enumerate();
            let sum: Rails = terms.map(|(tap, &by)| detector.earlier(oldest - tap) * by).sum();
            let above = self.above - self.boosts[usize::from(cue.has_equal_peak)][cue.mode];
            let gain = self.gains[above.clamp(0, (1 << GAIN_ADDRESS_BITS) - 1) as usize];
            value = each(sum, |sum| {
                let scaled = i64::from((sum + BIAS) >> SUM_DROPPED) * i64::from(gain);
                saturate((scaled >> SCALED_DROPPED) as i32, WIDTH)
            });
        }
        self.values.step(value)
    }

    /// Goes to the first symbol of a burst that was captured `age` steps ago. After a short word, the
    /// frame's level is the better one.
    pub fn begin(&mut self, estimate: &Estimate, age: usize, is_short: bool) {
        let whole = self.first_place - age as i64;
        self.place = (i64::from(estimate.place) << (POINT - PLACE_BITS)) + (whole << POINT);
        (self.rate, self.above) = (0, if is_short { self.above } else { estimate.above });
    }

    /// Follows an `error`, which is positive if the values are taken too early.
    #[inline]
    pub fn steer(&mut self, error: i32) {
        let spare = 64 - WHOLE_BITS - POINT;
        self.place = (self.place + i64::from(self.rate + (error << PUSH_SHIFT))) << spare >> spare;
        self.rate = wrap(self.rate + error, RATE_BITS);
    }
}
