//! The inner codes of DVB-S and DVB-DSNG (EN 300 421, EN 301 210), between bytes and symbols.
//!
//! QPSK carries the punctured code's bits on I and Q in turn. 16-QAM carries them likewise, and
//! beside each an uncoded bit. Whole bytes go to the *coded* or to the *plain* branch.

mod encoder;

pub use encoder::InnerEncoder;

use super::conv::Rate;
use crate::dsp::qam::Modulation;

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
