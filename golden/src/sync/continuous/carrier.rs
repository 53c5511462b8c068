//! Carrier recovery: a frequency loop that hands over to a phase loop, behind the equaliser.

use super::slicer::Verdict;
use super::supervisor::{Detector, Stage};
use crate::sync::phasor::{ADDRESS_BITS, phasor};
use crate::sync::pipeline::{Delay, Rails, each, wrap};

/// The bits of the phase, in a whole turn.
pub const PHASE_BITS: usize = 24;
/// The frequency's bits below those of the phase.
pub const FINE_BITS: usize = 6;
/// The bits of the frequency, which is within a sixteenth of the symbol rate and wraps beyond.
pub const FREQUENCY_BITS: usize = PHASE_BITS + FINE_BITS - 3;
/// Those of them that the status port shows.
pub const SHOWN_BITS: usize = 17;
/// The bits below the point in the frequency detector's memory.
pub const MEMORY_FRACTION: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Carrier {
    table: Vec<Rails>,
    /// A fading sum of the slicer's phasors. A new one that leads it shows a positive frequency.
    memory: Rails,
    detected: Delay<i32, 2>,
    proportional: i32,
    integral: i32,
    frequency: i32,
    advance: i32,
    phase: i32,
    phasors: Delay<Rails, 2>,
}

impl Default for Carrier {
    fn default() -> Self {
        Self {
            table: (0..1 << ADDRESS_BITS).map(phasor).collect(),
            memory: Rails::default(),
            detected: Delay::default(),
            proportional: 0,
            integral: 0,
            frequency: 0,
            advance: 0,
            phase: 0,
            phasors: Delay::default(),
        }
    }
}

impl Carrier {
    pub fn frequency(&self) -> i32 {
        self.frequency >> (FREQUENCY_BITS - SHOWN_BITS)
    }

    /// Begins a step, and gives the carrier.
    #[inline]
    pub fn phasor(&mut self) -> Rails {
        self.phasors.step(self.table[self.phase as usize >> (PHASE_BITS - ADDRESS_BITS)])
    }

    /// Ends the step.
    #[inline]
    pub fn steer(&mut self, verdict: &Verdict, stage: &Stage, restart: bool) {
        self.phase = (self.phase + self.advance) & ((1 << PHASE_BITS) - 1);
        self.advance = (self.frequency >> FINE_BITS) + self.proportional;
        self.frequency = wrap(self.frequency + self.integral, FREQUENCY_BITS);

        let (new, old) = (verdict.phasor, self.memory);
        let signed = |value: i32, by: i32| if by < 0 { -value } else { value };
        let detected = self.detected.step(match stage.detector {
            Detector::Frequency => signed(new.im, old.re) - signed(new.re, old.im),
            Detector::Phasor => new.im << 6,
            Detector::Decision => verdict.lead(),
        });
        self.proportional = detected << stage.proportional;
        self.integral = wrap(detected << stage.integral, FREQUENCY_BITS);
        self.memory = old - each(old, |old| old >> stage.memory) + new * (1 << MEMORY_FRACTION);
        if restart {
            (self.phase, self.advance, self.frequency) = (0, 0, 0);
            self.memory = Rails::default();
        }
    }
}
