//! Mode A of the IEEE 802.16.1 draft (its clause 7.1): the continuous downstream.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::dvb_mc::Stages;
use super::outer_coder::OuterCoder;
use crate::dsp::qam::{Modulation, QamMapper};
use crate::dsp::shaper::{Pulse, Shaper};
use crate::fec::conv::{Rate, ViterbiSettings, ViterbiShape};
use crate::fec::forney::{ForneySettings, ForneyShape};
use crate::fec::inner::{InnerCode, InnerEncoder};
use crate::fec::rs::{RsCode, RsSettings};
use crate::framing::ethernet::{Layer, Payload};
use crate::framing::ts::Packet;
use crate::settings::{ParamError, in_range, settings};

/// The modulations, in the order of the circuits' `modulation` input, each with the gain that
/// brings its mean power within 0.3 dB of 64-QAM's.
#[doc(hidden)]
pub const MODES: [(Modulation, u8); 3] =
    [(Modulation::Qpsk, 9), (Modulation::Qam16, 4), (Modulation::Qam64, 2)];

/// The largest product of a level and its gain: 7 × 2, in 64-QAM.
pub(super) const PEAK: i32 = 14;

/// How far down the filter aims to be at the band edge, where the draft asks for 50 dB.
const EDGE_DB: f64 = 54.0;

/// The roll-offs (7.1.2.10), each with a span that gives an MER of 45 dB or more.
const ROLLOFFS: [(f64, usize); 3] = [(0.15, 40), (0.25, 32), (0.35, 24)];

/// The packets that push an earlier one out: eleven for the interleaver, and two for the filters
/// and a receiver's Viterbi decoder.
pub const FLUSH_PACKETS: usize = 13;

/// A choice of inner code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum InnerRate {
    /// The modulation's strongest: 1/2 in QPSK, 3/4 in 16-QAM, and none in 64-QAM.
    Lowest,
    /// No inner code, and differential coding in its place.
    None,
    /// This share of the symbols' bits is data.
    Coded(Rate),
}

impl fmt::Display for InnerRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lowest => f.write_str("lowest"),
            Self::None => f.write_str("none"),
            Self::Coded(rate) => rate.fmt(f),
        }
    }
}

impl From<InnerRate> for String {
    fn from(rate: InnerRate) -> Self {
        rate.to_string()
    }
}

/// The draft's summary calls no code rate 1.
impl TryFrom<String> for InnerRate {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.to_lowercase().as_str() {
            "lowest" => Ok(Self::Lowest),
            "none" | "off" | "1" | "1/1" => Ok(Self::None),
            _ => Rate::try_from(text)
                .map(Self::Coded)
                .map_err(|_| "give 1/2, 2/3, 3/4, 5/6, 7/8, none or lowest"),
        }
    }
}

settings! {
    /// The parameters of [`ModeA`].
    pub struct ModeASettings {
        /// qpsk, 16qam or 64qam
        #[serde(rename = "mod")]
        modulation: Modulation = Modulation::Qpsk,
        /// 1/2, 2/3, 3/4, 5/6 or 7/8 in qpsk, 3/4 or 7/8 in 16qam; none is differential coding;
        /// lowest is 1/2, 3/4 or none, by mod
        rate: InnerRate = InnerRate::Lowest,
        /// 0.15, 0.25 or 0.35
        rolloff: f64 = 0.25,
        /// Send the spectrum mirrored; a receiver finds that out itself
        inversion: bool = false,
        /// Samples a symbol: a whole number from 2 to 16 to transmit, any from 2 to 64 to receive
        sps: f64 = 4.0,
        /// The transmit filter's length in symbols, an even number from 24 to 64; 0 suits the roll-off
        span: usize = 0,
        /// Null packets to send before the input, up to a million
        lead_in: usize = 0,
        /// Symbols a second: sets a file's sample rate
        symbol_rate: f64 = 20e6,
        /// ts or ethernet; tx sees that from its input, and rx from its output's name
        payload: Payload = Payload::Ts,
        /// The receiver's clocks for each symbol, 2 to 64: more make it smaller
        clocks_per_symbol: usize = 2,
    }
}

impl ModeASettings {
    /// The modulation's place in [`MODES`], and the overall rate if there is an inner code.
    #[doc(hidden)]
    pub fn mode(&self) -> Result<(usize, Option<Rate>), ParamError> {
        let Self { modulation, rate, .. } = *self;
        let mode = MODES.iter().position(|mode| mode.0 == modulation);
        let mode = mode.ok_or(ParamError::new("mod", modulation, "give qpsk, 16qam or 64qam"))?;
        let exists = |rate: &Rate| InnerCode::new(modulation, *rate).is_some();
        let mut rates = Rate::ALL.iter().copied().filter(exists);
        match rate {
            InnerRate::Lowest => Ok((mode, rates.next())),
            InnerRate::None => Ok((mode, None)),
            InnerRate::Coded(rate) if exists(&rate) => Ok((mode, Some(rate))),
            InnerRate::Coded(_) => {
                let rates: Vec<_> = rates.map(|rate| rate.to_string()).collect();
                let rates =
                    if rates.is_empty() { String::new() } else { rates.join(", ") + " or " };
                let fix =
                    format!("the draft has no such code for {modulation}; give rate={rates}none");
                Err(ParamError::new("rate", rate, fix))
            }
        }
    }

