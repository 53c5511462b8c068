//! A burst's time, level, phase and frequency, from the peak of its word's correlation.
//!
//! The time follows from the powers half a symbol before and after the peak. The frequency is the
//! angle from the first half's correlation to the second's; it skews those powers by a known amount.
//! The level is the peak's power, plus what the two offsets have taken from it.

use std::f64::consts::PI;

use num_complex::Complex;

use super::carrier::{FREQUENCY_BITS, PHASE_BITS};
use super::detector::FRACTION_BITS;
use super::{BurstPlan, Expected, Profile, Search, mean_power};
use crate::sync::burst_ofdm::angle::{ANGLE_BITS, measure};
use crate::sync::pipeline::{Rails, saturate, wrap};

/// A time has this many bits below half a symbol.
pub const PLACE_BITS: usize = 6;
/// The bits of the difference between the logarithms after and before the peak, which is halved.
pub const LEAN_BITS: usize = 8;
/// The bits of the angle between the halves that choose an entry of [`turning`].
pub const TURN_BITS: usize = 7;
/// The bits that choose a [`gain`].
pub const GAIN_ADDRESS_BITS: usize = 10;
/// The bits of a gain, which is unsigned, and those of them below 1.
pub const GAIN_BITS: usize = 16;
/// See [`GAIN_BITS`].
pub const GAIN_POINT: usize = 10;
/// In a frame, an angle between the halves of this many bits and a sign counts as none. The word is
/// so short that noise could have made it, and the carrier's loop pulls that much in by itself.
pub const DEAD_BITS: usize = 10;
/// A logarithm's steps in an octave of amplitude.
const OCTAVE: f64 = (2 << FRACTION_BITS) as f64;

/// The angle between the halves, shifted up by each of these and summed, is the phase that one
/// symbol adds. A twelfth is 1.6 % short.
pub fn frequency_shifts(plan: &BurstPlan) -> &'static [usize] {
    const SIXTEENTH: usize = PHASE_BITS - ANGLE_BITS - 4;
    if plan.is_framed() { &[SIXTEENTH, SIXTEENTH - 2, SIXTEENTH - 4] } else { &[SIXTEENTH] }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The raised-cosine pulse, `time` symbols from its centre.
pub(super) fn pulse(rolloff: f64, time: f64) -> f64 {
    sinc(time) * PI / 4.0 * (sinc(rolloff * time + 0.5) + sinc(rolloff * time - 0.5))
}

/// For a signed `lean`: how much later than the peak the word came, and the logarithm so lost.
pub fn leaning(rolloff: f64, lean: i32) -> (i32, i32) {
    let time = |place: i32| f64::from(place) / f64::from(2 << PLACE_BITS);
    let miss = |&place: &i32| {
        let ratio = pulse(rolloff, 0.5 - time(place)) / pulse(rolloff, 0.5 + time(place));
        (OCTAVE * ratio.log2() - f64::from(2 * lean) - 0.5).abs()
    };
    let place = (-48..=48).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(0);
    (place, (-OCTAVE * pulse(rolloff, time(place)).log2()).round() as i32)
}

/// Where the carrier turns by this signed amount in each half: how much later than it is the word
/// seems to come, and the logarithm that is lost.
pub fn turning(plan: &BurstPlan, turn: i32) -> (i32, i32) {
    let turns = (f64::from(turn) + 0.5) / f64::from(1 << TURN_BITS);
    let (length, second) = (plan.word.len(), plan.half());
    let term = |own: usize, other: usize, late: f64| {
        let quarters = f64::from(plan.word[other]) - f64::from(plan.word[own]);
        let angle = PI * (quarters / 2.0 + turns * (own + other) as f64 / second as f64);
        Complex::from_polar(pulse(plan.rolloff, own as f64 + late - other as f64), angle)
    };
    let half = |first: usize, late: f64| {
        let near =
            |own: usize| (own.saturating_sub(3)..length.min(own + 4)).map(move |it| (own, it));
        let terms =
            (first..first + second).flat_map(near).map(|(own, other)| term(own, other, late));
        terms.sum::<Complex<f64>>().norm_sqr()
    };
    let [before, after] = [-0.5, 0.5].map(|late| half(0, late) + half(second, late));
    let lean = (OCTAVE / 4.0 * (after / before).log2()).floor() as i32;
    // With a place from `leaning`, it must stay within half a symbol.
    let place = leaning(plan.rolloff, lean).0.clamp(-15, 15);
    (place, (-OCTAVE * sinc(turns).log2()).round() as i32)
}

