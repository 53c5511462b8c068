//! The downstream of ITU-R F.1499 (4.3 and 5): J.83 Annex A or Annex B, at its own symbol rates.

use serde::{Deserialize, Serialize};

use super::annex_b::{self, AnnexB, ControlWord, Format};
use super::dvb_mc::DvbMc;
use super::mode_a;
use crate::dsp::qam::Modulation;
use crate::dsp::shaper::Pulse;
use crate::framing::ethernet::{Layer, Payload};
use crate::settings::{ParamError, in_range, settings};

/// How far down the filter aims to be at the band edge, where table 9 asks for 51 dB.
const EDGE_DB: f64 = 56.0;

/// An annex of ITU-T J.83.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", rename_all = "lowercase")]
pub enum Annex {
    /// DVB's chain.
    A,
    /// North America's, with a trellis code.
    B,
}

impl TryFrom<String> for Annex {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.as_str() {
            "a" | "A" => Ok(Self::A),
            "b" | "B" => Ok(Self::B),
            _ => Err("give a or b"),
        }
    }
}

impl Annex {
    /// Its modulations, each with its gain.
    pub fn modes(self) -> &'static [(Modulation, u8)] {
        match self {
            Self::A => &mode_a::MODES,
            Self::B => &annex_b::MODES,
        }
    }
}

settings! {
    /// The parameters of a [`Downstream`].
    pub struct DownSettings {
        /// The annex of J.83: a is DVB-C's chain, b has the trellis code
        annex: Annex = Annex::A,
        /// qpsk, 16qam or 64qam in annex a; 64qam or 256qam in annex b
        #[serde(rename = "mod")]
        modulation: Modulation = Modulation::Qam64,
        /// Annex b's interleaver, 0 to 14 or four bits such as 0110; a receiver reads it from the signal
        control_word: ControlWord = ControlWord::default(),
        /// The bytes of annex b's interleaver: 8192 for the words with I x J = 128, up to 65536 for all
        ram: usize = 65536,
        /// 0.12 to 0.18; 0 is J.83's: 0.15 in annex a, and in annex b 0.18 for 64qam and 0.12 for 256qam
        rolloff: f64 = 0.0,
        /// Samples a symbol: a whole number from 2 to 16 to transmit, any from 2 to 64 to receive
        sps: f64 = 4.0,
        /// The transmit filter's length in symbols, an even number from 24 to 64; 0 suits the roll-off
        span: usize = 0,
        /// Null packets to send before the input, up to a million
        lead_in: usize = 0,
        /// Symbols a second: sets a file's sample rate
        symbol_rate: f64 = 34.78e6,
        /// ts or ethernet; tx sees that from its input, and rx from its output's name
        payload: Payload = Payload::Ts,
        /// The receiver's clocks for each symbol, 2 to 64: more make it smaller
        clocks_per_symbol: usize = 2,
    }
}

impl DownSettings {
    /// The modulation's place among the annex's.
    pub fn mode(&self) -> Result<usize, ParamError> {
        let fix = match self.annex {
            Annex::A => "annex a has qpsk, 16qam and 64qam; annex=b has 256qam",
            Annex::B => "annex b has 64qam and 256qam; annex=a has qpsk and 16qam",
        };
        let mode = self.annex.modes().iter().position(|mode| mode.0 == self.modulation);
        mode.ok_or_else(|| ParamError::new("mod", self.modulation, fix))
    }

    /// The roll-off that is used.
    pub fn filter_rolloff(&self) -> Result<f64, ParamError> {
        match (self.annex, self.modulation) {
            _ if self.rolloff != 0.0 => in_range("rolloff", self.rolloff, 0.12..=0.18),
            (Annex::A, _) => Ok(0.15),
            (_, Modulation::Qam64) => Ok(0.18),
            _ => Ok(0.12),
        }
    }
}

/// A validated downstream transmitter.
#[derive(Clone, Debug)]
pub enum Downstream {
    /// Of Annex A.
    A(DvbMc),
    /// Of Annex B.
    B(AnnexB),
}

impl Downstream {
    /// Validates `settings`, and designs the filter.
    pub fn new(settings: &DownSettings) -> Result<Self, ParamError> {
        let (mode, rolloff) = (settings.mode()?, settings.filter_rolloff()?);
        let &DownSettings { annex, control_word, ram, sps, span, payload, .. } = settings;
        in_range("clocks-per-symbol", settings.clocks_per_symbol, 2..=64)?;
        in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        in_range("symbol-rate", settings.symbol_rate, 1e3..=1e8)?;
        let span = if span == 0 { 2 * (3.6 / rolloff).round() as usize } else { span };
        let pulse = |peak| Pulse::new(rolloff, EDGE_DB, sps, span, peak);
        if annex == Annex::B {
            let (format, framing) =
                (Format::new(settings.modulation), payload.framing(Layer::Mpeg));
            return AnnexB::new(format, control_word, ram, pulse(annex_b::PEAK)?, framing)
                .map(Self::B);
        } else if control_word != ControlWord::default() {
            let fix = "annex a has one interleaver; give annex=b, or leave it out";
            return Err(ParamError::new("control-word", control_word, fix));
        }
        DvbMc::with(annex.modes(), mode, pulse(mode_a::PEAK)?, payload).map(Self::A)
    }
}
