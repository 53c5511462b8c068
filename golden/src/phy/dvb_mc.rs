//! DVB-MC: ETSI EN 300 749, whose signal is also that of DVB-C.

use num_complex::Complex;

use super::outer_coder::OuterCoder;
use crate::dsp::qam::{Modulation, QamMapper};
use crate::dsp::shaper::{Pulse, Shaper};
use crate::fec::forney::{ForneySettings, ForneyShape};
use crate::fec::rs::{RsCode, RsSettings};
use crate::framing::ethernet::{Layer, Payload};
use crate::framing::ts::Packet;
use crate::settings::{ParamError, in_range, settings};

/// The roll-off (clause 9).
pub const ROLLOFF: f64 = 0.15;

/// The modulations, in the order of the circuit's `modulation` input, each with the gain that
/// brings its mean power within 0.3 dB of 64-QAM's.
pub const MODES: [(Modulation, u8); 3] =
    [(Modulation::Qam16, 4), (Modulation::Qam32, 3), (Modulation::Qam64, 2)];

/// How far down the filter aims to be at the band edge, where annex A asks for 43 dB.
const EDGE_DB: f64 = 47.0;

/// The largest product of a level and its gain: 5 × 3, in 32-QAM.
const PEAK: i32 = 15;

/// The packets that push an earlier one out: eleven for the interleaver, and one for the filter.
pub const FLUSH_PACKETS: usize = 12;

settings! {
    /// The parameters of [`DvbMc`].
    pub struct DvbMcSettings {
        /// 16qam, 32qam or 64qam
        #[serde(rename = "mod")]
        modulation: Modulation = Modulation::Qam64,
        /// Samples a symbol: a whole number from 2 to 16 to transmit, any from 2 to 64 to receive
        sps: f64 = 4.0,
        /// The transmit filter's length in symbols: an even number from 24 to 64
        span: usize = 40,
        /// Null packets to send before the input, up to a million
        lead_in: usize = 0,
        /// Symbols a second: sets a file's sample rate and a bitstream's clock
        symbol_rate: f64 = 6.96e6,
        /// ts or ethernet; tx sees that from its input, and rx from its output's name
        payload: Payload = Payload::Ts,
        /// The receiver's clocks for each symbol, 2 to 64: more make it smaller
        clocks_per_symbol: usize = 12,
    }
}

/// A validated DVB-MC transmitter.
#[derive(Clone, Debug)]
pub struct DvbMc {
    modes: &'static [(Modulation, u8)],
    mode: usize,
    code: RsCode,
    interleaver: ForneyShape,
    pulse: Pulse,
    framing: Option<Layer>,
}

impl DvbMc {
    /// Validates `settings`, and designs the filter.
    pub fn new(settings: &DvbMcSettings) -> Result<Self, ParamError> {
        let mode = MODES.iter().position(|(modulation, _)| *modulation == settings.modulation);
        let mode = mode.ok_or_else(|| {
            ParamError::new("mod", settings.modulation, "give 16qam, 32qam or 64qam")
        })?;
        in_range("clocks-per-symbol", settings.clocks_per_symbol, 2..=64)?;
        in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        in_range("symbol-rate", settings.symbol_rate, 1e3..=1e8)?;
        let pulse = Pulse::new(ROLLOFF, EDGE_DB, settings.sps, settings.span, PEAK)?;
        Self::with(&MODES, mode, pulse, settings.payload)
    }

    /// The same chain with other modulations and another filter, as J.83 Annex A allows.
    pub(crate) fn with(
        modes: &'static [(Modulation, u8)],
        mode: usize,
        pulse: Pulse,
        payload: Payload,
    ) -> Result<Self, ParamError> {
        Ok(Self {
            modes,
            mode,
            code: RsCode::new(&RsSettings::default())?,
            interleaver: ForneyShape::new(&ForneySettings::default())?,
            pulse,
            framing: payload.framing(Layer::Mpeg),
        })
    }

    /// The modulations that the circuit can send, with their gains.
    #[doc(hidden)]
    pub fn modes(&self) -> &'static [(Modulation, u8)] {
        self.modes
    }

    /// The modulation's place in [`MODES`].
    pub fn mode(&self) -> usize {
        self.mode
    }

    /// F.1499's MPEG layer, if it carries Ethernet.
    #[doc(hidden)]
    pub fn framing(&self) -> Option<Layer> {
        self.framing
    }

    /// RS(204,188) (7.2).
    pub fn code(&self) -> &RsCode {
        &self.code
    }

    /// 12 branches of depth 17 (7.3).
    pub fn interleaver(&self) -> &ForneyShape {
        &self.interleaver
    }

    /// The transmit filter (clause 9).
    pub fn pulse(&self) -> &Pulse {
        &self.pulse
    }
}

/// What each stage of the transmitter made of one packet.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stages {
    /// 188 bytes after sync inversion and the randomiser.
    pub randomized: Vec<u8>,
    /// 204 bytes after the RS encoder.
    pub coded: Vec<u8>,
    /// 204 bytes after the interleaver.
    pub interleaved: Vec<u8>,
    /// The symbols that those bytes complete.
    pub symbols: Vec<Complex<i8>>,
    /// Their samples.
    pub samples: Vec<Complex<i16>>,
}

/// The transmitter of figure 1.
///
/// ```
/// use airphy_golden::framing::ts::NULL_PACKET;
/// use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings, DvbMcTx};
///
/// let mut tx = DvbMcTx::new(&DvbMc::new(&DvbMcSettings::default())?);
/// assert_eq!(tx.push(&NULL_PACKET).samples.len(), 204 * 8 / 6 * 4);
/// # Ok::<(), airphy_golden::settings::ParamError>(())
/// ```
#[derive(Clone, Debug)]
pub struct DvbMcTx {
    outer: OuterCoder,
    mapper: QamMapper,
    shaper: Shaper,
}

impl DvbMcTx {
    /// A transmitter as after reset.
    pub fn new(phy: &DvbMc) -> Self {
        let (modulation, gain) = phy.modes[phy.mode];
        Self {
            outer: OuterCoder::new(&phy.code, &phy.interleaver),
            mapper: QamMapper::new(modulation),
            shaper: Shaper::new(&phy.pulse, gain),
        }
    }

    /// Sends one packet.
    pub fn push(&mut self, packet: &Packet) -> Stages {
        let mut out = self.outer.push(packet);
        out.interleaved.iter().for_each(|&byte| self.mapper.push(byte, &mut out.symbols));
        self.shaper.extend(&out.symbols, &mut out.samples);
        out
    }
}
