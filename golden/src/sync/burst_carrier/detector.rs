//! Finds the word, at two values a symbol.
//!
//! Each half of the word is correlated by itself, so that a carrier offset does little harm. A burst
//! is found at the first peak of their summed powers that is over half of what a perfect match of
//! the same energy would give. That test does not depend on the level.

use num_complex::Complex;

use super::estimate::{Estimate, Estimator};
use super::{BurstPlan, Expected, WORD};
use crate::sync::pipeline::{History, Rails, dot};

/// The symbols in each half of the word.
pub const HALF: usize = WORD / 2;
/// The threshold is the energy, shifted up by this.
pub const THRESHOLD_BITS: usize = 3;
/// A power of this many bits or fewer is no burst.
pub const FLOOR_BITS: usize = 13;
/// The steps from the word's last value to its capture.
pub const LAG: usize = 8;
/// The steps after a capture in which the circuit works out the estimate.
pub const RIPE: usize = 12;
/// The steps after reset in which the circuit's delay lines fill.
pub const WARM: usize = 80;
/// The bits of the count of steps.
pub const COUNT_BITS: usize = 26;
/// The bits of a [`logarithm`] below its octave.
pub const FRACTION_BITS: usize = 6;
/// The values that are kept.
pub const DEPTH: usize = 256;

/// The count of steps after reset. At a capture it is then the time of the word's first symbol.
pub fn first_count(plan: &BurstPlan) -> u32 {
    (1 << COUNT_BITS) - (plan.filter_delay() + 2 * (WORD - 1) + LAG) as u32
}

/// The fraction of a [`logarithm`], for the bits that follow a power's highest.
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
pub(super) fn side_lobes(word: &[u8; WORD]) -> f64 {
    let turned = |turns: u8| Complex::<f64>::i().powu(turns.into());
    let lobe = |shift: usize| {
        let half = |from: usize| {
            let terms =
                (from.max(shift)..from + HALF).map(|n| turned(4 + word[n - shift] - word[n]));
            terms.sum::<Complex<f64>>().norm_sqr()
        };
        (half(0) + half(HALF)) / ((WORD - shift) << THRESHOLD_BITS) as f64
    };
    (1..WORD).map(lobe).fold(0.0, f64::max)
}

#[derive(Clone, Debug)]
pub(super) struct Detector {
    /// For each half, the real and the imaginary parts of its points, the last first.
    weights: [[[i16; HALF]; 2]; 2],
    /// I and Q of the values at even steps, and of those at odd steps.
    phases: [[History<i16, { WORD + LAG }>; 2]; 2],
    kept: [Rails; DEPTH],
    count: u32,
    warming: usize,
    estimator: Estimator,
    /// A burst that the demodulator has not yet taken, and the steps since its capture.
    pending: Option<(Estimate, usize)>,
}

impl Detector {
    pub fn new(plan: &BurstPlan) -> Self {
        let half = |last: usize| {
            [[1, 0, -1, 0], [0, 1, 0, -1]]
                .map(|part| std::array::from_fn(|age| part[usize::from(plan.word[last - age])]))
        };
        Self {
            weights: [half(HALF - 1), half(WORD - 1)],
            phases: Default::default(),
            kept: [Rails::ZERO; DEPTH],
            count: first_count(plan),
            warming: WARM,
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
    fn correlate(&self, age: usize) -> ([Rails; 2], i64) {
        let (rails, place) = self.phase(age);
        let halves = [0, 1].map(|half| {
            let [i, q] = rails.each_ref().map(|rail| rail.window(place + HALF - HALF * half));
            let [re, im] = &self.weights[half];
            Rails::new(dot(i, re) + dot(q, im), dot(q, re) - dot(i, im))
        });
        let square = |half: &Rails| i64::from(half.re).pow(2) + i64::from(half.im).pow(2);
        (halves, halves.iter().map(square).sum())
    }

    fn search(&self, expected: Expected) -> Option<Estimate> {
        let ((halves, power), (rails, place)) = (self.correlate(LAG), self.phase(LAG));
        let windows = rails.iter().map(|rail| rail.window::<WORD>(place));
        let energy: i64 = windows.map(|window| i64::from(dot(window, window))).sum();
        if power <= energy << THRESHOLD_BITS || power >> FLOOR_BITS == 0 {
            return None;
        }
        let logs = [LAG + 1, LAG, LAG - 1].map(|age| logarithm(self.correlate(age).1));
        (logs[1] >= logs[2]).then(|| self.estimator.estimate(halves, logs, self.count, expected))
    }

    /// Takes a value. It captures a burst only if the demodulator `is_open` for one.
    #[inline]
    pub fn step(&mut self, value: Rails, is_open: bool, expected: Expected) {
        if let Some((_, age)) = &mut self.pending {
            *age += 1;
        } else if self.warming > 0 {
            self.warming -= 1;
        } else if is_open && expected.bytes > 0 {
            self.pending = self.search(expected).map(|estimate| (estimate, 0));
        }
        let [i, q] = &mut self.phases[self.count as usize % 2];
        i.push(value.re as i16);
        q.push(value.im as i16);
        self.kept[self.count as usize % DEPTH] = value;
        self.count = (self.count + 1) % (1 << COUNT_BITS);
    }
}
