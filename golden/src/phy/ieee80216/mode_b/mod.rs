//! The Mode B downstream (7.2): frames that describe themselves.
//!
//! ```text
//! | preamble 1 | PHY control | MAC control | TDM groups | preamble 2 | TDMA burst | ... | tail |
//! ```
//!
//! A [`Driver`] lays frames out and makes the transmitter's input. [`ModeBTx`] and [`ModeBRx`] are
//! the models of the two circuits. Frame n has the centre of its first symbol on sample
//! `(QUIET + n × slots × 4) × sps`.

pub mod control;
mod driver;
mod rx;
pub mod sequencer;
mod settings;
mod tx;

use std::ops::Range;

pub use driver::{Driver, FrameError};
use num_complex::Complex;
pub use rx::{Heard, ModeBRx};
pub use settings::{Duplex, ModeBSettings, Power};
pub use tx::{ModeBTx, gain, opcode};

use self::control::{Entry, GROUPS, LEAST_SLOTS, WORD_SLOTS, control_slots};
use super::{Coding, SLOT, STOP_DB, format, rolloff, span};
use crate::dsp::burst_modulator::ModulatorPlan;
use crate::dsp::qam::Modulation;
use crate::framing::ethernet::{MAC_OVERHEAD, MAX_FRAME};
use crate::phy::qam_burst::{Contents, Format, Map};
use crate::phy::upstream::QUIET;
use crate::settings::{ParamError, in_range};
use crate::sync::burst_carrier::BurstPlan;

/// The PHY's name.
pub const NAME: &str = "802.16-b";

/// The quarter turns from (1, 1) to each point of preamble 1, a Frank sequence behind its own last
/// half, and of preamble 2.
pub const PREAMBLES: [&[u8]; 2] = [
    &[0, 2, 0, 2, 0, 3, 2, 1, 0, 0, 0, 0, 0, 1, 2, 3, 0, 2, 0, 2, 0, 3, 2, 1],
    &[0, 0, 3, 2, 3, 2, 1, 2, 3, 2, 3, 0],
];

/// The labels of the preamble of a TDMA burst, or of a frame.
pub fn preamble(is_tdma: bool) -> impl Iterator<Item = u8> {
    PREAMBLES[usize::from(is_tdma)].iter().map(|turns| turns ^ turns >> 1)
}

/// The point of `label` (tables 11 to 13).
pub fn point(map: Map, label: u8) -> Complex<i8> {
    let level = |bits: u8| [1, 3, -1, -3][usize::from(bits & 3)];
    match map.modulation {
        Modulation::Qpsk => Complex::new(level(label << 1), level(label & 2)),
        Modulation::Qam16 => Complex::new(level(label >> 2), level(label)),
        _ => Map { differential: false, ..map }.point(label),
    }
}

/// A modulation and FEC group (7.2.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group {
    /// Its modulation and its code.
    pub format: Format,
    /// It is a TDMA burst.
    pub is_tdma: bool,
}

impl Group {
    /// The parameters that make one.
    pub const KEYS: &str = "mod fec rs-t rs-k shortened btc-block tdma";

    /// Validates them.
    pub fn new(settings: &ModeBSettings) -> Result<Self, ParamError> {
        let &ModeBSettings { modulation, fec, rs_t, rs_k, btc_block, shortened, .. } = settings;
        let format = format(modulation, fec, [rs_t, rs_k, btc_block], shortened)?;
        Ok(Self { format, is_tdma: settings.tdma })
    }

    /// The slots of its preamble.
    pub fn lead(self) -> usize {
        if self.is_tdma { PREAMBLES[1].len() / SLOT } else { 0 }
    }
}

/// A validated downstream.
#[derive(Clone, Debug)]
pub struct ModeB {
    /// What it was made from.
    pub settings: ModeBSettings,
    /// The groups, in the order in which they are sent.
    pub groups: Vec<Group>,
    /// The slots in a frame, and those by which its last group must end.
    pub slots: usize,
    /// See `slots`.
    pub room: usize,
    /// A bit for each group that the receiver listens to.
    pub listen: u16,
    /// What all groups have.
    pub coding: Coding,
}

