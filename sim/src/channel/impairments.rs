//! What a channel does. Times are in symbols, frequencies in symbol rates, levels in dB against the
//! wanted signal, and angles in degrees. For OFDM, a symbol here is a sample at the FFT's rate.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use airphy_golden::settings::ParamError;
use serde::{Deserialize, Serialize};

use super::Bran;

/// The longest delay of the direct path, in symbols.
pub(crate) const MAX_DELAY: f64 = 1e3;

/// The most echoes, fades or adjacent channels.
const MOST: usize = 64;

/// What the channel must know of its input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal {
    /// Samples a symbol.
    pub sps: f64,
    /// The mean of I² + Q².
    pub power: f64,
    /// The roll-off, which adjacent channels share.
    pub rolloff: f64,
    /// It is HIPERLAN/2 or 802.11a, and `sps` is its oversampling.
    pub is_ofdm: bool,
    /// The symbol rates in which the noise is counted. EOFDM's is the band of its carriers, below 1.
    pub band: f64,
}

impl Signal {
    /// A signal with a roll-off of 0.15.
    pub fn new(sps: f64, power: f64) -> Self {
        Self { sps, power, rolloff: 0.15, is_ofdm: false, band: 1.0 }
    }

    /// Bursts of HIPERLAN/2 or 802.11a, at `oversample` times 20 MS/s.
    pub fn ofdm(oversample: f64, power: f64) -> Self {
        Self { is_ofdm: true, ..Self::new(oversample, power) }
    }
}

/// A second path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Echo {
    /// After the direct path; negative for one that comes before it.
    pub delay: f64,
    /// Against the direct path.
    pub level: f64,
    /// Likewise.
    pub phase: f64,
}

/// A time for which the wanted signal is weaker, while the noise stays.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fade {
    /// From the first sample.
    pub start: f64,
    /// How long it lasts.
    pub length: f64,
    /// The loss.
    pub depth: f64,
    /// The time over which it sets in, evenly in dB, and over which it ends. Both are part of its length.
    #[serde(default)]
    pub ramp: f64,
}

/// A time for which the converter gives no signal, and not even its noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dropout {
    /// From the first sample.
    pub start: f64,
    /// How long it lasts.
    pub length: f64,
    /// It gives random samples within this much of full scale, which may be none.
    pub junk: f32,
}

/// Flat Rician fading with Clarke's spectrum, and a mean gain of one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fading {
    /// The largest Doppler shift.
    pub doppler: f64,
    /// The steady part against the scattered part. Rayleigh fading has none.
    pub k: Option<f64>,
}

/// Gaussian jitter of the carrier's phase, whose spectrum is flat and then falls 20 dB a decade.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PhaseNoise {
    /// Its standard deviation.
    pub rms: f64,
    /// Where its spectrum is 3 dB down.
    pub corner: f64,
}

/// A 64-QAM neighbour with the wanted signal's symbol rate and roll-off, or beside OFDM a
/// HIPERLAN/2 transmitter that is always on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Adjacent {
    /// From centre to centre.
    pub offset: f64,
    /// Its power.
    pub level: f64,
}

/// All that a channel does. The default does nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Impairments {
    /// Es/N0: the signal's power over the noise power in a bandwidth of one symbol rate.
    pub snr: Option<f64>,
    /// An indoor channel for OFDM bursts, with a mean gain of one.
    pub bran: Option<Bran>,
    /// Echoes. All paths are scaled together, so that their powers add up to one.
    pub echoes: Vec<Echo>,
    /// The direct path's delay.
    pub delay: f64,
    /// How much faster than nominal the symbols come, in parts per million.
    pub clock_offset: f64,
    /// The output's samples a symbol, where they differ from the input's.
    pub resample: Option<f64>,
    /// Fades at given times.
    pub fades: Vec<Fade>,
    /// Fades at random.
    pub fading: Option<Fading>,
    /// Adjacent channels.
    pub adjacent: Vec<Adjacent>,
    /// Whether the spectrum is mirrored, by negating Q.
    pub invert: bool,
    /// The carrier's offset.
    pub carrier_offset: f64,
    /// The carrier's phase at the first sample.
    pub phase: f64,
    /// The carrier's jitter.
    pub phase_noise: Option<PhaseNoise>,
    /// The gain of Q against I.
    pub iq_gain: f64,
    /// How far the Q axis leans towards I.
    pub iq_phase: f64,
    /// The power of a constant that is added to I and to Q alike.
    pub dc: Option<f64>,
    /// The gain of the whole output.
    pub gain: f64,
    /// For tests: the offsets of carrier and clock swing as a cosine of this period.
    #[serde(skip)]
    pub drift: Option<f64>,
    /// For tests.
    #[serde(skip)]
    pub dropout: Option<Dropout>,
    /// For tests: the share of full scale that is added to I and taken from Q, after the gain.
    #[serde(skip)]
    pub offset: f32,
}

fn within(
    name: &'static str,
    what: &str,
    values: impl IntoIterator<Item = f64>,
    range: RangeInclusive<f64>,
) -> Result<(), ParamError> {
    let fix = format!("give {what} from {} to {}", range.start(), range.end());
    let outside = values.into_iter().find(|value| !range.contains(value));
    outside.map_or(Ok(()), |value| Err(ParamError::new(name, value, fix)))
}

