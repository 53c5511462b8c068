//! The transmitter's model (figure 23).

use super::control::{
    self, ENTRIES, ENTRY_BYTES, Entry, GROUPS, HEADER_BYTES, Header, WORD_SLOTS, control_slots,
    words,
};
use super::{ModeB, point, preamble};
use crate::dsp::burst_modulator::{self, ModulatorPlan};
use crate::framing::randomizer::SEED;
use crate::phy::ieee80216::{Coder, SLOT};
use crate::phy::qam_burst::{Emitter, Filler, Format, Input, Intake, MODULATIONS, Map, Taken};

/// The commands. Only an opcode's high four bits count.
pub mod opcode {
    /// Only ends the data.
    pub const END: u8 = 0x00;
    /// Adds an entry to the next frame's list, and gives up what is left of this frame.
    pub const ENTRY: u8 = 0x20;
    /// Sends silence up to a symbol.
    pub const IDLE: u8 = 0x50;
    /// Begins a frame on the symbol in bits 31 to 0, with the header above them. Its MAC control
    /// follows as data.
    pub const FRAME: u8 = 0x60;
    /// Begins the next group, whose data follow.
    pub const NEXT: u8 = 0x70;
    /// Fills the rest of the frame with scrambled zeros in QPSK.
    pub const FILL: u8 = 0x80;
}

/// The modulator's gain for a `mode`.
pub fn gain(mode: usize, has_equal_peak: bool) -> u16 {
    let corner = 2.0 * f64::from((2 << mode) - 1).powi(2);
    let mean = Map { modulation: MODULATIONS[mode], differential: false }.mean_power();
    burst_modulator::gain(if has_equal_peak { corner } else { mean }, 0.0)
}

/// The transmitter, a beat at a time.
#[derive(Clone, Debug)]
pub struct ModeBTx {
    /// Its output and its status.
    pub emitter: Emitter,
    intake: Intake,
    taken: Vec<Taken>,
    /// The entries for the next frame, and those that are left of this one, the next last.
    listed: Vec<u64>,
    left: Vec<u64>,
    header: Header,
    /// The slot in which the next group starts.
    position: usize,
    coder: Coder,
}

impl ModeBTx {
    /// A transmitter as after reset.
    pub fn new(phy: &ModeB, plan: &ModulatorPlan) -> Self {
        Self {
            emitter: Emitter::new(plan, point),
            intake: Intake::new(phy.coding.contents),
            taken: Vec::new(),
            listed: Vec::new(),
            left: Vec::new(),
            header: Header::default(),
            position: 0,
            coder: Coder::new(phy.coding),
        }
    }

    /// Takes a beat.
    pub fn push(&mut self, beat: Input) {
        self.intake.push(beat, &mut self.taken);
        for at in 0..self.taken.len() {
            self.coder.take(self.taken[at], &mut self.emitter);
            if let Taken::Command { opcode, operand } = self.taken[at] {
                self.obey(opcode & 0xf0, operand);
            }
        }
        self.taken.clear();
    }

    fn obey(&mut self, opcode: u8, operand: u64) {
        match opcode {
            opcode::ENTRY => {
                self.left.clear();
                self.listed.push(operand);
                self.listed.truncate(GROUPS);
            }
            opcode::IDLE => self.emitter.wait(operand as u32, false),
            opcode::FRAME => self.begin(operand),
            opcode::NEXT => {
                if let Some(Entry { group, end, .. }) = self.left.pop().map(Entry::from_word) {
                    self.lead(group.is_tdma.then_some(true));
                    self.position += group.lead();
                    self.open(group.format, end);
                }
            }
            opcode::FILL => self.open(Format::from_word(0), self.header.slots),
            _ => {}
        }
    }

    fn set(&mut self, mode: usize) {
        let map = Map { modulation: MODULATIONS[mode], differential: false };
        self.emitter.format(map, gain(mode, self.header.has_equal_peak), SEED, false);
    }

    /// Sends the preamble of a TDMA burst or of a frame, or none.
    fn lead(&mut self, is_tdma: Option<bool>) {
        self.set(0);
        is_tdma.into_iter().flat_map(preamble).for_each(|label| self.emitter.label(label));
    }

    /// Opens a burst that lasts up to the slot `end`. If that has passed, it has no slots.
    fn open(&mut self, format: Format, end: usize) {
        let slots = end.saturating_sub(std::mem::replace(&mut self.position, end));
        self.set(format.mode());
        self.coder.open(format, SLOT * slots, &mut self.emitter);
    }

    fn begin(&mut self, operand: u64) {
        let (mut entries, header) =
            (std::mem::take(&mut self.listed), Header::from_word(operand >> 32));
        let (count, end) = (words(entries.len()), control_slots(entries.len()));
        (self.header, self.position) = (header, end - WORD_SLOTS * (count + 1));
        self.left = entries.iter().rev().copied().collect();
        self.emitter.wait(operand as u32, true);
        self.lead(Some(false));
        self.open(control::FORMAT, end);
        entries.resize(count * ENTRIES, 0);
        for (number, entries) in entries.chunks(ENTRIES).enumerate() {
            let header = (Header { more: number + 1 < count, ..header }.word(), HEADER_BYTES);
            let fields = [header].into_iter().chain(entries.iter().map(|&it| (it, ENTRY_BYTES)));
            for byte in fields.flat_map(|(word, bytes)| word.to_be_bytes()[8 - bytes..].to_vec()) {
                self.coder.push(Some((byte, u8::MAX)), &mut self.emitter);
            }
        }
    }
}