impl ModeB {
    /// Validates `settings`, whose first group is followed by `further` ones.
    pub fn new(settings: &ModeBSettings, further: &[Group]) -> Result<Self, ParamError> {
        let groups = [&[Group::new(settings)?], further].concat();
        let refuse = |fix: &str| Err(ParamError::new("groups", &settings.groups, fix));
        if groups.len() > GROUPS {
            return refuse("a frame has up to 16 groups, and the first is that of mod and fec");
        } else if !groups.is_sorted_by_key(|it| if it.is_tdma { 3 } else { it.format.mode() }) {
            return refuse("give QPSK first, then 16-QAM, then 64-QAM, and then the TDMA bursts");
        } else if ![0.5, 1.0, 2.0].contains(&settings.frame) {
            return Err(ParamError::new("frame", settings.frame, "give 0.5, 1 or 2 milliseconds"));
        }
        rolloff(settings.rolloff)?;
        in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        let symbols =
            in_range("symbol-rate", settings.symbol_rate, 10e6..=40e6)? * settings.frame / 1e3;
        let slots = symbols as usize / SLOT;
        let gaps = in_range("ttg", settings.ttg, 0..=slots / 6)?
            + in_range("rtg", settings.rtg, LEAST_SLOTS..=slots / 6)?;
        let down = match settings.down_slots {
            0 => 3 * slots / 5,
            down => in_range("down-slots", down, control_slots(1) + WORD_SLOTS..=slots - gaps)?,
        };
        Ok(Self {
            settings: settings.clone(),
            groups,
            slots,
            room: if settings.duplex == Duplex::Tdd { down } else { slots - LEAST_SLOTS },
            listen: listened(&settings.listen)?,
            coding: Coding::new(true, Contents::Ethernet, settings.lanes, settings.iterations)?,
        })
    }

    /// Designs the transmitter's filter.
    pub fn modulator(&self) -> Result<ModulatorPlan, ParamError> {
        let ModeBSettings { rolloff, sps, span: given, .. } = self.settings;
        ModulatorPlan::new(rolloff, STOP_DB, sps, span(given, rolloff), 1)
    }

    /// Designs the receiver's front end.
    pub fn front_end(&self) -> Result<BurstPlan, ParamError> {
        self.groups.iter().try_for_each(|group| self.coding.check(group.format))?;
        let qpsk = Map { modulation: Modulation::Qpsk, differential: false };
        let points = [false, true].map(|it| preamble(it).map(|label| point(qpsk, label)).collect());
        let mut plan = BurstPlan::for_frames(points, self.settings.rolloff, self.settings.sps)?;
        (plan.input.invert, plan.input.corrects) =
            (self.settings.invert, self.settings.iq_correction);
        Ok(plan.at_full_speed())
    }

    /// The symbol on which the frame of this `number` starts.
    pub fn start(&self, number: u64) -> u64 {
        QUIET as u64 + number * (SLOT * self.slots) as u64
    }

    /// The slots of a TDD frame that are the upstream's (table 2).
    pub fn upstream(&self) -> Range<usize> {
        self.room + self.settings.ttg..self.slots - self.settings.rtg
    }

    /// The entries of a frame whose groups hold so many `bytes` each, if those fit. A group without
    /// any is left out. In FDD, the last or else the first is stuffed to the frame's end.
    pub fn layout(&self, bytes: &[usize]) -> Option<Vec<Entry>> {
        let mut loads: Vec<_> =
            bytes.iter().copied().enumerate().filter(|load| load.1 > 0).collect();
        let fills = self.settings.duplex == Duplex::Fdd;
        if fills && loads.is_empty() {
            loads.push((0, 0));
        }
        let (mut end, mut entries) = (control_slots(loads.len()), Vec::new());
        for (number, bytes) in loads {
            let group = *self.groups.get(number)?;
            end += (group.lead() + self.coding.slots_for(group.format, bytes)).max(LEAST_SLOTS);
            entries.push(Entry { group, number, end });
        }
        if let Some(last) = entries.last_mut().filter(|_| fills) {
            last.end = self.room;
        }
        (end <= self.room).then_some(entries)
    }

    /// How many frames of these `lengths` each group takes, in their order: as many as one frame of
    /// the downstream holds, and as evenly as can be.
    pub fn deal(&self, lengths: &[usize]) -> Vec<usize> {
        let count = self.groups.len();
        let shares = |all: usize| {
            (0..count).map(move |it| (all * it).div_ceil(count)..(all * (it + 1)).div_ceil(count))
        };
        let bytes = |share: Range<usize>| lengths[share].iter().map(|it| it + MAC_OVERHEAD).sum();
        let fits =
            |&all: &usize| self.layout(&shares(all).map(bytes).collect::<Vec<_>>()).is_some();
        shares((1..=lengths.len()).rfind(fits).unwrap_or(0)).map(|share| share.len()).collect()
    }

    /// The longest Ethernet frame that the first group can carry.
    pub fn longest(&self) -> usize {
        let Group { format, .. } = self.groups[0];
        let slots = self.room - control_slots(1) - self.groups[0].lead();
        self.coding.capacity(format, slots).saturating_sub(MAC_OVERHEAD).min(MAX_FRAME)
    }
}

fn listened(text: &str) -> Result<u16, ParamError> {
    let bit = |number: &str| 1u16.checked_shl(number.trim().parse().ok()?);
    let mask = text.split(',').try_fold(0, |mask, number| Some(mask | bit(number)?));
    let fix = "give all, or groups from 0 to 15 with commas between them, such as 0,2";
    let all = text.trim().eq_ignore_ascii_case("all").then_some(u16::MAX);
    all.or(mask).ok_or(ParamError::new("listen", text, fix))
}
