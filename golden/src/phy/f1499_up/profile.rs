//! Burst profiles (table 5), and how a burst fills its grant (4.2.10).

use num_complex::Complex;

use super::{F1499UpSettings, MODULATIONS, Map};
use crate::settings::{ParamError, in_range};

/// The profiles that a transmitter stores.
pub const PROFILES: usize = 4;
/// The most bytes that a code word can correct.
pub const MAX_T: usize = 10;
/// The fewest data bytes in a shortened code word.
pub const MIN_SHORTENED: usize = 16;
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
    /// The constellation.
    pub map: Map,
    /// The bytes that a code word can correct. With 0 there are no code words, and `k` is unused.
    pub t: usize,
    /// The data bytes in a whole code word.
    pub k: usize,
    /// The last code word may be shorter.
    pub shortened: bool,
    /// The scrambler's stages at a burst's start, with stage 1 in bit 0.
    pub seed: u16,
    /// The preamble's labels. They bypass the differential coder, and the last is its reference.
    /// Without any, that is the first quadrant.
    pub preamble: Vec<u8>,
    /// The symbols at a grant's end that stay silent.
    pub guard: usize,
}

impl Profile {
    /// Validates the settings that make a profile.
    pub fn new(settings: &F1499UpSettings) -> Result<Self, ParamError> {
        let &F1499UpSettings { modulation, differential, seed, .. } = settings;
        if !MODULATIONS.contains(&modulation) {
            return Err(ParamError::new("mod", modulation, "give qpsk, 16qam or 64qam"));
        }
        if seed.0 > 0x7fff {
            return Err(ParamError::new("seed", seed, "give 15 bits, 0 to 0x7fff"));
        }
        let map = Map { modulation, differential };
        let t = in_range("rs-t", settings.rs_t, 0..=MAX_T)?;
        let k = in_range("rs-k", settings.rs_k, 1..=255 - 2 * t.max(1))?;
        Ok(Self {
            map,
            t,
            k,
            shortened: settings.shortened && k >= MIN_SHORTENED,
            seed: seed.0 as u16,
            preamble: preamble(map, settings.preamble, &settings.preamble_pattern)?,
            guard: in_range("guard", settings.guard, 5..=255)?,
        })
    }

    /// The preamble's points.
    pub fn preamble_points(&self) -> Vec<Complex<i8>> {
        self.preamble.iter().map(|&label| self.map.point(label)).collect()
    }

    /// The code words in a grant of so many `symbols`, preamble and guard among them.
    pub fn codewords(&self, symbols: usize) -> Codewords {
        let bytes = symbols.saturating_sub(self.preamble.len() + self.guard) * self.map.bits() / 8;
        let (k, parity) = (if self.t == 0 { 255 } else { self.k }, 2 * self.t);
        let last = match (bytes % (k + parity)).saturating_sub(parity) {
            rest if self.t == 0 || self.shortened && rest >= MIN_SHORTENED => rest,
            _ => 0,
        };
        Codewords { whole: bytes / (k + parity), k, last, parity }
    }

    /// The symbols in the shortest grant that holds `bytes` of data.
    pub fn symbols_for(&self, bytes: usize) -> usize {
        let last = match bytes % self.k {
            rest if rest == 0 || self.t == 0 => rest,
            rest if self.shortened => rest.max(MIN_SHORTENED),
            _ => self.k,
        };
        let coded = bytes / self.k * self.k + last + bytes.div_ceil(self.k) * 2 * self.t;
        self.preamble.len() + self.symbols_of(coded) + self.guard
    }

    /// The symbols that carry `coded` bytes. Zeros, which are not scrambled, complete the last.
    pub fn symbols_of(&self, coded: usize) -> usize {
        (8 * coded).div_ceil(self.map.bits())
    }
}

/// The code words of one burst. Without coding they are blocks of 255 bytes with no parity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Codewords {
    /// How many are whole.
    pub whole: usize,
    /// The data bytes in each of those.
    pub k: usize,
    /// The data bytes in the shortened one after them; 0 if there is none.
    pub last: usize,
    /// The parity bytes in each.
    pub parity: usize,
}

impl Codewords {
    /// The data bytes in each code word.
    pub fn sizes(self) -> impl Iterator<Item = usize> {
        std::iter::repeat_n(self.k, self.whole).chain((self.last > 0).then_some(self.last))
    }

    /// The data bytes in all.
    pub fn data_bytes(self) -> usize {
        self.whole * self.k + self.last
    }

    /// The data and parity bytes in all.
    pub fn coded_bytes(self) -> usize {
        self.data_bytes() + (self.whole + usize::from(self.last > 0)) * self.parity
    }
}

/// The labels of `bits` of `pattern`. 64-QAM, for which 4.2.5 has no rule, takes the whole symbols.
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
