//! Finds the word, at two values a symbol.
//!
//! Each half of the word is correlated by itself, so that a carrier offset does little harm. A burst
//! is found at the first peak of their summed powers that is over half of what a perfect match of
//! the same energy would give. That test does not depend on the level. The short word takes the
//! first half's place, and counts for both.

use num_complex::Complex;

use super::estimate::{Estimate, Estimator};
use super::{BurstPlan, Search, WORD};
use crate::sync::pipeline::{History, Rails, dot, size};

/// The most symbols in each half of the word.
const HALF: usize = WORD / 2;
/// A power of this many bits or fewer is no burst.
pub const FLOOR_BITS: usize = 13;
/// The steps from the word's last value to its capture.
pub const LAG: usize = 10;
/// The steps after a capture in which the circuit works out the estimate.
pub const RIPE: usize = 24;
/// The bits of the count of steps.
pub const COUNT_BITS: usize = 26;
/// The bits of a logarithm below its octave.
pub const FRACTION_BITS: usize = 6;
/// The values that are kept.
pub const DEPTH: usize = 256;

/// The count of steps after reset. At a capture it is then the time of the word's first symbol.
pub fn first_count(plan: &BurstPlan) -> u32 {
    (1 << COUNT_BITS) - (plan.filter_delay() + 2 * (plan.word.len() - 1) + LAG) as u32
}

/// The steps after reset in which the circuit's delay lines fill.
pub fn warm(plan: &BurstPlan) -> usize {
    2 * plan.word.len() + 16
}

/// The threshold, as a multiple of the energy: half of a perfect match, or with a hint 5/12.
pub fn threshold(plan: &BurstPlan, has_hint: bool) -> usize {
    plan.half() / 2 - usize::from(has_hint)
}

/// The fraction of a logarithm, for the bits that follow a power's highest.
pub fn fraction(bits: usize) -> i32 {
    let one = f64::from(1 << FRACTION_BITS);
    (((1.0 + (bits as f64 + 0.5) / one).log2() * one).round() as i32).min(one as i32 - 1)
}

/// log₂ of a power, in 64ths.
fn logarithm(power: i64) -> i32 {
    let power = power | 1 << FRACTION_BITS;
    let place = power.ilog2() as usize;
    let bits = (power >> (place - FRACTION_BITS)) as usize % (1 << FRACTION_BITS);
    (place << FRACTION_BITS) as i32 + fraction(bits)
}

/// How near to the threshold a word comes while it enters after silence.
pub(super) fn side_lobes(word: &[u8]) -> f64 {
    let turned = |turns: u8| Complex::<f64>::i().powu(turns.into());
    let lobe = |shift: usize| {
        let half = |from: usize| {
            let terms =
                (from.max(shift)..from + HALF).map(|n| turned(4 + word[n - shift] - word[n]));
            terms.sum::<Complex<f64>>().norm_sqr()
        };
        (half(0) + half(HALF)) / ((WORD - shift) * HALF / 2) as f64
    };
    (1..WORD).map(lobe).fold(0.0, f64::max)
}

#[derive(Clone, Debug)]
pub(super) struct Detector {
    plan: BurstPlan,
    /// For each half and the short word, the real and the imaginary parts of its points, the last first.
    weights: [[[i16; HALF]; 2]; 3],
    /// I and Q of the values at even steps, and of those at odd steps.
    phases: [[History<i16, { WORD + LAG }>; 2]; 2],
    kept: [Rails; DEPTH],
    count: u32,
    warming: usize,
    /// The search was open a step ago.
    is_open: bool,
    estimator: Estimator,
    /// A burst that the demodulator has not yet taken, and the steps since its capture.
    pending: Option<(Estimate, usize)>,
}

impl Detector {
    pub fn new(plan: &BurstPlan) -> Self {
        let weights = |turns: &[u8]| {
            [[1, 0, -1, 0], [0, 1, 0, -1]].map(|part| {
                let mut points = turns.iter().rev().map(|&turns| part[usize::from(turns)]);
                std::array::from_fn(|_| points.next().unwrap_or(0))
            })
        };
        let (first, second) = plan.word.split_at(plan.half());
        Self {
            plan: plan.clone(),
            weights: [first, second, plan.short_word.as_deref().unwrap_or_default()].map(weights),
            phases: Default::default(),
            kept: [Rails::ZERO; DEPTH],
            count: first_count(plan),
            warming: warm(plan),
            is_open: false,
            estimator: Estimator::new(plan),
            pending: None,
        }
    }

