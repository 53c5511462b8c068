//! The inner codes of DVB-S and DVB-DSNG (EN 300 421, EN 301 210), between bytes and symbols.
//!
//! QPSK carries the punctured code's bits on I and Q in turn. 16-QAM carries them likewise, and
//! beside each an uncoded bit. Whole bytes go to the *coded* or to the *plain* branch.

mod decoder;
mod encoder;
mod lock;
mod values;

pub use decoder::{Decoded, InnerDecoder};
pub use encoder::InnerEncoder;

use super::conv::Rate;
use crate::dsp::qam::Modulation;

/// The symbols for which the decoder tries one guess: two of the Viterbi decoder's windows.
pub const TRIAL_SYMBOLS: usize = 2048;
/// A trial is judged at this value of its output. The first window's count is ready by then, and
/// the input, which leads by at most 800 steps, has not yet ended the trial.
pub const JUDGED_AT: usize = 2304;
/// The trials for which a guess with few errors may go without sync bytes.
pub const PATIENCE: u8 = 8;
/// The sync bytes in a row that give lock.
pub const HITS: u8 = 4;
/// The missing ones in a row that end it.
pub const MISSES: u8 = 5;

/// What a trial says of its guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Wait,
    Locked,
    Leave,
}

/// A modulation with its inner code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InnerCode {
    puncturing: Rate,
    trellis: bool,
}

impl InnerCode {
    /// The code that gives `modulation` the overall `rate`, if there is one.
    pub fn new(modulation: Modulation, rate: Rate) -> Option<Self> {
        let (puncturing, trellis) = match (modulation, rate) {
            (Modulation::Qpsk, _) => (rate, false),
            (Modulation::Qam16, Rate::ThreeQuarters) => (Rate::Half, true),
            (Modulation::Qam16, Rate::SevenEighths) => (Rate::ThreeQuarters, true),
            _ => return None,
        };
        Some(Self { puncturing, trellis })
    }

    /// The rate of the coded branch.
    pub fn puncturing(self) -> Rate {
        self.puncturing
    }

    /// Whether it is 16-QAM, which has a plain branch.
    pub fn is_trellis(self) -> bool {
        self.trellis
    }

    /// The most wrong signs in 2048 of a guess that may be right. Wrong guesses give more, however
    /// clean the signal; the right one gives so many only where no packet survives.
    pub fn error_limit(self) -> u16 {
        [232, 134, 88, 54, 37][usize::from(self.puncturing.code() - 1)]
    }

    /// The steps after which a sync byte in the coded branch comes again.
    pub fn lap(self) -> usize {
        // At 7/8, three bytes in seven are coded, and it takes seven packets.
        8 * 204 * if self.group().len() == 7 { 3 } else { 1 }
    }

    /// For each byte of a group, whether it is coded.
    fn group(self) -> &'static [bool] {
        match (self.trellis, self.puncturing) {
            (false, _) => &[true],
            (true, Rate::Half) => &[true, false, false],
            (true, _) => &[true, false, false, true, false, true, false],
        }
    }

    /// The symbols that the first `bytes` complete.
    pub fn symbols(self, bytes: usize) -> usize {
        let (group, count) = (self.group(), |bytes: &[bool]| bytes.iter().filter(|b| **b).count());
        let coded = bytes / group.len() * count(group) + count(&group[..bytes % group.len()]);
        let symbols = self.puncturing.sent_bits(8 * coded) / 2;
        if self.trellis { symbols.min(4 * (bytes - coded)) } else { symbols }
    }
}
