//! The standards.

pub mod dvb_mc;
pub mod mode_a;
mod outer_coder;
#[doc(hidden)]
pub mod outer_decoder;

/// A stage of a transmitter whose output can be had in place of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tap {
    /// The bytes after the randomiser.
    Randomizer,
    /// The bytes after the Reed-Solomon encoder.
    Rs,
    /// The bytes after the interleaver.
    Interleaver,
    /// One constellation point a symbol.
    Symbols,
}

impl Tap {
    /// Every tap, in the order of the signal.
    pub const ALL: &[Self] = &[Self::Randomizer, Self::Rs, Self::Interleaver, Self::Symbols];

    /// The stage's name, in the Verilog and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Randomizer => "randomizer",
            Self::Rs => "rs",
            Self::Interleaver => "interleaver",
            Self::Symbols => "symbols",
        }
    }
}