    /// The next step is one of the demodulator too.
    pub fn on_symbol(&self) -> bool {
        self.count % 2 == 1
    }

    /// The value that came `age` steps before the next.
    #[inline]
    pub fn earlier(&self, age: usize) -> Rails {
        self.kept[(self.count as usize).wrapping_sub(age) % DEPTH]
    }

    /// A burst waits for the demodulator.
    pub fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    /// Hands over the burst that waits, if its estimate is ready, with the steps since its capture.
    pub fn take(&mut self) -> Option<(Estimate, usize)> {
        self.pending.take_if(|(_, age)| *age >= RIPE)
    }

    /// The histories that hold the value of `age` steps before the next, and its place in them.
    #[inline]
    fn phase(&self, age: usize) -> (&[History<i16, { WORD + LAG }>; 2], usize) {
        (&self.phases[(self.count as usize ^ age) % 2], (age - 1) / 2)
    }

    /// Each half's correlation and their summed power, for a word that ended `age` steps ago.
    #[inline]
    fn correlate(&self, age: usize, is_short: bool) -> ([Rails; 2], i64) {
        let (rails, place) = self.phase(age);
        let with = |[re, im]: &[[i16; HALF]; 2], place: usize| {
            let [i, q] = rails.each_ref().map(|rail| rail.window(place));
            Rails::new(dot(i, re) + dot(q, im), dot(q, re) - dot(i, im))
        };
        let first = with(&self.weights[2 * usize::from(is_short)], place + self.plan.half());
        let halves = [first, if is_short { first } else { with(&self.weights[1], place) }];
        let square = |half: &Rails| i64::from(half.re).pow(2) + i64::from(half.im).pow(2);
        (halves, halves.iter().map(square).sum())
    }

    fn search(&self, search: Search) -> Option<Estimate> {
        let is_short = self.plan.is_short(search.expected);
        let ((halves, power), (rails, place)) = (self.correlate(LAG, is_short), self.phase(LAG));
        let windows = rails.iter().map(|rail| &rail.window::<WORD>(place)[..self.plan.word.len()]);
        let energy: i32 = windows.flatten().map(|&value| i32::from(value).pow(2)).sum();
        let bar = i64::from(energy) * threshold(&self.plan, search.hint.is_some()) as i64;
        // A frame's word begins with its own last third. After silence that passes the threshold in
        // the second half alone, unless a hint has kept the search shut for so long.
        let [first, second] = halves.map(|half| size(half.re) + size(half.im));
        let is_lopsided = self.plan.is_framed() && search.hint.is_none() && first < second / 2;
        if power <= bar || power >> FLOOR_BITS == 0 || is_lopsided {
            return None;
        }
        let logs = [LAG + 1, LAG, LAG - 1].map(|age| logarithm(self.correlate(age, is_short).1));
        (logs[1] >= logs[2]).then(|| self.estimator.estimate(halves, logs, self.count, search))
    }

    /// Takes a value. `was_pending` is from before the demodulator's step.
    #[inline]
    pub fn step(&mut self, value: Rails, search: Search, was_pending: bool) {
        let is_taken = was_pending && self.pending.is_none();
        if let Some((_, age)) = &mut self.pending {
            *age += 1;
        } else if self.is_open && !is_taken && search.expected.length > 0 {
            self.pending = self.search(search).map(|estimate| (estimate, 0));
        }
        self.is_open = search.is_open && self.warming == 0 && !is_taken;
        self.warming = self.warming.saturating_sub(1);
        let [i, q] = &mut self.phases[self.count as usize % 2];
        i.push(value.re as i16);
        q.push(value.im as i16);
        self.kept[self.count as usize % DEPTH] = value;
        self.count = (self.count + 1) % (1 << COUNT_BITS);
    }
}
