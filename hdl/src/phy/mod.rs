//! The standards.

pub mod annex_b;
pub mod dvb_mc;
pub mod eofdm;
mod f1499_up;
pub mod hiperlan2;
pub mod ieee80211a;
pub mod ieee80216;
pub mod mode_a;
pub mod ofdm_rx;
mod outer_coder;
pub mod outer_decoder;
pub mod qam_burst;
pub mod upstream;
pub mod wlan;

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
    /// The bits after an OFDM transmitter's convolutional encoder and puncturing, or the bytes after
    /// an 802.16.1 burst's inner code.
    Encoder,
}

impl Tap {
    /// Every tap, in the order of the signal.
    pub const ALL: &[Self] =
        &[Self::Randomizer, Self::Rs, Self::Encoder, Self::Interleaver, Self::Symbols];

    /// The stage's name, in the Verilog and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Randomizer => "randomizer",
            Self::Rs => "rs",
            Self::Encoder => "encoder",
            Self::Interleaver => "interleaver",
            Self::Symbols => "symbols",
        }
    }
}
