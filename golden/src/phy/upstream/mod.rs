//! The upstreams of ITU-R F.1499 and of the 802.16.1 draft: bursts in granted slots.
//!
//! A [`Schedule`] lists [`Grant`]s, each with a stored [`Profile`]. A [`Driver`] turns those and the
//! payload into the transmitter's input, and [`UpstreamTx`] is the transmitter's model. [`Modem`] is
//! both together. The standards differ in their [`Standard`] and in little else.
//!
//! Time is counted in symbols from the first sample. A burst that starts in slot `m` has the centre
//! of its first symbol on sample `(m × slot − advance) × sps`.

pub mod command;
mod driver;
mod profile;
mod rx;
mod schedule;
mod station;
mod tx;

pub use driver::{Driver, GrantError, Modem};
pub use profile::{MAX_PREAMBLE_SYMBOLS, Profile};
pub use rx::RxPlan;
pub use schedule::{Grant, Schedule};
pub use station::{MAX_ATTENUATION, Station};
pub use tx::{UpstreamTx, gain};

use super::f1499_up::{self, Codewords};
use super::ieee80216::{self, Coding, SLOT};
use super::qam_burst::{Contents, Format};
use crate::dsp::burst_modulator::ModulatorPlan;
use crate::settings::{ParamError, in_range};

/// The longest frame that the default grant holds: 1500 bytes, Ethernet's header and a VLAN tag.
pub const USUAL_FRAME: usize = 1518;

/// The most symbols in a grant.
pub const MAX_GRANT: usize = 1 << 20;

/// The symbols of silence before the first burst.
pub const QUIET: usize = 128;

/// Which upstream it is.
#[derive(Clone, Copy, Debug)]
pub enum Standard {
    /// F.1499's, with two to this power of symbols in a tick of 6.25 µs.
    F1499(usize),
    /// 802.16.1's.
    Ieee80216(Coding),
}

impl Standard {
    fn either<T>(self, f1499: T, ieee80216: T) -> T {
        if matches!(self, Self::F1499(_)) { f1499 } else { ieee80216 }
    }

    /// The PHY's name.
    pub fn name(self) -> &'static str {
        self.either("f1499-up", "802.16-up")
    }

    /// What it calls a slot, which is also the name of the parameter for its size.
    pub fn slot_name(self) -> &'static str {
        self.either("mini-slot", "slot")
    }

    /// The profiles that a transmitter stores.
    pub fn profiles(self) -> usize {
        self.either(4, 16)
    }

    /// Whether a transmitter takes a `profile` that a command has given it. 802.16.1's sends a
    /// code that does not exist as padding.
    fn can_send(self, profile: &Profile) -> bool {
        let Format { t, k, .. } = profile.format;
        let has_code = t == 0 || t <= f1499_up::MAX_T && k > 0 && k + 2 * t < 256;
        profile.preamble.len() <= MAX_PREAMBLE_SYMBOLS && self.either(has_code, true)
    }

    /// The bits of the length in a grant's command.
    pub fn length_bits(self) -> usize {
        self.either(8, 20)
    }

    /// The parameters that make a profile.
    pub fn profile_keys(self) -> &'static str {
        self.either(
            "mod differential rs-t rs-k shortened seed preamble preamble-pattern guard",
            "mod differential fec rs-t rs-k btc-block shortened seed preamble preamble-pattern guard",
        )
    }

    /// A ranging offset in the circuit's units, shifted up by this, is in 128ths of a symbol.
    pub fn rate(self) -> usize {
        if let Self::F1499(rate) = self { rate } else { 7 }
    }
}

/// What a grant holds after its preamble.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// The bytes for MAC frames or plain data.
    pub data_bytes: usize,
    /// The symbols that are sent.
    pub symbols: usize,
    /// The length that a receiver is to expect.
    pub length: usize,
}

