//! Takes the carrier off: a second-order loop that starts at the estimate.

use super::estimate::Estimate;
use crate::sync::continuous::WIDTH;
use crate::sync::phasor::{ADDRESS_BITS, PART_BITS, phasor};
use crate::sync::pipeline::{Rails, each, saturate, wrap};

/// The bits of the phase, in a whole turn.
pub const PHASE_BITS: usize = 26;
/// The bits of what a symbol adds to it, which wraps beyond ±1/32 of a turn.
pub const FREQUENCY_BITS: usize = 22;
/// The loop is narrow from this gear on.
pub const NARROW_GEAR: usize = 2;
/// While it is narrow, the error is shifted up by these for the phase and for the frequency. Before
/// that, it is twice as wide.
pub const SHIFTS: [usize; 2] = [8, 1];

#[derive(Clone, Debug)]
pub(super) struct Carrier {
    table: Vec<Rails>,
    phase: i32,
    pub frequency: i32,
    /// What the last error adds to each.
    pushes: [i32; 2],
    /// Those of the symbols from the equalised to the sliced one.
    phasors: [Rails; 4],
}

impl Carrier {
    pub fn new() -> Self {
        let table = (0..1 << ADDRESS_BITS).map(phasor).collect();
        Self { table, phase: 0, frequency: 0, pushes: [0; 2], phasors: Default::default() }
    }

    /// The equalised symbol without its carrier.
    #[inline]
    pub fn turn(&self, value: Rails) -> Rails {
        each(value * self.phasors[0].conj(), |part| saturate(part >> (PART_BITS - 1), WIDTH))
    }

    /// The sliced symbol's error, with its carrier again.
    #[inline]
    pub fn turn_back(&self, error: Rails) -> Rails {
        error * self.phasors[3]
    }

    /// Follows the sliced symbol's `error` in phase, or else begins a burst.
    #[inline]
    pub fn step(&mut self, error: i32, gear: usize, begin: Option<&Estimate>) {
        let address = (self.phase >> (PHASE_BITS - ADDRESS_BITS)) as usize % (1 << ADDRESS_BITS);
        self.phasors = [self.table[address], self.phasors[0], self.phasors[1], self.phasors[2]];
        let wide = usize::from(gear < NARROW_GEAR);
        (self.phase, self.frequency) = match begin {
            Some(estimate) => (estimate.phase, estimate.frequency),
            None => (
                wrap(self.phase + self.frequency + self.pushes[0], PHASE_BITS),
                wrap(self.frequency + self.pushes[1], FREQUENCY_BITS),
            ),
        };
        self.pushes = [error << (SHIFTS[0] + wide), error << (SHIFTS[1] + 2 * wide)];
    }
}
