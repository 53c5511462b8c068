//! The transmitter (figure 1), with the test switches of figure 20.

use super::{Burst, Hiperlan2, MODES, Prbs9};
use crate::phy::wlan::{CodeRate, Coder, Mode, Scrambler, Stages, TAIL_BITS};

/// What comes in `tuser` with a byte. From `burst` on, only a burst's first byte needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag {
    /// Bits 2 to 0: the place of the PDU's mode in [`MODES`]. 7 is 6.
    pub mode: usize,
    /// Bit 3: P1 starts with this byte.
    pub p1: bool,
    /// Bit 4: the tail follows this byte, as it does a burst's last.
    pub tail: bool,
    /// Bit 5: PRBS-9 takes this byte's place.
    pub prbs: bool,
    /// Bit 6: PRBS-9 starts again with this byte.
    pub restart: bool,
    /// Bits 9 to 7: the kind of burst. 5 to 7 are 4.
    pub burst: Burst,
    /// Bits 13 to 10: the frame counter.
    pub frame_counter: u8,
    /// Bits 17 to 14: the steps of 3 dB below full power.
    pub power_step: u8,
    /// Bit 18: the prefix of 400 ns.
    pub short_prefix: bool,
    /// Bit 19: the bytes go straight to the interleaver.
    pub bypass: bool,
    /// Bit 20: the burst starts with a BCH, whose first four bits are the frame counter.
    pub bch: bool,
}

impl Tag {
    /// The bits of `tuser`.
    pub const USER_BITS: usize = 21;

    /// `tuser`.
    pub fn user(self) -> u64 {
        let flags = |flags: &[bool]| flags.iter().rfold(0, |all, &flag| all << 1 | u64::from(flag));
        self.mode as u64
            | flags(&[self.p1, self.tail, self.prbs, self.restart]) << 3
            | (self.burst as u64) << 7
            | u64::from(self.frame_counter) << 10
            | u64::from(self.power_step) << 14
            | flags(&[self.short_prefix, self.bypass, self.bch]) << 18
    }

    /// The tag in this `tuser`.
    pub fn from_user(user: u64) -> Self {
        let flag = |bit: u32| user >> bit & 1 == 1;
        Self {
            mode: (user as usize & 7).min(MODES.len() - 1),
            p1: flag(3),
            tail: flag(4),
            prbs: flag(5),
            restart: flag(6),
            burst: Burst::ALL[(user as usize >> 7 & 7).min(Burst::ALL.len() - 1)],
            frame_counter: (user >> 10) as u8 & 15,
            power_step: (user >> 14) as u8 & 15,
            short_prefix: flag(18),
            bypass: flag(19),
            bch: flag(20),
        }
    }
}

/// The transmitter. A burst that does not fill its last symbol is filled with zeros.
#[derive(Clone, Debug)]
pub struct Hiperlan2Tx {
    coder: Coder,
    scrambler: Scrambler,
    prbs: Prbs9,
    /// The first tag of the burst under way.
    burst: Option<Tag>,
}

impl Hiperlan2Tx {
    /// A transmitter as after reset.
    pub fn new(phy: &Hiperlan2) -> Self {
        let (scrambler, prbs) = Default::default();
        Self { coder: Coder::new(&phy.format), scrambler, prbs, burst: None }
    }

    /// Sends a whole burst, with a tag for each byte.
    pub fn burst(&mut self, bytes: &[u8], tags: &[Tag]) -> Stages {
        let mut out = Stages::default();
        for ((&byte, &tag), count) in bytes.iter().zip(tags).zip(1..) {
            self.push(byte, tag, count == bytes.len(), &mut out);
        }
        out
    }

    /// Takes a byte, which may be its burst's `last`.
    pub fn push(&mut self, byte: u8, tag: Tag, last: bool, out: &mut Stages) {
        if tag.restart {
            self.prbs = Prbs9::default();
        }
        let byte = if tag.prbs { self.prbs.byte() } else { byte };
        let plain_bits = if self.burst.is_none() && tag.bch { 4 } else { 0 };
        let burst = self.burst.unwrap_or_else(|| self.begin(byte, tag, out));
        self.burst = Some(burst).filter(|_| !last);
        let (mode, bit) = (MODES[tag.mode], |place: usize| byte >> (7 - place) & 1);
        let raw = Mode::new(mode.mapping, CodeRate::Half);
        if burst.bypass {
            (0..4).for_each(|at| self.coder.pair([bit(2 * at), bit(2 * at + 1)], raw, out));
        } else {
            if tag.p1 {
                self.coder.start_p1();
            }
            for place in 0..8 {
                let bit =
                    bit(place) ^ if place < plain_bits { 0 } else { self.scrambler.advance() };
                out.scrambled.push(bit);
                self.coder.step(bit, mode, out);
            }
            if tag.tail || last {
                (0..TAIL_BITS).for_each(|_| self.coder.step(0, mode, out));
                self.coder.clear();
                self.scrambler = Scrambler::for_frame(burst.frame_counter);
            }
        }
        if last {
            while self.coder.in_symbol() {
                self.coder.pair([0, 0], raw, out);
            }
            self.coder.modulator.end(out);
        }
    }

    fn begin(&mut self, byte: u8, tag: Tag, out: &mut Stages) -> Tag {
        let frame_counter = if tag.bch { byte >> 4 } else { tag.frame_counter };
        self.scrambler = Scrambler::for_frame(frame_counter);
        self.coder.modulator.begin(tag.burst.preamble(), tag.power_step, tag.short_prefix, out);
        Tag { frame_counter, ..tag }
    }
}