/// A validated upstream channel, with its usual profile, grant and station. Fields without a comment
/// of their own are the parameters of those names.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the settings describe them")]
pub struct Upstream {
    pub standard: Standard,
    pub symbol_rate: f64,
    pub rolloff: f64,
    pub sps: f64,
    pub span: usize,
    pub pre_taps: usize,
    pub payload: Contents,
    pub lead_in: usize,
    pub spread: f64,
    pub iq_correction: bool,
    /// The symbols in a slot.
    pub slot: usize,
    /// The slots in a grant.
    pub slots: u32,
    pub profile: Profile,
    pub station: Station,
}

impl Upstream {
    /// The same with a `grant` of so many slots. With 0, the fewest that hold the usual frame.
    pub(crate) fn granting(self, grant: usize) -> Result<Self, ParamError> {
        in_range("lead-in", self.lead_in, 0..=1_000_000)?;
        self.station.check(&self)?;
        let (most, name) = (self.most_slots(), self.standard.slot_name());
        let slots = match in_range("grant", grant, 0..=most)? {
            0 => {
                self.slots_for(&self.profile, USUAL_FRAME + Contents::Ethernet.overhead()).min(most)
            }
            slots => slots,
        };
        let fix = match self.slots_for(&self.profile, 1) {
            least if least <= slots => return Ok(Self { slots: slots as u32, ..self }),
            least if least <= most => format!("{least} or more"),
            _ => format!("a larger {name}"),
        };
        Err(ParamError::new(
            "grant",
            slots,
            format!("it holds no data after the preamble; give {fix}"),
        ))
    }

    /// The most slots in a grant.
    pub fn most_slots(&self) -> usize {
        self.standard.either(255, 65535).min(MAX_GRANT / self.slot)
    }

    /// The symbols in the slots that the transmitter's commands count: a power of two.
    pub fn unit(&self) -> usize {
        self.standard.either(self.slot, SLOT)
    }

    /// Designs the transmitter's filter, and checks that the station suits it.
    pub fn modulator(&self) -> Result<ModulatorPlan, ParamError> {
        let stop_db = self.standard.either(f1499_up::STOP_DB, ieee80216::STOP_DB);
        let plan = ModulatorPlan::new(self.rolloff, stop_db, self.sps, self.span, self.pre_taps)?;
        self.station.commands(self, &plan)?;
        Ok(plan)
    }

    /// The first slot in which a burst of `station` has room to ramp up.
    pub fn first_slot(&self, station: &Station) -> u64 {
        (QUIET as u64 + station.advance(self)).div_ceil(self.slot as u64)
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

    /// What a burst of `profile` holds in so many `slots`.
    pub fn load(&self, profile: &Profile, slots: u32) -> Load {
        let (format, free) =
            (profile.format, (slots as usize * self.slot).saturating_sub(profile.overhead()));
        match self.standard {
            Standard::F1499(_) => {
                let words = Codewords::new(format, free);
                let symbols = (8 * words.coded_bytes()).div_ceil(format.modulation.bits());
                Load { data_bytes: words.data_bytes(), symbols, length: words.coded_bytes() }
            }
            Standard::Ieee80216(coding) => {
                let length = free / SLOT;
                Load { data_bytes: coding.capacity(format, length), symbols: SLOT * length, length }
            }
        }
    }

    /// The symbols in the shortest grant of `profile` that holds `bytes` of data.
    pub fn symbols_for(&self, profile: &Profile, bytes: usize) -> usize {
        profile.overhead()
            + match self.standard {
                Standard::F1499(_) => f1499_up::symbols_for(profile.format, bytes),
                Standard::Ieee80216(coding) => SLOT * coding.slots_for(profile.format, bytes),
            }
    }

    /// The same in slots.
    pub fn slots_for(&self, profile: &Profile, bytes: usize) -> usize {
        self.symbols_for(profile, bytes).div_ceil(self.slot)
    }

    /// The longest frame, or the most bytes, that the usual grant holds.
    pub fn room(&self) -> usize {
        self.load(&self.profile, self.slots).data_bytes.saturating_sub(self.payload.overhead())
    }
}
