//! From decoded symbols to packets, by their checksums (F.1499, 5.7).

use super::checksum::syndrome;
use super::{Gearbox, SYMBOL_BITS};
use crate::framing::ts::{PACKET_BYTES, SYNC};
use crate::sync::pipeline::Delay;

/// The right checksums in a row that begin the lock.
pub const TO_LOCK: u32 = 5;
/// The wrong ones in a row that end it.
pub const TO_UNLOCK: u32 = 9;

/// A byte with the Reed-Solomon decoder's verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Judged {
    /// The byte.
    pub byte: u8,
    /// It is not to be trusted.
    pub failed: bool,
    /// Symbols that were corrected.
    pub corrected: u8,
}

/// Joins symbols to bytes, at any phase. A byte has failed if either of its symbols has.
#[derive(Clone, Debug, Default)]
pub struct Joiner {
    bits: Gearbox,
    failed: bool,
    corrected: u8,
}

impl Joiner {
    /// Takes a symbol. Its count of corrections goes out once, with the next byte.
    #[inline]
    pub fn push(&mut self, symbol: Judged) -> Option<Judged> {
        self.bits.push(symbol.byte.into(), SYMBOL_BITS);
        let failed = std::mem::replace(&mut self.failed, symbol.failed) || symbol.failed;
        self.corrected |= symbol.corrected;
        let byte = self.bits.pop(8)? as u8;
        Some(Judged { byte, failed, corrected: std::mem::take(&mut self.corrected) })
    }
}

/// Finds packets at any bit, and gives each while the next comes in.
///
/// In a run of null packets five wrong places pass the checksum too. They all lie in the payload of
/// ones, so the search takes only a packet whose first bit, the error indicator, is 0.
#[derive(Clone, Debug, Default)]
pub struct PacketSync {
    line: Delay<u8, { PACKET_BYTES - 1 }>,
    /// The bytes from 189, 188 and 187 before, and the syndrome's last two.
    earlier: u32,
    syndromes: u16,
    /// The bits of a byte that follow a checksum's end.
    shift: usize,
    /// The place in its packet of the next byte out.
    place: usize,
    /// The checksums in a row that were right, or in lock wrong. Without lock, 0 is the search.
    run: u32,
    locked: bool,
    /// The verdicts on the packet that comes in, and on the one that goes out.
    coming: Judged,
    going: Judged,
}

impl PacketSync {
    /// Whether the packets are found.
    pub fn is_locked(&self) -> bool {
        self.locked
    }

    /// Takes a byte. In lock it gives one, with its place in its packet.
    #[inline]
    pub fn push(&mut self, input: Judged) -> Option<(usize, Judged)> {
        self.earlier = self.earlier << 8 | u32::from(self.line.step(input.byte));
        let next = syndrome(self.syndromes as u8, input.byte, self.earlier as u16);
        self.syndromes = self.syndromes << 8 | u16::from(next);
        self.coming.failed |= input.failed;
        self.coming.corrected = (self.coming.corrected + input.corrected) % 8;

        let is_right = |shift: usize| (self.syndromes >> shift) as u8 == SYNC;
        let place = self.place;
        self.place = (place + 1) % PACKET_BYTES;
        if !self.locked && self.run == 0 {
            let starts = |&shift: &usize| is_right(shift) && self.earlier >> (shift + 7) & 1 == 0;
            if let Some(shift) = (0..8).rev().find(starts) {
                (self.shift, self.place, self.run) = (shift, 1, 1);
            }
            return None;
        } else if place == 0 {
            let right = is_right(self.shift);
            self.going = Judged { failed: self.coming.failed || !right, ..self.coming };
            self.coming = Judged { failed: input.failed, ..Judged::default() };
            self.run = if right != self.locked { self.run + 1 } else { 0 };
            if self.run == if self.locked { TO_UNLOCK } else { TO_LOCK } {
                (self.locked, self.run) = (!self.locked, 0);
            }
        }
        let byte = match place {
            0 => SYNC,
            1 => (self.earlier >> (8 + self.shift)) as u8 | u8::from(self.going.failed) << 7,
            _ => (self.earlier >> (8 + self.shift)) as u8,
        };
        self.locked.then_some((place, Judged { byte, ..self.going }))
    }
}
