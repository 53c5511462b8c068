//! A code's parameters.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::Rate;
use crate::settings::{ParamError, settings};

/// The most steps in a block that the cores count themselves.
const MAX_BLOCK: usize = 1 << 20;

/// The generators of X and Y, written in octal. The highest bit taps the newest input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Polys(pub u32, pub u32);

impl Display for Polys {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:o},{:o}", self.0, self.1)
    }
}

impl From<Polys> for String {
    fn from(polys: Polys) -> Self {
        polys.to_string()
    }
}

impl TryFrom<String> for Polys {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let octal = |part: &str| u32::from_str_radix(part.trim_start_matches("0o"), 8).ok();
        let parts = text.trim_matches(['[', ']', '(', ')']).split([',', ' ']);
        match parts.filter(|part| !part.is_empty()).map(octal).collect::<Vec<_>>()[..] {
            [Some(x), Some(y)] => Ok(Self(x, y)),
            _ => Err("give two octal numbers, such as 171,133"),
        }
    }
}

settings! {
    /// The parameters of a [`ConvCode`]. The defaults are DVB's.
    pub struct ConvSettings {
        /// The generators of X and Y in octal; the longer has K bits, 3 to 9
        polys: Polys = Polys(0o171, 0o133),
        /// 1/2, 2/3, 3/4, 5/6 or 7/8, punctured as in DVB, unless tuser names another
        rate: Rate = Rate::Half,
        /// Bits in a block, its zero tail of K - 1 included; 0 leaves the end to tlast
        block: usize = 0,
    }
}

/// A code, with the rate and the block length that hold unless a block brings its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConvCode {
    /// The generators reversed: bit i taps the input of i steps ago.
    taps: [u32; 2],
    constraint_length: usize,
    rate: Rate,
    block: usize,
}

/// The greatest common divisor of two polynomials over GF(2).
fn common_factor(a: u32, b: u32) -> u32 {
    match (a.max(b), a.min(b)) {
        (larger, 0) => larger,
        (larger, smaller) => {
            common_factor(larger ^ smaller << (larger.ilog2() - smaller.ilog2()), smaller)
        }
    }
}

impl ConvCode {
    /// Validates `settings`.
    pub fn new(settings: &ConvSettings) -> Result<Self, ParamError> {
        let ConvSettings { polys: polys @ Polys(x, y), rate, block } = *settings;
        let refuse = |fix| Err(ParamError::new("polys", polys, fix));
        let k = (u32::BITS - (x | y).leading_zeros()) as usize;
        if !(3..=9).contains(&k) || x.min(y) == 0 {
            return refuse("give two octal numbers from 1 to 777, one at least 4, for K = 3 to 9");
        } else if (x | y) & 1 == 0 {
            return refuse("neither taps the oldest bit; halve both until one is odd");
        } else if common_factor(x, y) != 1 {
            return refuse(
                "these share a factor, so a few channel errors could spoil every later bit; \
                 give a pair without one, such as 171,133",
            );
        } else if block != 0 && !(k..=MAX_BLOCK).contains(&block) {
            let fix = format!("give {k} to {MAX_BLOCK}, the tail included, or 0 for a stream");
            return Err(ParamError::new("block", block, fix));
        }
        let taps = [x, y].map(|poly| poly.reverse_bits() >> (u32::BITS as usize - k));
        Ok(Self { taps, constraint_length: k, rate, block })
    }

    /// K − 1: the bits in a state, and in a block's zero tail.
    pub fn memory(&self) -> usize {
        self.constraint_length - 1
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        1 << self.memory()
    }

    /// The rate of a block that names none.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The steps in a block, if that is fixed.
    pub fn block(&self) -> Option<usize> {
        Some(self.block).filter(|&steps| steps > 0)
    }

    /// The generators of X and Y reversed: bit i taps the input of i steps ago.
    #[doc(hidden)]
    pub fn taps(&self) -> [u32; 2] {
        self.taps
    }

    /// X in bit 0 and Y in bit 1, where bit i of `history` is the input of i steps ago.
    #[doc(hidden)]
    #[inline]
    pub fn label(&self, history: usize) -> usize {
        let [x, y] = self.taps.map(|taps| (history as u32 & taps).count_ones() as usize & 1);
        x | y << 1
    }
}