impl Impairments {
    /// Whether all is within the limits. An error's name is that of the command's flag.
    pub fn check(&self, signal: &Signal) -> Result<(), ParamError> {
        const LEVEL: &str = "a level in dB";
        const ANGLE: &str = "an angle in degrees";
        const FREQUENCY: &str = "a fraction of the symbol rate";
        const TIME: &str = "a time in symbols";
        let Self { echoes, fades, fading, adjacent, phase_noise, .. } = self;
        within("sps", "a number", [signal.sps], 1.0..=1024.0)?;
        within("rolloff", "a number", [signal.rolloff], 0.01..=1.0)?;
        within("power", LEVEL, [10.0 * signal.power.log10()], -200.0..=200.0)?;
        within("snr", "Es/N0 in dB", self.snr, -50.0..=150.0)?;
        for (name, count) in
            [("echo", echoes.len()), ("fade", fades.len()), ("adjacent", adjacent.len())]
        {
            if count > MOST {
                return Err(ParamError::new(name, count, format!("give at most {MOST} of them")));
            }
        }
        within("echo", TIME, echoes.iter().map(|echo| echo.delay), -1e3..=1e3)?;
        within("echo", LEVEL, echoes.iter().map(|echo| echo.level), -150.0..=0.0)?;
        within("echo", ANGLE, echoes.iter().map(|echo| echo.phase), -360.0..=360.0)?;
        within("delay", TIME, [self.delay], 0.0..=MAX_DELAY)?;
        within("clock-offset", "parts per million", [self.clock_offset], -1e5..=1e5)?;
        within("resample", "samples a symbol", self.resample, 2.0..=64.0)?;
        if let Some(channel) = self.bran.filter(|_| !signal.is_ofdm) {
            let fix = "it is a channel for hiperlan2 and 802.11a; use --echo or --fading";
            return Err(ParamError::new("bran", format!("{channel:?}"), fix));
        }
        if signal.sps < 2.0 && !signal.is_ofdm && signal.band == 1.0 && self.interpolates() {
            let fix = "echoes, delays and clock changes need at least 2 samples a symbol";
            return Err(ParamError::new("sps", signal.sps, fix));
        }
        within(
            "fade",
            TIME,
            fades.iter().flat_map(|fade| [fade.start, fade.length, fade.ramp]),
            0.0..=1e15,
        )?;
        within("fade", "a depth in dB", fades.iter().map(|fade| fade.depth), 0.0..=300.0)?;
        within("fading", FREQUENCY, fading.map(|fading| fading.doppler), 1e-9..=0.01)?;
        within("fading", "K in dB", fading.and_then(|fading| fading.k), -50.0..=50.0)?;
        let sps = self.resample.unwrap_or(signal.sps);
        within("carrier-offset", FREQUENCY, [self.carrier_offset], -sps / 2.0..=sps / 2.0)?;
        within("phase", ANGLE, [self.phase], -360.0..=360.0)?;
        within("phase-noise", ANGLE, phase_noise.map(|noise| noise.rms), 0.0..=3600.0)?;
        within("phase-noise", FREQUENCY, phase_noise.map(|noise| noise.corner), 1e-9..=0.1)?;
        within("adjacent", LEVEL, adjacent.iter().map(|other| other.level), -100.0..=60.0)?;
        for Adjacent { offset, .. } in adjacent {
            within("adjacent", FREQUENCY, [*offset], -512.0..=512.0)?;
            let needed = 2.0 * (offset + self.carrier_offset).abs() + 1.0 + signal.rolloff;
            if signal.is_ofdm {
                // Like a converter, the samples may fold the neighbour's far half over.
                if 2.0 * offset.abs() > sps {
                    let (megahertz, needed) = (20.0 * offset, (2.0 * offset.abs()).ceil());
                    let fix = format!("it needs a signal of -p oversample={needed} or more");
                    return Err(ParamError::new("adjacent", format!("{megahertz} MHz"), fix));
                }
            } else if needed > sps + 1e-9 {
                let fix = format!(
                    "it needs {needed:.2} samples a symbol, not {sps}; raise sps or add --resample"
                );
                return Err(ParamError::new("adjacent", offset, fix));
            }
        }
        within("iq-gain", LEVEL, [self.iq_gain], -20.0..=20.0)?;
        within("iq-phase", ANGLE, [self.iq_phase], -45.0..=45.0)?;
        within("dc", LEVEL, self.dc, -150.0..=40.0)?;
        within("gain", LEVEL, [self.gain], -100.0..=100.0)
    }

    /// The share of the offsets that holds at `time`.
    pub(crate) fn swing(&self, time: f64) -> f64 {
        self.drift.map_or(1.0, |period| (TAU * time / period).cos())
    }

    /// When what leaves the paths at `time` is sampled.
    pub(crate) fn sampled(&self, time: f64) -> f64 {
        let faster = self.clock_offset * 1e-6;
        match self.drift {
            Some(period) => time - faster * period / TAU * (TAU * time / period).sin(),
            None => time / (1.0 + faster),
        }
    }

    /// Whether the input is read between its samples.
    pub(super) fn interpolates(&self) -> bool {
        let retimed = self.delay != 0.0 || self.clock_offset != 0.0 || self.resample.is_some();
        retimed || !self.echoes.is_empty()
    }
}
