//! What a single-carrier front end gives for each symbol.

use num_complex::Complex;

/// A received symbol, in any of four quarter turns and in either spectral sense.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Symbol {
    /// The equalised point, within 12 bits. [`Symbol::UNIT`] is level 1, but level 2 in 256-QAM.
    pub soft: Complex<i16>,
    /// The nearest point of the constellation, on the grid of odd integers.
    pub hard: Complex<i8>,
    /// The front end is locked. Without this, the points mean nothing.
    pub locked: bool,
}

impl Symbol {
    /// A soft value's level 1.
    pub const UNIT: i16 = 128;
    /// The bits of a level in `tuser`.
    pub const LEVEL_BITS: usize = 5;
    /// The bit of `tuser` that holds `locked`, which is its highest.
    pub const LOCKED_BIT: usize = 2 * Self::LEVEL_BITS;

    /// `tdata`: the soft I in bits 15 to 0, and Q above it.
    pub fn data(self) -> u64 {
        u64::from(self.soft.im as u16) << 16 | u64::from(self.soft.re as u16)
    }

    /// `tuser`: the hard I in bits 4 to 0, Q in bits 9 to 5, and `locked`.
    pub fn user(self) -> u64 {
        let level = |level: i8| level as u64 & ((1 << Self::LEVEL_BITS) - 1);
        u64::from(self.locked) << Self::LOCKED_BIT
            | level(self.hard.im) << Self::LEVEL_BITS
            | level(self.hard.re)
    }

    /// The symbol with this `tdata` and `tuser`.
    pub fn from_beat(data: u64, user: u64) -> Self {
        let level = |bits: u64| (bits as i8) << (8 - Self::LEVEL_BITS) >> (8 - Self::LEVEL_BITS);
        Self {
            soft: Complex::new(data as i16, (data >> 16) as i16),
            hard: Complex::new(level(user), level(user >> Self::LEVEL_BITS)),
            locked: user >> Self::LOCKED_BIT & 1 == 1,
        }
    }
}
