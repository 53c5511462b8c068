//! The downstream's channel on every third carrier, over time, and the loops that hold it still.
//!
//! Each symbol's pilots are turned back by a common phase and by a slope, which undo the carrier's
//! jitter and the clock's drift. What is left changes slowly, and is averaged.

use num_complex::Complex;

use super::{DROPPED, ERROR_DROPPED, angle, conjugate_product, level, power, rotate};
use crate::phy::eofdm::Carriers;
use crate::sync::burst_ofdm::angle::ANGLE_BITS;
use crate::sync::pipeline::{Rails, each, saturate, wrap};

/// The bits of an average that lie below a carrier's last bit. It is also the slowest gear.
pub const FRACTION: usize = 3;
/// The votes that change the gear.
pub const MAJORITY: i32 = 128;

/// The carriers whose channel is kept.
pub fn points(carriers: Carriers) -> usize {
    carriers.count() / 3 + 1
}

pub(super) struct Tracker {
    carriers: Carriers,
    /// Each point's average, and the signs of its last error.
    averages: Vec<(Rails, Complex<bool>)>,
    /// For even and for odd symbols: their points have been filled.
    seen: [bool; 2],
    /// Whether the last symbol was odd, and the one before.
    recent: [bool; 2],
    /// The frequency and the drift have had their first, large correction.
    tuned: bool,
    follows: bool,
    /// In 24 bits of a turn.
    phase: i32,
    /// In 32 bits of a turn for each carrier, and the change of that with each symbol.
    slope: i32,
    pub drift: i32,
    /// An average moves by its error over 2 to this power.
    pub gear: usize,
    votes: i32,
    /// The channel as this symbol has met it, its level, and that of the pilots' errors.
    pub estimates: Vec<Rails>,
    pub level: u16,
    pub errors: u16,
}

impl Tracker {
    pub fn new(carriers: Carriers) -> Self {
        Self {
            carriers,
            averages: vec![Default::default(); points(carriers)],
            seen: [false; 2],
            recent: [false; 2],
            tuned: false,
            follows: false,
            phase: 0,
            slope: 0,
            drift: 0,
            gear: 0,
            votes: 0,
            estimates: Vec::new(),
            level: 0,
            errors: 0,
        }
    }

    /// Whether there are estimates.
    pub fn is_ready(&self) -> bool {
        self.tuned && self.seen == [true; 2]
    }

    /// Whether the last symbol's pilots were compared with their averages, and stood out of the errors.
    pub fn is_coherent(&self) -> bool {
        self.follows && self.errors + 8 < self.level
    }

    /// Follows the drift, and a window that has `moved` by so many samples.
    pub fn advance(&mut self, moved: i32) {
        let change = self.drift + (moved << (32 - self.carriers.bits()));
        self.slope = self.slope.wrapping_add(change);
    }

    fn turn(&self, point: usize, phase: i32, slope: i32) -> usize {
        let offset = 3 * point as i32 - self.carriers.count() as i32 / 2;
        (phase.wrapping_add((slope >> 8).wrapping_mul(offset)) >> 14) as usize
    }

    /// Takes a symbol's carriers. Returns the change of frequency, in 32 bits of a turn a sample.
    pub fn push(&mut self, bins: &[Rails], signs: &[bool], odd: bool) -> i32 {
        let bits = self.carriers.bits();
        let pilots = |this: &Self, phase, slope| -> Vec<(usize, Rails)> {
            let pilot = |point: usize| {
                let back = (512 * usize::from(signs[3 * point]))
                    .wrapping_sub(this.turn(point, phase, slope));
                (point, rotate(bins[3 * point], back))
            };
            (0..this.averages.len())
                .filter(|&at| this.carriers.is_pilot(3 * at, odd))
                .map(pilot)
                .collect()
        };
        let mut halves = [Complex::<i64>::ZERO; 2];
        for (point, pilot) in pilots(self, self.phase, self.slope) {
            let average = each(self.averages[point].0, |part| part >> FRACTION);
            halves[usize::from(2 * point >= self.averages.len())] +=
                conjugate_product(pilot, average);
        }
        let [lower, upper] = halves.map(|half| angle(each(half, |part| part >> DROPPED)));
        let tilt = wrap(upper - lower, ANGLE_BITS);
        let turn = wrap(lower + (tilt >> 1), ANGLE_BITS);
        // The halves' middles are 0.43 of the transform's length apart.
        let (phase, slope) = (turn << 10, (tilt + (tilt >> 3)) << (19 - bits));
        let frequency = turn << (18 - bits);

        let (known, mut change) = (self.seen[usize::from(odd)], 0);
        let (follows, tunes) =
            (known && self.tuned, known && !self.tuned && self.recent == [!odd, odd]);
        let (mut own_phase, mut own_slope) = (self.phase, self.slope);
        if follows {
            (self.phase, self.slope) =
                (self.phase.wrapping_add(phase), self.slope.wrapping_add(slope));
            // Even and odd symbols meet only their own points. The quarter that is left ties them.
            (own_phase, own_slope) =
                (self.phase.wrapping_sub(phase >> 2), self.slope.wrapping_sub(slope >> 2));
            (change, self.drift) = (frequency >> 3, saturate(self.drift + (slope >> 4), 33 - bits));
        } else if tunes {
            let guard = (self.carriers.size / self.carriers.guard).ilog2();
            (change, self.drift) = ((frequency >> 1) - (frequency >> 1 >> guard), slope >> 1);
            (self.tuned, self.seen) = (true, [false; 2]);
        }
        (self.seen[usize::from(odd)], self.recent) = (true, [odd, self.recent[0]]);
        self.average(pilots(self, own_phase, own_slope), follows);

        if self.is_ready() {
            let estimate = |(point, &(average, _)): (usize, &(Rails, _))| {
                rotate(
                    each(average, |part| part >> FRACTION),
                    self.turn(point, self.phase, self.slope),
                )
            };
            self.estimates = self.averages.iter().enumerate().map(estimate).collect();
            self.level = level(self.estimates.iter().copied().map(power).sum::<i64>() >> DROPPED);
        }
        change
    }

    /// Errors that keep their sign show that the channel moves, and vote for a faster gear.
    fn average(&mut self, pilots: Vec<(usize, Rails)>, follows: bool) {
        let mut energy = 0;
        for (point, pilot) in pilots {
            let (average, before) = self.averages[point];
            let error = pilot * (1 << FRACTION) - average;
            let signs = each(error, |part| part < 0);
            if follows {
                self.averages[point] = (average + each(error, |part| part >> self.gear), signs);
                self.votes +=
                    2 * (i32::from(signs.re == before.re) + i32::from(signs.im == before.im) - 1);
                energy += power(each(error, |part| part >> (FRACTION + 1)));
            } else {
                self.averages[point] = (average + error, Complex::new(false, false));
            }
        }
        (self.errors, self.follows) = (level(energy >> ERROR_DROPPED), follows);
        if self.votes >= MAJORITY {
            (self.gear, self.votes) = (self.gear.saturating_sub(1), 0);
        } else if self.votes < -MAJORITY {
            (self.gear, self.votes) = (FRACTION.min(self.gear + 1), 0);
        }
    }
}