    /// The filter's span, if the draft has the roll-off.
    #[doc(hidden)]
    pub fn filter_span(&self) -> Result<usize, ParamError> {
        match ROLLOFFS.into_iter().find(|row| row.0 == self.rolloff) {
            Some((_, usual)) => Ok(if self.span == 0 { usual } else { self.span }),
            None => Err(ParamError::new("rolloff", self.rolloff, "give 0.15, 0.25 or 0.35")),
        }
    }
}

/// A validated Mode A transmitter.
#[derive(Clone, Debug)]
pub struct ModeA {
    mode: usize,
    rate: Option<Rate>,
    inversion: bool,
    code: RsCode,
    interleaver: ForneyShape,
    inner: ViterbiShape,
    pulse: Pulse,
    framing: Option<Layer>,
}

impl ModeA {
    /// Validates `settings`, and designs the filter.
    pub fn new(settings: &ModeASettings) -> Result<Self, ParamError> {
        let ((mode, rate), span) = (settings.mode()?, settings.filter_span()?);
        in_range("clocks-per-symbol", settings.clocks_per_symbol, 2..=64)?;
        in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        in_range("symbol-rate", settings.symbol_rate, 1e3..=1e8)?;
        Ok(Self {
            mode,
            rate,
            inversion: settings.inversion,
            code: RsCode::new(&RsSettings::default())?,
            interleaver: ForneyShape::new(&ForneySettings::default())?,
            inner: ViterbiShape::new(&ViterbiSettings::default())?,
            pulse: Pulse::new(settings.rolloff, EDGE_DB, settings.sps, span, PEAK)?,
            framing: settings.payload.framing(Layer::Pointer),
        })
    }

    /// The value of the circuits' `modulation` input.
    pub fn mode(&self) -> usize {
        self.mode
    }

    /// The overall rate of the inner code, if there is one.
    pub fn rate(&self) -> Option<Rate> {
        self.rate
    }

    /// The value of the circuits' input `port`.
    #[doc(hidden)]
    pub fn setting(&self, port: &str) -> u64 {
        match port {
            "rate" => self.rate.map_or(0, |rate| rate.code().into()),
            "inversion" => self.inversion.into(),
            _ => self.mode as u64,
        }
    }

    /// The convergence layer (7.1.1), if it carries Ethernet.
    #[doc(hidden)]
    pub fn framing(&self) -> Option<Layer> {
        self.framing
    }

    /// RS(204,188) (7.1.2.3).
    #[doc(hidden)]
    pub fn code(&self) -> &RsCode {
        &self.code
    }

    /// 12 branches of depth 17 (7.1.2.4).
    #[doc(hidden)]
    pub fn interleaver(&self) -> &ForneyShape {
        &self.interleaver
    }

    /// The convolutional code (7.1.2.5), with its decoder's word lengths.
    #[doc(hidden)]
    pub fn viterbi(&self) -> &ViterbiShape {
        &self.inner
    }

    /// How the convolutional code is punctured and mapped, if it is used.
    #[doc(hidden)]
    pub fn inner_code(&self) -> Option<InnerCode> {
        InnerCode::new(MODES[self.mode].0, self.rate?)
    }

    /// The transmit filter (7.1.2.10).
    pub fn pulse(&self) -> &Pulse {
        &self.pulse
    }

    /// The symbols that the first `bytes` from the interleaver complete.
    #[doc(hidden)]
    pub fn symbols(&self, bytes: usize) -> usize {
        let uncoded = bytes * 8 / MODES[self.mode].0.bits();
        self.inner_code().map_or(uncoded, |code| code.symbols(bytes))
    }
}

#[derive(Clone, Debug)]
enum Mapper {
    Coded(InnerEncoder),
    Differential(QamMapper),
}

/// The transmitter of figure 14.
///
/// ```
/// use airphy_golden::framing::ts::NULL_PACKET;
/// use airphy_golden::phy::mode_a::{ModeA, ModeASettings, ModeATx};
///
/// let mut tx = ModeATx::new(&ModeA::new(&ModeASettings::default())?);
/// assert_eq!(tx.push(&NULL_PACKET).samples.len(), 204 * 8 * 4);
/// # Ok::<(), airphy_golden::settings::ParamError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ModeATx {
    outer: OuterCoder,
    mapper: Mapper,
    inversion: bool,
    shaper: Shaper,
}

impl ModeATx {
    /// A transmitter as after reset.
    pub fn new(phy: &ModeA) -> Self {
        let (modulation, gain) = MODES[phy.mode];
        Self {
            outer: OuterCoder::new(&phy.code, &phy.interleaver),
            mapper: match phy.inner_code() {
                Some(code) => Mapper::Coded(InnerEncoder::new(phy.inner.code(), code)),
                None => Mapper::Differential(QamMapper::new(modulation)),
            },
            inversion: phy.inversion,
            shaper: Shaper::new(&phy.pulse, gain),
        }
    }

    /// Sends one packet.
    pub fn push(&mut self, packet: &Packet) -> Stages {
        let mut out = self.map(packet);
        self.shaper.extend(&out.symbols, &mut out.samples);
        out
    }

    /// The same without the filter, and so without samples.
    #[doc(hidden)]
    pub fn map(&mut self, packet: &Packet) -> Stages {
        let mut out = self.outer.push(packet);
        match &mut self.mapper {
            Mapper::Coded(encoder) => encoder.push(&out.interleaved, &mut out.symbols),
            Mapper::Differential(mapper) => {
                out.interleaved.iter().for_each(|&byte| mapper.push(byte, &mut out.symbols));
            }
        }
        if self.inversion {
            out.symbols.iter_mut().for_each(|symbol| *symbol = symbol.conj());
        }
        out
    }
}