/// The size of I and of Q in a word of this `level`.
pub(super) fn amplitude(plan: &BurstPlan, level: i32) -> f64 {
    (f64::from(level) / OCTAVE).exp2() / plan.word.len() as f64
}

/// The level at which a profile's word needs the highest gain.
pub fn faintest(plan: &BurstPlan, profile: &Profile) -> i32 {
    // The carrier's phasor is a 256th short of one.
    let wanted = 128.0 * profile.word_level() * 256.0 / 255.0;
    let highest = f64::from(1 << (GAIN_BITS - GAIN_POINT));
    (OCTAVE * (plan.word.len() as f64 * wanted / highest).log2()).round() as i32
}

/// How much fainter than a frame's preamble the points of a `mode` are, for the same level.
pub fn boost(plan: &BurstPlan, mode: usize, has_equal_peak: bool) -> i32 {
    let ratio = match has_equal_peak {
        _ if !plan.is_framed() => 1.0,
        true => f64::from(8 - (4 >> mode)) / 4.0,
        false => (mean_power(mode) as f64 / mean_power(0) as f64).sqrt(),
    };
    (OCTAVE * ratio.log2()).round() as i32
}

/// The gain for a level that is this far above the [`faintest`].
pub fn gain(above: i32) -> i32 {
    ((GAIN_BITS as f64 - f64::from(above) / OCTAVE).exp2().round() as i32).min((1 << GAIN_BITS) - 1)
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub expected: Expected,
    /// The centre of the first symbol, from the peak and from reset.
    pub place: i32,
    pub time: u32,
    pub level: i32,
    /// How far that is above the [`faintest`].
    pub above: i32,
    /// The carrier at the first symbol, and what each symbol adds.
    pub phase: i32,
    pub frequency: i32,
}

#[derive(Clone, Debug)]
pub(super) struct Estimator {
    plan: BurstPlan,
    leanings: Vec<(i32, i32)>,
    turnings: Vec<(i32, i32)>,
    faintest: Vec<i32>,
}

impl Estimator {
    pub fn new(plan: &BurstPlan) -> Self {
        let lean = |address| leaning(plan.rolloff, wrap(address, LEAN_BITS));
        let profiles = (0..1 << Expected::PROFILE_BITS).map(|number| plan.profile(number));
        Self {
            plan: plan.clone(),
            leanings: (0..1 << LEAN_BITS).map(lean).collect(),
            turnings: (0..1 << TURN_BITS).map(|at| turning(plan, wrap(at, TURN_BITS))).collect(),
            faintest: profiles.map(|profile| faintest(plan, profile)).collect(),
        }
    }

    /// From the correlations at the peak, and the logarithms before, at and after it.
    pub fn estimate(
        &self,
        halves: [Rails; 2],
        [before, at, after]: [i32; 3],
        count: u32,
        Search { expected, hint, .. }: Search,
    ) -> Estimate {
        let lean = saturate((after - before) >> 1, LEAN_BITS);
        let (place, leaning_loss) = self.leanings[lean as usize % (1 << LEAN_BITS)];
        let [first, second] = halves.map(|half| measure(half).angle);
        let turn = wrap(second - first, ANGLE_BITS);
        let (skew, turning_loss) =
            self.turnings[(turn >> (ANGLE_BITS - TURN_BITS)) as usize % (1 << TURN_BITS)];
        let place = if self.plan.is_short(expected) { place } else { place - skew };
        let level = at + leaning_loss + turning_loss;
        let terms = frequency_shifts(&self.plan).iter().map(|shift| turn << shift);
        let is_dead = self.plan.is_framed() && matches!(turn >> DEAD_BITS, -1 | 0);
        let frequency = hint.unwrap_or(if is_dead { 0 } else { wrap(terms.sum(), FREQUENCY_BITS) });
        // The word's points are an eighth of a turn from the axes, and the angle is that of the first
        // half's centre.
        let run_up = self.plan.half() as i32 / 2 * frequency - (frequency >> 1);
        let centre = (first - (1 << (ANGLE_BITS - 3))) << (PHASE_BITS - ANGLE_BITS);
        Estimate {
            expected,
            place,
            time: (count << PLACE_BITS).wrapping_add_signed(place),
            level,
            above: level - self.faintest[expected.profile],
            phase: wrap(centre - run_up, PHASE_BITS),
            frequency,
        }
    }
}
