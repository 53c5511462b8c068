//! The downstream transmitter, and its data segment control (2.5.1).

use super::Down;
use super::carriers::BLOCK;
use super::coder::{Coder, Stages};
use super::header::{self, Header};
use super::modulator::{Kind, Modulator};
use crate::framing::ethernet::MAC_OVERHEAD;

/// The bits of `tuser`.
pub const USER_BITS: usize = 19;
/// The `tuser` that completes the superframe under way with fill.
pub const IDLE: u64 = 0;
/// After the last frame, so many [`IDLE`] beats send it all.
pub const FLUSH: usize = 2;

/// The `tuser` of a frame's first byte.
pub fn offer(length: usize, profile: usize) -> u64 {
    (profile << 16 | length) as u64
}

/// The segment that takes frames.
#[derive(Clone, Copy, Default)]
struct Open {
    profile: usize,
    blocks: usize,
    bytes: usize,
    /// Its blocks in the superframe before.
    earlier: usize,
}

/// Frames in, in order; samples out. A superframe is sent once the one after it is planned.
///
/// A frame joins the open segment if it has that one's profile, and otherwise starts another. A
/// segment that has run over into the next superframe takes no more. If a new segment would find
/// no entry, or would not end in the next superframe, the open one is filled to the superframe's end.
pub struct DownTx {
    phy: Down,
    coder: Coder,
    modulator: Modulator,
    /// The superframe that is to be sent next, after the first beat.
    due: Option<Header>,
    /// The one that is being planned: its header, its next entry, and its closed segments' blocks.
    planned: Header,
    entry: usize,
    used: usize,
    open: Option<Open>,
}

impl DownTx {
    /// A transmitter as after reset.
    pub fn new(phy: &Down) -> Self {
        Self {
            phy: phy.clone(),
            coder: Coder::new(),
            modulator: Modulator::downstream(phy),
            due: None,
            planned: Header::default(),
            entry: 1,
            used: 0,
            open: None,
        }
    }

    /// The frames that no segment could hold.
    pub fn dropped_frames(&self) -> u32 {
        self.coder.dropped_frames
    }

    /// Takes a beat.
    pub fn push(&mut self, byte: u8, user: u64, out: &mut Stages) {
        if self.due.is_none() {
            self.due = Some(Header::idle(self.phy.room()));
            self.coder.close(self.phy.link.profiles.0[0], self.phy.room(), out);
        }
        if self.coder.is_between_frames() {
            let (length, profile) = (usize::from(user as u16), (user >> 16 & 7) as usize);
            if length == 0 {
                return self.finish(out);
            }
            let kept = self.fits(profile, length + MAC_OVERHEAD, 0);
            self.coder.begin(length, kept);
            if kept {
                self.place(profile, length + MAC_OVERHEAD, out);
            }
        }
        self.coder.push(byte);
    }

    /// Whether a segment of `bytes` that starts after `used` blocks ends in the next superframe.
    fn fits(&self, profile: usize, bytes: usize, used: usize) -> bool {
        bytes <= self.phy.link.profiles.capacity(profile, 2 * self.phy.room() - used)
    }

    fn place(&mut self, profile: usize, bytes: usize, out: &mut Stages) {
        let room = self.phy.room();
        if let Some(open) = self.open {
            let used = self.used + open.blocks - open.earlier;
            let joins = open.earlier == 0
                && open.profile == profile
                && self.fits(profile, open.bytes + bytes, self.used);
            let follows =
                used < room && self.entry + 1 < header::ENTRIES && self.fits(profile, bytes, used);
            match (joins, follows) {
                (true, _) => {}
                (_, true) => self.close(open, out),
                _ => self.finish(out),
            }
        }
        let mut open = self.open.unwrap_or(Open { profile, ..Open::default() });
        open.bytes += bytes;
        while self.phy.link.profiles.capacity(profile, open.blocks) < open.bytes {
            open.blocks += 1;
        }
        if self.used + open.blocks > room {
            open.earlier = room - self.used;
            self.planned.entries[self.entry] = (open.earlier, profile);
            self.planned.fragmented = true;
            self.send(out);
            (self.planned.continued, self.entry) = (true, 0);
        }
        self.open = Some(open);
    }

    fn close(&mut self, open: Open, out: &mut Stages) {
        self.coder.close(self.phy.link.profiles.0[open.profile], open.blocks, out);
        self.planned.entries[self.entry] = (open.blocks - open.earlier, open.profile);
        self.used += open.blocks - open.earlier;
        (self.entry, self.open) = (self.entry + 1, None);
    }

    fn finish(&mut self, out: &mut Stages) {
        let open = self.open.unwrap_or_default();
        self.close(Open { blocks: open.earlier + self.phy.room() - self.used, ..open }, out);
        self.send(out);
    }

    /// Sends the superframe that is due, with the header of the one that has been planned.
    fn send(&mut self, out: &mut Stages) {
        let (profiles, planned) = (self.phy.link.profiles.0, std::mem::take(&mut self.planned));
        let mut own = Stages::default();
        self.coder.encode(&planned.word().to_be_bytes(), profiles[0], header::BLOCKS, &mut own);
        for block in own.coded.chunks(2 * BLOCK) {
            self.modulator.push(Kind::Data(2), block.iter().copied(), out);
        }
        for (length, profile) in self.due.replace(planned).unwrap_or_default().entries {
            let bits = profiles[profile].bits;
            for _ in 0..length {
                self.modulator.push(Kind::Data(bits), self.coder.bits.drain(..BLOCK * bits), out);
            }
        }
        (self.entry, self.used) = (1, 0);
    }
}
