//! Timing recovery: Gardner's detector, a second-order loop, and its lock detector.
//!
//! Only the band's edges tell the timing, so a resonator at half the symbol rate goes first. The
//! rest of the band would add only jitter, which at a roll-off of 0.15 is too much for 64-QAM.

use num_complex::Complex;

use crate::sync::pipeline::{Rails, each, flip, saturate, size};

/// The low bits of a filtered value that the resonator ignores.
pub const COARSE: usize = 2;
/// The bits of the resonator's output.
pub const EDGE_BITS: usize = 13;
/// The bits of the correction, which keep it within 2⁻⁵ of the rate.
pub const CORRECTION_BITS: usize = 20;
/// The bits of the clock error that go into the correction, and which the status port shows.
pub const SHOWN_BITS: usize = 15;
/// The integrator's finer bits.
pub const FINE_BITS: usize = 14;
/// The lock detector judges 2 to the power of this many half symbols at a time.
pub const BLOCK_BITS: usize = 13;
/// Without lock the gear is 0. With it the gear rises to this, and every estimate averages longer.
pub const TOP_GEAR: usize = 7;
/// The blocks in lock after which the gear is [`TOP_GEAR`].
pub const OLDEST: usize = (1 << (TOP_GEAR - 2)) + 1;
/// The loop narrows with each gear up to this one.
pub const LAST_GEAR: usize = 5;
/// In [`LAST_GEAR`], the detector is shifted left by this for the correction, and by none for the
/// integrator. Each gear before it adds one and two.
pub const PROPORTIONAL_SHIFT: usize = 2;

/// The gear after `age` blocks in lock. Each lasts as long as all before it.
pub fn gear(age: usize) -> usize {
    if age == 0 { 0 } else { 1 + age.min(OLDEST).next_power_of_two().ilog2() as usize }
}

/// The loop, in steps of half a symbol.
#[derive(Clone, Debug, Default)]
pub(super) struct Timing {
    /// The resonator's last three outputs, newest first, and its feedback.
    edge: [Rails; 3],
    echo: Rails,
    invert: Complex<bool>,
    votes: Rails,
    late: i32,
    proportional: i32,
    integral: i32,
    drift: i32,
    correction: i32,
    lock: Lock,
}

impl Timing {
    /// The next filtered value is a symbol, and not half way between two.
    #[inline]
    pub fn on_symbol(&self) -> bool {
        self.lock.count % 2 == 1
    }

    #[inline]
    pub fn gear(&self) -> usize {
        self.lock.gear
    }

    /// What to add to the resampler's phase.
    #[inline]
    pub fn correction(&self) -> i32 {
        self.correction
    }

    pub fn clock_error(&self) -> i32 {
        self.drift >> FINE_BITS
    }

    #[inline]
    pub fn step(&mut self, filtered: Rails) {
        let wider = LAST_GEAR.saturating_sub(self.gear());
        self.correction = saturate(self.proportional + self.clock_error(), CORRECTION_BITS);
        // Without lock the loop is of first order, so that noise cannot wind it up.
        let moved = self.drift + self.integral;
        if self.gear() == 0 {
            self.drift = 0;
        } else if moved == saturate(moved, SHOWN_BITS + FINE_BITS) {
            self.drift = moved;
        }
        self.proportional = self.late << (PROPORTIONAL_SHIFT + wider);
        self.integral = self.late << (2 * wider);
        self.late = self.votes.re + self.votes.im + 1;

        // A value times the sign of the slope through it. At a symbol, that has the other sign.
        let [after, middle, before] = self.edge;
        self.votes = Rails::new(flip(before.re, self.invert.re), flip(before.im, self.invert.im));
        self.invert = each(after - before, |slope| (slope < 0) ^ self.on_symbol());
        self.edge = [each(filtered, |value| value >> COARSE) - self.echo, after, middle];
        self.echo = each(after, |value| value - (value >> 2));
        self.lock.step(after);
    }
}

/// In lock, the band's edges are stronger at the symbols than between them: by a sixth at the lowest
/// roll-off and SNR. An eighth begins the lock, and two blocks in a row below a sixteenth end it.
#[derive(Clone, Debug, Default)]
struct Lock {
    count: u32,
    strength: i32,
    weighted: i32,
    margin: i32,
    doubt: bool,
    age: usize,
    gear: usize,
}

impl Lock {
    #[inline]
    fn step(&mut self, edge: Rails) {
        let locked = self.gear > 0;
        self.gear = if self.count == 0 { gear(self.age) } else { self.gear };
        self.count = (self.count + 1) % (1 << BLOCK_BITS);
        if self.count == 0 {
            let passed = self.margin >= 0;
            if passed {
                self.age = (self.age + 1).min(OLDEST);
            } else if self.doubt {
                self.age = 0;
            }
            (self.doubt, self.margin) = (!passed, 0);
        } else {
            self.margin += self.weighted;
        }
        let between = self.count % 2 == 1;
        let handicap = self.strength >> if locked { 4 } else { 3 };
        self.weighted = if between { !(self.strength + handicap) } else { self.strength };
        self.strength = size(edge.re) + size(edge.im);
    }
}
