//! An upstream modem's corrections of time, frequency and power (3.4.1).

use super::{Link, UpSettings};
use crate::settings::{ParamError, in_range};

/// The gain that leaves the level alone.
pub const UNITY: u16 = 2048;
/// The units of frequency in one carrier spacing.
pub const STEPS_A_SPACING: f64 = 8192.0;
/// The most dB below full power.
pub const MAX_ATTENUATION: f64 = 30.0;

/// The corrections as the circuit takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// The amplitude, in 12 bits.
    pub gain: u16,
    /// The carrier's offset.
    pub frequency: i16,
    /// The samples of silence to put before the symbol, in 12 bits. They delay all later ones.
    pub pause: u16,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { gain: UNITY, frequency: 0, pause: 0 }
    }
}

impl Tuning {
    /// The bits of [`word`](Self::word).
    pub const BITS: usize = 40;

    /// The gain, and above it the frequency and the pause.
    pub fn word(self) -> u64 {
        u64::from(self.pause) << 28 | u64::from(self.frequency as u16) << 12 | u64::from(self.gain)
    }

    /// The tuning in the low bits of `word`.
    pub fn from_word(word: u64) -> Self {
        let (gain, pause) = (word as u16 & 0xfff, (word >> 28) as u16 & 0xfff);
        Self { gain, frequency: (word >> 12) as i16, pause }
    }
}

/// The corrections as the head end gives them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Station {
    /// In dB.
    pub attenuation: f64,
    /// In carrier spacings.
    pub frequency: f64,
    /// The samples by which to send early.
    pub advance: f64,
}

impl Station {
    pub(super) fn new(link: &Link, settings: &UpSettings) -> Result<Self, ParamError> {
        let (size, spacing) = (link.carriers.size as f64, link.rate / link.carriers.size as f64);
        let reach = (3.0 * spacing).floor();
        in_range("spread", settings.spread, 0.0..=MAX_ATTENUATION)?;
        Ok(Self {
            attenuation: in_range("attenuation", settings.attenuation, 0.0..=MAX_ATTENUATION)?,
            frequency: in_range("frequency-offset", settings.frequency_offset, -reach..=reach)?
                / spacing,
            advance: in_range("ranging-offset", settings.ranging_offset, -size..=size)?,
        })
    }

    /// Its gain and its frequency, after a `pause`.
    pub fn tuning(&self, pause: u16) -> Tuning {
        let gain = f64::from(UNITY) * 10f64.powf(-self.attenuation / 20.0);
        let frequency = (self.frequency * STEPS_A_SPACING).round() as i16;
        Tuning { gain: (gain.round() as u16).min(0xfff), frequency, pause }
    }
}
