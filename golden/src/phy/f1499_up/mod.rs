//! The upstream of ITU-R F.1499 (clause 4.2): an [`Upstream`] whose slots are mini-slots.
//!
//! A grant holds whole DOCSIS packet PDUs one after another from its first byte, and then zeros.

mod coder;
#[doc(hidden)]
pub mod rx;
mod settings;

pub use coder::{Coder, Codewords, MAX_T, MIN_SHORTENED, code, symbols_for};
pub use settings::F1499UpSettings;

use super::qam_burst::{Contents, Fec, Format};
use super::upstream::{Profile, QUIET, Standard, Station, USUAL_FRAME, Upstream};
use crate::settings::{ParamError, in_range};

/// The roll-off (4.2.2.3).
pub const ROLLOFF: f64 = 0.25;

/// The lowest symbol rate, which has one symbol in each tick of 6.25 µs. Seven doublings follow.
const LOWEST_RATE: f64 = 160e3;

/// The most symbols in a mini-slot.
const MAX_MINI_SLOT: usize = 4096;

/// How far down the pulse aims to be at the band edge, where 4.2.9.4 asks for 30 dB, and in the
/// next channel, where table 7 asks for 45.
pub(crate) const STOP_DB: [f64; 2] = [32.0, 56.0];

impl F1499UpSettings {
    /// Table 5.
    fn profile(&self) -> Result<Profile, ParamError> {
        let modulation = Format::checked(self.modulation)?;
        let t = in_range("rs-t", self.rs_t, 0..=MAX_T)?;
        let k = in_range("rs-k", self.rs_k, 1..=255 - 2 * t.max(1))?;
        let shortened = self.shortened && k >= MIN_SHORTENED;
        let format = Format { modulation, fec: Fec::Rs, t, k, shortened };
        let guard = in_range("guard", self.guard, 5..=255)?;
        let preamble = (self.preamble, &*self.preamble_pattern);
        Profile::new(format, self.differential, self.seed, preamble, guard)
    }

    /// Table 6.
    fn station(&self) -> Result<Station, ParamError> {
        let text = &self.pre_equaliser;
        let coefficients = text.split([',', ';']).map(|number| number.trim().parse().ok());
        let pre_equaliser = coefficients.collect::<Option<_>>().ok_or_else(|| {
            let fix = "give numbers with commas between them, such as -0.1,1,0.2-0.1j";
            ParamError::new("pre-equaliser", text, fix)
        })?;
        let &Self { attenuation, frequency_offset, ranging_offset, invert, .. } = self;
        Ok(Station { attenuation, frequency_offset, ranging_offset, invert, pre_equaliser })
    }

    /// Validates them, but for what only the [`modulator`](Upstream::modulator) needs.
    pub fn phy(&self) -> Result<Upstream, ParamError> {
        let is_rate = |rate: &usize| LOWEST_RATE * f64::from(1 << rate) == self.symbol_rate;
        let rate = (0..8).find(is_rate).ok_or_else(|| {
            let fix = "give 160e3, 320e3, 640e3, 1280e3, 2560e3, 5120e3, 10240e3 or 20480e3";
            ParamError::new("symbol-rate", self.symbol_rate, fix)
        })?;
        let profile = self.profile()?;
        let usual = profile.overhead()
            + symbols_for(profile.format, USUAL_FRAME + Contents::Ethernet.overhead());
        let slot = match self.mini_slot {
            0 => usual.div_ceil(255).next_power_of_two().max(QUIET),
            size if size.is_power_of_two() && (1 << rate..=MAX_MINI_SLOT).contains(&size) => size,
            size => {
                let tick = 1 << rate;
                let fix = format!("give a power of two from {tick}, one tick, to {MAX_MINI_SLOT}");
                return Err(ParamError::new("mini-slot", size, fix));
            }
        };
        let &Self { symbol_rate, sps, span, pre_taps, payload, lead_in, spread, .. } = self;
        let phy = Upstream {
            standard: Standard::F1499(rate),
            symbol_rate,
            rolloff: ROLLOFF,
            sps,
            span,
            pre_taps,
            payload,
            lead_in,
            spread,
            iq_correction: self.iq_correction,
            slot,
            slots: 0,
            profile,
            station: self.station()?,
        };
        phy.granting(self.grant)
    }
}

#[cfg(test)]
mod tests;
