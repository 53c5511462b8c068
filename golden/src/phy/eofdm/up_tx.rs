//! The upstream transmitter, its commands, and the MAC's part in giving them.

use super::Link;
use super::carriers::BLOCK;
use super::coder::{Coder, Stages};
use super::grant::Grant;
use super::modulator::{Kind, Modulator};
use super::station::{Station, Tuning};
use crate::framing::ethernet::MAC_OVERHEAD;

/// The bits of `tuser`.
pub const USER_BITS: usize = 18 + Tuning::BITS;

/// A beat's `tdata` and `tuser`.
pub type Input = (u8, u64);

/// A beat whose length is 0. Each also ends the burst before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// Silence, and then a burst for the frames that follow.
    Burst {
        /// The silent blocks.
        gap: u16,
        /// A ranging symbol comes after them.
        ranging: bool,
        /// The segment's blocks, which may be none.
        blocks: u8,
        /// Its profile.
        profile: u8,
    },
    /// New corrections, from the symbol under way on.
    Tune(Tuning),
}

impl Command {
    /// So many silent blocks.
    pub fn silence(gap: u16) -> Self {
        Self::Burst { gap, ranging: false, blocks: 0, profile: 0 }
    }

    /// Its `tuser`.
    pub fn user(self) -> u64 {
        let word = match self {
            Self::Burst { gap, ranging, blocks, profile } => {
                (u64::from(gap) << 11 | u64::from(blocks) << 3 | u64::from(profile)) << 2
                    | u64::from(ranging)
            }
            Self::Tune(tuning) => tuning.word() << 2 | 2,
        };
        word << 16
    }

    fn from_user(user: u64) -> Self {
        let (word, ranging) = (user >> 18, user >> 16 & 1 == 1);
        let (gap, blocks, profile) = ((word >> 11) as u16, (word >> 3) as u8, word as u8 & 7);
        match user >> 17 & 1 {
            0 => Self::Burst { gap, ranging, blocks, profile },
            _ => Self::Tune(Tuning::from_word(word)),
        }
    }
}

/// Commands and frames in; samples out, a symbol at a time.
pub struct UpTx {
    link: Link,
    coder: Coder,
    modulator: Modulator,
    /// The open burst's profile and blocks.
    open: (usize, usize),
}

impl UpTx {
    /// A transmitter as after reset.
    pub fn new(link: &Link) -> Self {
        let modulator = Modulator::upstream(link);
        Self { link: link.clone(), coder: Coder::new(), modulator, open: (0, 0) }
    }

    /// The frames that their burst could not hold.
    pub fn dropped_frames(&self) -> u32 {
        self.coder.dropped_frames
    }

    /// Takes a beat.
    pub fn push(&mut self, byte: u8, user: u64, out: &mut Stages) {
        if self.coder.is_between_frames() {
            let length = usize::from(user as u16);
            if length == 0 {
                return self.obey(Command::from_user(user), out);
            }
            let room = self.link.profiles.capacity(self.open.0, self.open.1);
            self.coder.begin(length, self.coder.data.len() + length + MAC_OVERHEAD <= room);
        }
        self.coder.push(byte);
    }

    fn obey(&mut self, command: Command, out: &mut Stages) {
        let (profile, blocks) = std::mem::take(&mut self.open);
        let profile = self.link.profiles.0[profile];
        self.coder.close(profile, blocks, out);
        for _ in 0..blocks {
            let coded = self.coder.bits.drain(..BLOCK * profile.bits);
            self.modulator.push(Kind::Data(profile.bits), coded, out);
        }
        match command {
            Command::Tune(tuning) => self.modulator.tuning = tuning,
            Command::Burst { gap, ranging, blocks, profile } => {
                let symbol = usize::from(ranging) * self.link.carriers.blocks();
                for kind in [vec![Kind::Silent; gap.into()], vec![Kind::Ranging; symbol]].concat() {
                    self.modulator.push(kind, std::iter::empty(), out);
                }
                self.open = (profile.into(), blocks.into());
            }
        }
    }
}

/// Turns grants, in the head end's time, into a transmitter's input.
pub struct Driver {
    link: Link,
    /// The block that the transmitter has reached, and the bytes that the open burst still holds.
    now: u64,
    room: usize,
}

impl Driver {
    /// Starts a transmitter whose first sample is sent at the head end's time 0.
    ///
    /// To send early, it leaves out symbols and pauses for the rest of their time.
    pub fn new(link: &Link, station: &Station, input: &mut Vec<Input>) -> Self {
        let early = station.advance.round() as i64 + link.interpolator_delay() as i64;
        let period = link.carriers.period() as i64;
        let pause = (-early).rem_euclid(period);
        input.push((0, Command::Tune(station.tuning(pause as u16)).user()));
        let now = ((early + pause) / period) as u64 * link.carriers.blocks() as u64;
        Self { link: link.clone(), now, room: 0 }
    }

    /// The first block that is still free.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// Ends the open burst, and is silent for up to a symbol before `block`. Returns whether that
    /// has been reached.
    pub fn wait(&mut self, block: u64, input: &mut Vec<Input>) -> bool {
        let gap = block.saturating_sub(self.now).min(self.link.carriers.blocks() as u64);
        input.push((0, Command::silence(gap as u16).user()));
        (self.now, self.room) = (self.now + gap, 0);
        self.now >= block
    }

    /// Begins the burst of a `grant`, which must not start before [`now`](Self::now).
    pub fn open(&mut self, grant: &Grant, input: &mut Vec<Input>) {
        while grant.start.saturating_sub(self.now) > u16::MAX.into() {
            self.wait(grant.start, input);
        }
        let &Grant { start, blocks, profile, ranging, .. } = grant;
        let gap = start.saturating_sub(self.now) as u16;
        let command = Command::Burst { gap, ranging, blocks: blocks as u8, profile: profile as u8 };
        input.push((0, command.user()));
        self.now += u64::from(gap) + (blocks << usize::from(ranging)) as u64;
        self.room = self.link.profiles.capacity(profile, blocks);
    }

    /// Puts a frame in the open burst, if that holds it.
    pub fn put(&mut self, frame: &[u8], input: &mut Vec<Input>) -> bool {
        let Some(room) = self.room.checked_sub(frame.len() + MAC_OVERHEAD) else { return false };
        input.extend(frame.iter().map(|&byte| (byte, frame.len() as u64)));
        self.room = room;
        true
    }

    /// Sends all, and then `symbols` of silence.
    pub fn finish(&mut self, symbols: u64, input: &mut Vec<Input>) {
        let blocks = self.link.carriers.blocks() as u64;
        let end = self.now.next_multiple_of(blocks) + symbols * blocks;
        while !self.wait(end, input) {}
    }
}
