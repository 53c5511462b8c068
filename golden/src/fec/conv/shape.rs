//! A decoder's parameters, and its word lengths.

use super::{ConvCode, ConvSettings, Polys, Rate};
use crate::settings::{ParamError, in_range, settings};

settings! {
    /// The parameters of a [`ViterbiShape`]. The defaults are for DVB's code at any of its rates.
    pub struct ViterbiSettings {
        /// The generators of X and Y in octal; the longer has K bits, 3 to 9
        polys: Polys = ConvSettings::default().polys,
        /// 1/2, 2/3, 3/4, 5/6 or 7/8, punctured as in DVB, unless tuser names another
        rate: Rate = Rate::Half,
        /// Bits in a block, its zero tail of K - 1 included; 0 leaves the end to tlast
        block: usize = 0,
        /// Bits to which each soft byte is rounded, 3 to 8; 5 gives levels from -12 to 12
        soft_bits: usize = 5,
        /// The fewest later steps that decide a bit, 16 to 1024; latency is three times this
        traceback: usize = 160,
        /// 2 decodes a bit a clock; 4 decodes two, and needs an even traceback
        radix: usize = 2,
    }
}

/// A decoder's code and word lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ViterbiShape {
    code: ConvCode,
    soft_bits: usize,
    traceback: usize,
    steps: usize,
}

impl ViterbiShape {
    /// Validates `settings`.
    pub fn new(settings: &ViterbiSettings) -> Result<Self, ParamError> {
        let ViterbiSettings { polys, rate, block, soft_bits, traceback, radix } = *settings;
        let code = ConvCode::new(&ConvSettings { polys, rate, block })?;
        in_range("soft-bits", soft_bits, 3..=8)?;
        in_range("traceback", traceback, 16..=1024)?;
        match radix {
            4 if traceback % 2 == 1 => {
                Err(ParamError::new("traceback", traceback, "give an even number at radix 4"))
            }
            2 | 4 => Ok(Self { code, soft_bits, traceback, steps: radix / 2 }),
            _ => Err(ParamError::new("radix", radix, "give 2 or 4")),
        }
    }

    /// The code.
    pub fn code(&self) -> &ConvCode {
        &self.code
    }

    /// The bits in a rounded soft value.
    pub fn soft_bits(&self) -> usize {
        self.soft_bits
    }

    /// The steps in a segment, which is decided when the next segment is whole.
    pub fn traceback(&self) -> usize {
        self.traceback
    }

    /// The steps in one of the circuit's beats. The decoded bits do not depend on it.
    pub fn steps_per_beat(&self) -> usize {
        self.steps
    }

    /// A soft byte × 3 / 2^(10 − soft bits), with halves rounded up. Filling only three quarters
    /// of the word's range saves a bit in every path metric of the usual codes.
    #[inline]
    pub(super) fn quantise(&self, soft: i8) -> i16 {
        (3 * i16::from(soft) + (1 << (9 - self.soft_bits))) >> (10 - self.soft_bits)
    }

    /// The bits in a path metric. Metrics wrap, and are compared by the sign of their difference.
    ///
    /// Changing the oldest input bit turns either path into a state into a rival of the other, and
    /// changes one coded bit for each tap. So two survivors that meet differ by no more than that.
    #[doc(hidden)]
    pub fn metric_bits(&self) -> usize {
        let taps: u32 = self.code.taps().iter().map(|taps| taps.count_ones()).sum();
        (taps * u32::from(self.quantise(i8::MIN).unsigned_abs())).ilog2() as usize + 2
    }
}
