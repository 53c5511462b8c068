//! A burst's modulation and code.

use super::MODULATIONS;
use crate::dsp::qam::Modulation;
use crate::settings::{ParamError, words};

words! {
    /// The code types of the 802.16.1 draft, in its order. F.1499 has only the first.
    pub enum Fec, "give rs, rs-parity, rs-conv or btc" {
        /// Reed-Solomon alone.
        Rs = "rs" | "1",
        /// With the (9,8) parity code inside it.
        RsParity = "rs-parity" | "parity" | "2",
        /// With the (24,16) convolutional code inside it.
        RsConv = "rs-conv" | "conv" | "rs-bcc" | "3",
        /// A block turbo code.
        Btc = "btc" | "turbo" | "4",
    }
}

/// What it takes to cut a burst into blocks and to read them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// One of [`MODULATIONS`].
    pub modulation: Modulation,
    /// The code.
    pub fec: Fec,
    /// The bytes that a Reed-Solomon word can correct.
    pub t: usize,
    /// Its data bytes; or the place of a turbo code in [`BtcCode::ALL`](crate::fec::btc::BtcCode).
    pub k: usize,
    /// The last word may be shorter.
    pub shortened: bool,
}

impl Format {
    /// The bits of its [`word`](Self::word).
    pub const BITS: usize = 18;

    /// `modulation`, if bursts can have it.
    pub fn checked(modulation: Modulation) -> Result<Modulation, ParamError> {
        let refusal = ParamError::new("mod", modulation, "give qpsk, 16qam or 64qam");
        MODULATIONS.contains(&modulation).then_some(modulation).ok_or(refusal)
    }

    /// The modulation's place in [`MODULATIONS`].
    pub fn mode(self) -> usize {
        self.modulation.bits() / 2 - 1
    }

    /// `[7:0]` k, `[12:8]` T, `[14:13]` the code, `[15]` shortened, `[17:16]` the mode.
    pub fn word(self) -> u64 {
        let high = self.mode() << 3 | usize::from(self.shortened) << 2 | self.fec as usize;
        (high << 13 | self.t << 8 | self.k) as u64
    }

    /// The format in the low bits of `word`.
    pub fn from_word(word: u64) -> Self {
        let word = word as usize;
        Self {
            modulation: MODULATIONS[(word >> 16 & 3).min(2)],
            fec: Fec::ALL[word >> 13 & 3],
            t: word >> 8 & 31,
            k: word & 255,
            shortened: word >> 15 & 1 == 1,
        }
    }
}
