//! The standards.

#[doc(hidden)]
pub mod annex_b;
pub mod dvb_mc;
#[doc(hidden)]
pub mod eofdm;
mod f1499_up;
#[doc(hidden)]
pub mod hiperlan2;
#[doc(hidden)]
pub mod ieee80211a;
#[doc(hidden)]
pub mod ieee80216;
pub mod mode_a;
#[doc(hidden)]
pub mod ofdm_rx;
mod outer_coder;
#[doc(hidden)]
pub mod outer_decoder;
#[doc(hidden)]
pub mod qam_burst;
#[doc(hidden)]
pub mod upstream;
#[doc(hidden)]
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
