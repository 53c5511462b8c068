//! The randomiser: r(n) = r(n − 2) + α³ r(n − 3) in GF(128), afresh in each frame.

use super::SYMBOL_BITS;

/// The next three values at a frame's start, the first lowest.
pub const START: u32 = 0x7f << SYMBOL_BITS | 0x7f;

/// The next three values, one symbol after `values`.
#[inline]
pub fn advance(values: u32) -> u32 {
    let shifted = (values & 0x7f) << 3;
    // x⁷ is x³ + 1.
    let scaled = shifted ^ shifted >> 7 ^ (shifted >> 7) << 3;
    ((scaled ^ values >> SYMBOL_BITS) & 0x7f) << (2 * SYMBOL_BITS) | values >> SYMBOL_BITS
}

/// Adds the sequence to symbols, which also takes it off again.
#[derive(Clone, Debug, Default)]
pub struct Randomizer(u32);

impl Randomizer {
    /// Takes a symbol, which may be a frame's `first`.
    #[inline]
    pub fn apply(&mut self, symbol: u8, first: bool) -> u8 {
        let values = if first { START } else { self.0 };
        self.0 = advance(values);
        symbol ^ values as u8 & 0x7f
    }
}
