//! The upstream of ITU-R F.1499 (clause 4.2): bursts in granted mini-slots.
//!
//! A [`Schedule`] lists [`Grant`]s, each with a stored [`Profile`]. A [`Driver`] turns those and the
//! payload into the transmitter's input, and [`F1499UpTx`] is the transmitter's model. [`Modem`] is
//! both together.
//!
//! Time is counted in symbols from the first sample. A burst that starts in mini-slot `m` has the
//! centre of its first symbol on sample `(m × mini_slot − advance) × sps`.
//!
//! A grant holds whole DOCSIS packet PDUs one after another from its first byte, and then zeros.

pub mod command;
mod driver;
mod map;
mod profile;
#[doc(hidden)]
pub mod rx;
mod schedule;
mod settings;
mod station;
mod tx;

pub use driver::{Driver, GrantError, Modem};
pub use map::{MODULATIONS, Map, next_quadrant, quadrant_step};
pub use profile::{Codewords, MAX_PREAMBLE_SYMBOLS, MAX_T, MIN_SHORTENED, PROFILES, Profile};
pub use schedule::{Grant, Schedule};
pub use settings::{Contents, F1499UpSettings};
pub use station::{MAX_ATTENUATION, Station};
pub use tx::{F1499UpTx, Stages, gain};

use crate::dsp::burst_modulator::ModulatorPlan;
use crate::fec::rs::{RsCode, RsSettings};
use crate::framing::ethernet::MAC_OVERHEAD;
use crate::settings::{ParamError, in_range};

/// The roll-off (4.2.2.3).
pub const ROLLOFF: f64 = 0.25;

/// The lowest symbol rate, which has one symbol in each tick of 6.25 µs. Seven doublings follow.
pub const LOWEST_RATE: f64 = 160e3;

/// The longest frame that the default grant holds: 1500 bytes, Ethernet's header and a VLAN tag.
pub const USUAL_FRAME: usize = 1518;

/// The most symbols in a mini-slot.
pub const MAX_MINI_SLOT: usize = 4096;

/// The symbols in a tick at the highest rate: the usual mini-slot, and the silence before the first.
const USUAL_MINI_SLOT: usize = 128;

/// How far down the pulse aims to be at the band edge, where 4.2.9.4 asks for 30 dB, and in the
/// next channel, where table 7 asks for 45.
const STOP_DB: [f64; 2] = [32.0, 56.0];

/// A validated upstream channel, with its usual profile, grant and station.
#[derive(Clone, Debug)]
pub struct F1499Up {
    /// What it was made from.
    pub settings: F1499UpSettings,
    /// The symbol rate is [`LOWEST_RATE`] times two to this power.
    pub rate: usize,
    /// The symbols in a mini-slot: a power of two.
    pub mini_slot: usize,
    /// The mini-slots in a grant.
    pub slots: u8,
    /// The burst profile.
    pub profile: Profile,
    /// The modem's own parameters.
    pub station: Station,
    /// The per-block code that has every T.
    pub code: RsCode,
}

impl F1499Up {
    /// Validates `settings`, but for what only the [`modulator`](Self::modulator) needs.
    pub fn new(settings: &F1499UpSettings) -> Result<Self, ParamError> {
        let is_rate = |rate: &usize| LOWEST_RATE * f64::from(1 << rate) == settings.symbol_rate;
        let rate = (0..8).find(is_rate).ok_or_else(|| {
            let fix = "give 160e3, 320e3, 640e3, 1280e3, 2560e3, 5120e3, 10240e3 or 20480e3";
            ParamError::new("symbol-rate", settings.symbol_rate, fix)
        })?;
        in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        let profile = Profile::new(settings)?;
        let usual = profile.symbols_for(USUAL_FRAME + MAC_OVERHEAD);
        let mini_slot = match settings.mini_slot {
            0 => usual.div_ceil(255).next_power_of_two().max(USUAL_MINI_SLOT),
            size if size.is_power_of_two() && (1 << rate..=MAX_MINI_SLOT).contains(&size) => size,
            size => {
                let tick = 1 << rate;
                let fix = format!("give a power of two from {tick}, one tick, to {MAX_MINI_SLOT}");
                return Err(ParamError::new("mini-slot", size, fix));
            }
        };
        let slots = match in_range("grant", settings.grant, 0..=255)? {
            0 => usual.div_ceil(mini_slot).min(255),
            slots => slots,
        };
        let least = profile.symbols_for(1).div_ceil(mini_slot);
        if slots < least {
            let fix = match least {
                ..=255 => format!("it holds no data after the preamble; give {least} or more"),
                _ => "it holds no data after the preamble; give a larger mini-slot".into(),
            };
            return Err(ParamError::new("grant", slots, fix));
        }
        let code = RsSettings { n: 255, k: 255 - 2 * MAX_T, per_block: true, ..Default::default() };
        Ok(Self {
            settings: settings.clone(),
            rate,
            mini_slot,
            slots: slots as u8,
            profile,
            station: Station::new(settings)?,
            code: RsCode::new(&code)?,
        })
    }

    /// Designs the transmitter's filter, and checks that the station suits it.
    pub fn modulator(&self) -> Result<ModulatorPlan, ParamError> {
        let F1499UpSettings { sps, span, pre_taps, .. } = self.settings;
        let plan = ModulatorPlan::new(ROLLOFF, STOP_DB, sps, span, pre_taps)?;
        self.station.commands(self, &plan)?;
        Ok(plan)
    }

    /// Symbols a second.
    pub fn symbol_rate(&self) -> f64 {
        self.settings.symbol_rate
    }

    /// The first mini-slot in which a burst of `station` has room to ramp up.
    pub fn first_slot(&self, station: &Station) -> u64 {
        (USUAL_MINI_SLOT as u64 + station.advance(self.rate)).div_ceil(self.mini_slot as u64)
    }

    /// Equal grants without a gap, for ever.
    pub fn schedule(&self) -> Schedule {
        let (start, station) = (self.first_slot(&self.station), self.station.clone());
        Schedule {
            profiles: vec![self.profile.clone()],
            grants: vec![Grant { start, slots: self.slots, profile: 0, station }],
            period: Some(self.slots.into()),
        }
    }

    /// The code words of a burst of `profile` in so many mini-`slots`.
    pub fn codewords(&self, profile: &Profile, slots: u8) -> Codewords {
        profile.codewords(usize::from(slots) * self.mini_slot)
    }
}

#[cfg(test)]
mod tests;
