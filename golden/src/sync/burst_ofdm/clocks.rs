//! The circuit's steps and how long each lasts, which make its timing contract.
//!
//! Clocks count from the one on which sample 0 is offered. The contract holds while every sample is
//! offered in time and the buffer never fills.

use std::ops::Range;

use super::angle::STEPS;
use crate::dsp::ofdm::SIZE;

/// Clocks from one sample to the next.
pub const PACE: u64 = 4;
/// Clocks from a sample on the input to its first reading from the buffer.
const ARRIVAL: u64 = 3;
/// Clocks from reading the sample that completes a candidate to the first of [`Step::Level`].
const FINDING: u64 = 14;
/// Clocks from reading a value to the use of its product.
pub const PIPELINE: usize = 8;
/// The most clocks that the transform may take from its last sample to its last bin.
pub const TRANSFORM: usize = 96;
/// Clocks for a logarithm, and for an angle.
const LOGARITHM: usize = 16;
const ANGLE: usize = STEPS + 4;

/// What the circuit is doing. Each step leads to the next, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Reads samples as they come, until there is a candidate.
    Search,
    /// Takes the logarithm of its energy.
    Level,
    /// Takes the angle of its correlation.
    Offset,
    /// Reads both C, a sample of each in turn.
    Field,
    /// Waits for their transform, and takes the logarithm of the noise.
    FieldBins,
    /// Multiplies neighbouring carriers.
    Pairs,
    /// Measures the sum for each shift. Without a fit, the search goes on.
    Fit,
    /// Prepares the slope.
    Begin,
    /// Takes the sequence and the slope from the field.
    Align,
    /// Begins the logarithm of the roughness.
    Roughness,
    /// Smooths the channel, if it should.
    Smooth,
    /// Smooths it again, if it should.
    SmoothAgain,
    /// Waits until a symbol is wanted, or the search.
    Ask,
    /// Reads a symbol's samples as they come.
    Symbol,
    /// Waits for their transform, and weighs it by the channel.
    SymbolBins,
    /// Measures the pilots.
    Pilots,
    /// Gives the data carriers. [`Step::Ask`] follows.
    Carriers,
}

impl Step {
    /// All, in order.
    pub const ALL: [Self; 17] = {
        use Step::*;
        [
            Search,
            Level,
            Offset,
            Field,
            FieldBins,
            Pairs,
            Fit,
            Begin,
            Align,
            Roughness,
            Smooth,
            SmoothAgain,
            Ask,
            Symbol,
            SymbolBins,
            Pilots,
            Carriers,
        ]
    };

    /// Its clocks, when it has nothing to wait for.
    pub const fn clocks(self) -> usize {
        match self {
            Self::Search => 1,
            Self::Ask => 3,
            Self::Level => LOGARITHM,
            Self::Roughness => 4,
            Self::Offset => ANGLE,
            Self::Field => 2 * SIZE,
            Self::FieldBins | Self::SymbolBins => TRANSFORM + 2 * PIPELINE,
            Self::Pairs => 56 + PIPELINE,
            Self::Fit => 3 * ANGLE + 1,
            Self::Begin => 6,
            Self::Align | Self::Smooth | Self::SmoothAgain => 60 + PIPELINE,
            Self::Symbol => SIZE,
            Self::Pilots => 8 + PIPELINE,
            Self::Carriers => 54 + PIPELINE,
        }
    }
}

fn sum(steps: &[Step]) -> u64 {
    steps.iter().map(|step| step.clocks() as u64).sum()
}

/// Follows the model's work with the circuit's clocks.
#[derive(Clone, Debug, Default)]
pub(super) struct Clocks {
    /// The first clock on which the circuit can read again.
    free: u64,
    /// While it tests a candidate, it reads nothing.
    testing: Range<u64>,
}

impl Clocks {
    #[inline]
    pub fn search(&mut self, sample: u64) {
        let due = self.free.max(PACE * sample + ARRIVAL);
        self.free = if self.testing.contains(&due) { self.testing.end } else { due } + 1;
    }

    /// The last sample searched gave a candidate.
    pub fn train(&mut self, found: bool) {
        use Step::*;
        let start = self.free - 1 + FINDING;
        self.testing = start..start + sum(&[Level, Offset, Field, FieldBins, Pairs, Fit]);
        if found {
            self.free =
                self.testing.end + sum(&[Begin, Align, Roughness, Smooth, SmoothAgain, Ask]);
        }
    }

    /// The clock of the last carrier of the symbol that ends with `sample`.
    pub fn symbol(&mut self, sample: u64) -> u64 {
        let read = (self.free + SIZE as u64 - 1).max(PACE * sample + ARRIVAL);
        let last = read + sum(&[Step::SymbolBins, Step::Pilots, Step::Carriers]);
        self.free = last + 3;
        last
    }

    pub fn answer(&mut self, clock: u64) {
        self.free = self.free.max(clock) + 1;
    }
}
