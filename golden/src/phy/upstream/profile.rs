//! Burst profiles.

use num_complex::Complex;

use crate::phy::qam_burst::{Format, Map};
use crate::settings::{Hex, ParamError, in_range};

/// The symbols in the longest preamble.
pub const MAX_PREAMBLE_SYMBOLS: usize = 512;

/// The signs of I and Q in the usual preamble's first 32 symbols, by which the receiver finds it.
/// A search chose them so that each half has a low correlation with the whole at small lags.
const WORD: u64 = 0x3715_f3ad_179d_12e2;
/// The start of the rest of it in the sequence of 1 + x⁷ + x¹⁰.
const PREAMBLE_SEED: u16 = 0x285;

/// The parameters that all modems share for one kind of burst.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    /// Its modulation and its code.
    pub format: Format,
    /// The quadrant is coded differentially.
    pub differential: bool,
    /// The scrambler's stages at a burst's start, with stage 1 in bit 0.
    pub seed: u16,
    /// The preamble's labels. They bypass the differential coder, and the last is its reference.
    /// Without any, that is the first quadrant.
    pub preamble: Vec<u8>,
    /// The symbols at a grant's end that stay silent.
    pub guard: usize,
}

impl Profile {
    /// Validates the seed, and the preamble of so many bits of a pattern.
    pub(crate) fn new(
        format: Format,
        differential: bool,
        seed: Hex,
        (bits, pattern): (usize, &str),
        guard: usize,
    ) -> Result<Self, ParamError> {
        if seed.0 > 0x7fff {
            return Err(ParamError::new("seed", seed, "give 15 bits, 0 to 0x7fff"));
        }
        let preamble =
            preamble(Map { modulation: format.modulation, differential }, bits, pattern)?;
        Ok(Self { format, differential, seed: seed.0 as u16, preamble, guard })
    }

    /// Its constellation.
    pub fn map(&self) -> Map {
        Map { modulation: self.format.modulation, differential: self.differential }
    }

    /// The preamble's points.
    pub fn preamble_points(&self) -> Vec<Complex<i8>> {
        self.preamble.iter().map(|&label| self.map().point(label)).collect()
    }

    /// The symbols of the preamble and the guard.
    pub fn overhead(&self) -> usize {
        self.preamble.len() + self.guard
    }
}

/// The labels of `bits` of `pattern`. 64-QAM takes the whole symbols.
fn preamble(map: Map, bits: usize, pattern: &str) -> Result<Vec<u8>, ParamError> {
    let width = map.bits();
    if in_range("preamble", bits, 0..=1024)? % width != 0 && width != 6 {
        let fix = format!("give a multiple of {width}, the bits in a {} symbol", map.modulation);
        return Err(ParamError::new("preamble", bits, fix));
    }
    if pattern.eq_ignore_ascii_case("auto") {
        let (mut stages, size) = (PREAMBLE_SEED, [1, 3, 5][map.mode()]);
        let mut word = (0..u64::BITS).rev().map(|bit| WORD >> bit & 1 == 1);
        let mut level = || {
            stages = stages << 1 | (stages >> 9 ^ stages >> 6) & 1;
            if word.next().unwrap_or(stages & 1 == 1) { size } else { -size }
        };
        let points = (0..bits / width).map(|_| Complex::new(level(), level()));
        return Ok(points.filter_map(|point| map.label(point)).collect());
    }
    let digits = pattern.strip_prefix("0x").unwrap_or(pattern).replace([' ', '_', ':'], "");
    let digits: Option<Vec<u32>> = digits.chars().map(|digit| digit.to_digit(16)).collect();
    let digits = digits.filter(|digits| (1..=256).contains(&digits.len())).ok_or_else(|| {
        let fix = "give auto, or up to 256 hexadecimal digits such as cccccc0d";
        ParamError::new("preamble-pattern", pattern, fix)
    })?;
    let bit = |at: usize| (digits[at / 4 % digits.len()] >> (3 - at % 4) & 1) as u8;
    let label = |symbol| (symbol * width..).take(width).fold(0, |label, at| label << 1 | bit(at));
    Ok((0..bits / width).map(label).collect())
}
