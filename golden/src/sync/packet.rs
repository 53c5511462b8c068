//! Byte and packet sync, from the sync bytes alone.

use crate::framing::randomizer::PERIOD;
use crate::framing::ts::SYNC;

/// The bytes from one sync byte to the next.
pub const FRAME_BYTES: usize = 204;

/// The frames that fill the de-interleaver.
pub const FILL_FRAMES: usize = 11;

/// The search starts after this many bytes, when it has three frames to look back on.
pub const WARM_BYTES: usize = 640;

/// Sync is lost when the wrong sync bytes have gained this much on the right ones.
pub const MISSES_TO_LOSE: usize = 8;

/// Up to eight bits of the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct BitGroup {
    /// The bits, right-aligned, with the earliest highest.
    pub data: u8,
    /// How many there are: 1 to 8.
    pub count: u8,
    /// The stage that made them is locked.
    pub locked: bool,
}

/// A byte of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameByte {
    /// The byte, the right way up. A sync byte is the one that is due, whatever was received.
    pub byte: u8,
    /// The de-interleaver has filled since sync was found, so it gives a byte of a code word.
    pub filled: bool,
}

/// The flywheel, which runs while sync holds.
#[derive(Clone, Copy, Debug, Default)]
struct Flywheel {
    /// The bits of the stream that follow each of a frame's bytes, within a byte of the search.
    offset: usize,
    /// 0xFF if the stream is inverted.
    polarity: u8,
    position: usize,
    frames: usize,
    misses: usize,
    /// A bit for each of the last frames: its sync byte was the exact inverse of the one due.
    inverses: u8,
    lost: bool,
}

impl Flywheel {
    /// Judges a sync byte, and gives the one that was due.
    fn judge(&mut self, received: u8) -> u8 {
        let due = if self.frames.is_multiple_of(PERIOD) { !SYNC } else { SYNC };
        let inverse = received == !due;
        self.misses = if received == due { self.misses.saturating_sub(1) } else { self.misses + 1 };
        self.lost = self.misses == MISSES_TO_LOSE || inverse && self.inverses != 0;
        self.inverses = (self.inverses << 1 | u8::from(inverse)) & ((1 << (PERIOD - 1)) - 1);
        due
    }
}

/// Finds the frames in a stream of bits of either polarity, and gives them whole.
///
/// It searches every bit position at once for three equal sync bytes and then their inverse, which
/// also tell the polarity and the randomiser's period. So its first frame starts a period.
///
/// Sync ends with a frame, after [`MISSES_TO_LOSE`] or after two inverted sync bytes in one period.
/// The latter shows a jump by whole packets before any packet from beyond it can be decoded.
#[derive(Clone, Debug)]
pub(super) struct PacketSync {
    /// The lowest `held` of `bits` are not yet a byte.
    bits: u32,
    held: u8,
    bytes: usize,
    /// The bytes of the last three frames, by their number modulo 256.
    history: [u32; 256],
    /// The last two bytes, and which of their bits differ from three equal ones in those frames.
    window: u16,
    turned: u16,
    flywheel: Option<Flywheel>,
}

impl Default for PacketSync {
    fn default() -> Self {
        let history = [0; 256];
        Self { bits: 0, held: 0, bytes: 0, history, window: 0, turned: 0, flywheel: None }
    }
}

impl PacketSync {
    /// Whether sync holds.
    pub fn is_locked(&self) -> bool {
        self.flywheel.is_some()
    }

    /// Takes bits, and gives a frame's byte if they complete one. Sync is found only in bits that
    /// are `locked`, but only the sync bytes can end it.
    #[inline]
    pub fn push(&mut self, group: BitGroup) -> Option<FrameByte> {
        let count = group.count;
        self.bits = self.bits << count | u32::from(group.data);
        self.held += count;
        self.held = self.held.checked_sub(8)?;
        self.remember((self.bits >> self.held) as u8);
        if self.flywheel.is_none() && group.locked && self.bytes > WARM_BYTES {
            self.flywheel = self.search();
        }

        let wheel = self.flywheel.as_mut()?;
        let mut byte = (self.window >> wheel.offset) as u8 ^ wheel.polarity;
        if wheel.position == 0 {
            byte = wheel.judge(byte);
        }
        let filled = wheel.frames >= FILL_FRAMES;
        wheel.position += 1;
        if wheel.position == FRAME_BYTES {
            (wheel.position, wheel.frames) = (0, wheel.frames + 1);
            self.flywheel.take_if(|wheel| wheel.lost);
        }
        Some(FrameByte { byte, filled })
    }

    fn remember(&mut self, byte: u8) {
        let earlier = self.history[self.bytes.wrapping_sub(FRAME_BYTES) % 256];
        self.history[self.bytes % 256] = earlier << 8 | u32::from(byte);
        self.bytes += 1;
        let [first, second, third, _] = earlier.to_le_bytes();
        self.window = self.window << 8 | u16::from(byte);
        self.turned =
            self.turned << 8 | u16::from((byte ^ first) & (byte ^ second) & (byte ^ third));
    }

    fn search(&self) -> Option<Flywheel> {
        (0..8).rev().find_map(|offset| {
            let polarity = (self.window >> offset) as u8 ^ !SYNC;
            let found = (self.turned >> offset) as u8 == 0xff && matches!(polarity, 0 | 0xff);
            found.then(|| Flywheel { offset, polarity, ..Flywheel::default() })
        })
    }
}
