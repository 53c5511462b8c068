//! Where a frame's bits go in the groups.
//!
//! A group's bits have the earliest highest. Sorted into *cells*, they are from bit 0 up: W and Z of
//! the four coded steps, and then the uncoded numbers a and b of the five points.

use super::trellis::{POINTS, STEP_BITS};
use super::{BLOCK, ControlWord, SYMBOL_BITS};
use crate::dsp::qam::Modulation;

/// For each bit of 64-QAM's cells, its time in the group.
const TIMES_64: [u8; 28] = [
    10, 24, 9, 23, 8, 22, 7, 21, 20, 6, 19, 5, 18, 4, 17, 3, 16, 2, 15, 1, 14, 0, 27, 13, 26, 12,
    25, 11,
];
/// Likewise in 256-QAM, but for a frame's last five groups.
const TIMES_256: [u8; 38] = [
    0, 1, 8, 9, 16, 17, 24, 25, 2, 3, 4, 5, 6, 7, 10, 11, 12, 13, 14, 15, 18, 19, 20, 21, 22, 23,
    26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37,
];

/// The frame of one modulation.
///
/// A frame is whole *units*: half groups in 64-QAM, and groups in 256-QAM. Its last units are its
/// *tail*. In 64-QAM they are the trailer. In 256-QAM their coded steps carry it, and their other
/// bits the last of the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// 64-QAM or 256-QAM.
    pub modulation: Modulation,
    /// The bits of a, and of b.
    pub uncoded_bits: usize,
    /// The bits in a group.
    pub group_bits: usize,
    /// The bits in a unit.
    pub unit_bits: usize,
    /// The symbols in a frame, without its trailer.
    pub symbols: usize,
    /// The units before the tail.
    pub body: usize,
    /// The units in the tail.
    pub tail: usize,
    /// The trailer's bits in each of those. The rest are data.
    pub mark_bits: usize,
    /// The zeros after the control word.
    pub zeros: usize,
    sync: u64,
}

impl Format {
    /// The format of 256-QAM, and for any other modulation that of 64-QAM.
    pub fn new(modulation: Modulation) -> Self {
        let (uncoded_bits, unit_bits, blocks, body, tail, mark_bits, zeros, sync) = match modulation
        {
            Modulation::Qam256 => (3, 38, 88, 2071, 5, 8, 4, 0x71e8_4dd4),
            _ => (2, 14, 60, 3840, 3, 14, 10, 0xeab_06ec),
        };
        let (group_bits, symbols) = (STEP_BITS + 2 * POINTS * uncoded_bits, blocks * BLOCK);
        Self {
            modulation,
            uncoded_bits,
            group_bits,
            unit_bits,
            symbols,
            body,
            tail,
            mark_bits,
            zeros,
            sync,
        }
    }

    /// Whether it is 256-QAM's.
    pub fn is_256(self) -> bool {
        self.modulation == Modulation::Qam256
    }

    /// The bits in the trailer.
    pub fn trailer_bits(self) -> usize {
        self.tail * self.mark_bits
    }

    /// The data bits in a unit of the tail.
    pub fn tail_bits(self) -> usize {
        self.unit_bits - self.mark_bits
    }

    /// The trailer that announces `word`.
    pub fn trailer(self, word: ControlWord) -> u64 {
        (self.sync << ControlWord::BITS | u64::from(word.0)) << self.zeros
    }

    /// For each bit of the cells, its place in the group.
    fn places(self) -> impl Iterator<Item = (usize, usize)> {
        let times: &[u8] = if self.is_256() { &TIMES_256 } else { &TIMES_64 };
        times.iter().map(move |&time| self.group_bits - 1 - usize::from(time)).enumerate()
    }

    /// The cells of a group.
    pub fn cells(self, group: u64) -> u64 {
        self.places().fold(0, |cells, (bit, place)| cells | (group >> place & 1) << bit)
    }

    /// The group in these cells.
    pub fn group(self, cells: u64) -> u64 {
        self.places().fold(0, |group, (bit, place)| group | (cells >> bit & 1) << place)
    }

    /// The cells of one of 256-QAM's tail, from its trailer bits above its data; or the reverse.
    pub fn tail_order(self, bits: u64) -> u64 {
        bits.reverse_bits() >> (64 - self.group_bits)
    }

    /// A received unit as it is to be read in the tail: its trailer bits above its data.
    pub fn as_tail(self, unit: u64) -> u64 {
        if self.is_256() { self.tail_order(self.cells(unit)) } else { unit }
    }

    /// What a mirrored spectrum makes of cells: a and b change places, and the turns their sense.
    pub fn mirrored(self, cells: u64) -> u64 {
        let (bits, steps) = (self.uncoded_bits, cells % (1 << STEP_BITS));
        let a = (0..POINTS).fold(0, |mask, _| mask << (2 * bits) | ((1 << bits) - 1)) << STEP_BITS;
        (cells & a) << bits | cells >> bits & a | steps ^ (steps >> 1 & 0x55)
    }

    /// The points that a transmitter's first `symbols` complete.
    pub fn points(self, symbols: u64) -> u64 {
        let symbols = symbols as usize;
        let (frames, bits) = (symbols / self.symbols, symbols % self.symbols * SYMBOL_BITS);
        let body = (bits / self.unit_bits).min(self.body);
        let beyond = bits.saturating_sub(self.body * self.unit_bits);
        let units = frames * (self.body + self.tail) + body + beyond / self.tail_bits().max(1);
        (units * self.unit_bits / self.group_bits * POINTS) as u64
    }
}
