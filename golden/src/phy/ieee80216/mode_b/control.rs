//! The control section (6.1.2): one to four words of PHY control, and one of MAC control.
//!
//! Each is a block of the convergence layer in [`FORMAT`]. A word of PHY control has a pointer of 0,
//! a [`Header`] and four [`Entry`]s, each with its highest byte first. An unused entry is zeros.

use super::{Group, PREAMBLES};
use crate::dsp::qam::Modulation;
use crate::phy::ieee80216::SLOT;
use crate::phy::qam_burst::{Fec, Format};

/// The control section's modulation and code, which 7.2.2.3.5 leaves open.
pub const FORMAT: Format =
    Format { modulation: Modulation::Qpsk, fec: Fec::RsConv, t: 10, k: 26, shortened: false };
/// The slots of each of its words.
pub const WORD_SLOTS: usize = 69;
/// The most entries in a frame, and those in a word.
pub const GROUPS: usize = 16;
/// See [`GROUPS`].
pub const ENTRIES: usize = 4;
/// The bytes of a header, and of an entry.
pub const HEADER_BYTES: usize = 3;
/// See [`HEADER_BYTES`].
pub const ENTRY_BYTES: usize = 5;
/// The bits of a slot's number.
pub const SLOT_BITS: usize = 15;
/// The fewest slots in a group, and after the last. A receiver needs that long to search again.
pub const LEAST_SLOTS: usize = 8;

/// The words of PHY control for so many `entries`.
pub fn words(entries: usize) -> usize {
    entries.div_ceil(ENTRIES).max(1)
}

/// The slots before the first of so many `entries`.
pub fn control_slots(entries: usize) -> usize {
    PREAMBLES[0].len() / SLOT + WORD_SLOTS * (words(entries) + 1)
}

/// What every word of PHY control says of its frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// Its number, modulo 128.
    pub number: u8,
    /// Its modulations have the same peak, and not the same mean power.
    pub has_equal_peak: bool,
    /// Its length.
    pub slots: usize,
    /// Another word of PHY control follows.
    pub more: bool,
}

impl Header {
    /// `[6:0]` the number, `[7]` equal peaks, `[22:8]` the slots, `[23]` more.
    pub fn word(self) -> u64 {
        let low = u8::from(self.has_equal_peak) << 7 | self.number & 127;
        u64::from(self.more) << 23 | (self.slots as u64) << 8 | u64::from(low)
    }

    /// The header in the low bits of `word`.
    pub fn from_word(word: u64) -> Self {
        let slots = (word >> 8) as usize % (1 << SLOT_BITS);
        Self {
            number: word as u8 & 127,
            has_equal_peak: word & 128 != 0,
            slots,
            more: word >> 23 & 1 == 1,
        }
    }
}

/// A group's place in a frame. It starts where the one before it, or the control section, ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// What it is.
    pub group: Group,
    /// Its number, by which terminals choose it.
    pub number: usize,
    /// The slot after its last.
    pub end: usize,
}

impl Entry {
    /// `[17:0]` the format, `[18]` TDMA, `[22:19]` the number, `[38:24]` the end.
    pub fn word(self) -> u64 {
        let high = self.end << 6 | self.number << 1 | usize::from(self.group.is_tdma);
        (high as u64) << Format::BITS | self.group.format.word()
    }

    /// The entry in the low bits of `word`.
    pub fn from_word(word: u64) -> Self {
        let group = Group { format: Format::from_word(word), is_tdma: word >> 18 & 1 == 1 };
        Self {
            group,
            number: word as usize >> 19 & 15,
            end: (word >> 24) as usize % (1 << SLOT_BITS),
        }
    }
}

/// What a receiver has read of the frame under way.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    /// That of the last word, without `more` if that failed.
    pub header: Header,
    /// Every word so far was right.
    pub is_right: bool,
    entries: Vec<u64>,
}

impl Layout {
    /// Takes a block's payload, which may be a word of PHY control.
    pub fn read(&mut self, opens_frame: bool, payload: &[u8], is_right: bool) {
        if opens_frame {
            self.entries.clear();
        } else if !self.header.more {
            return;
        }
        let number = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let (header, entries) = payload.split_at(HEADER_BYTES);
        self.header = Header::from_word(number(header));
        (self.header.more, self.is_right) = (self.header.more && is_right, is_right);
        self.entries.extend(entries.chunks(ENTRY_BYTES).map(number));
        self.entries.truncate(GROUPS);
    }

    /// The entry at `place`, if it is usable for a group that starts in the slot `from`.
    pub fn entry(&self, place: usize, from: usize) -> Option<Entry> {
        let word = self.entries.get(place).filter(|&word| self.is_right && word >> 16 & 3 < 3)?;
        Some(Entry::from_word(*word)).filter(|entry| entry.end >= from + LEAST_SLOTS)
    }
}
