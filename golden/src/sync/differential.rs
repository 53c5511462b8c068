//! Differentially coded symbols to frames (EN 300 749, clause 8 in reverse).

use num_complex::Complex;

use super::Symbol;
use super::packet::{BitGroup, FrameByte, PacketSync};
use crate::dsp::qam::Modulation;

/// The search for the spectral sense looks at packet sync once in this many symbols, and acts on
/// what it saw the time before. That leaves a circuit the time for its pipeline.
pub const LOOK_SYMBOLS: usize = 32;

/// It tries a sense until the bits in a symbol, summed over its looks, reach this: 20 frames,
/// which give packet sync two chances.
pub const DWELL: usize = 1024;

/// A symbol's first two bits, for each number of quarter turns since the symbol before.
pub const STEP_BITS: [u8; 4] = [0b00, 0b10, 0b11, 0b01];

/// A symbol's other bits for each point (x, y) of the first quadrant, at 4 × (y / 2) + x / 2.
/// A point that the constellation lacks gets those of the nearest.
pub fn labels(modulation: Modulation) -> [u8; 16] {
    std::array::from_fn(|place| {
        let point = Complex::new(place % 4, place / 4) * 2 + Complex::new(1, 1);
        let distance = |&label: &u8| {
            let other = modulation.first_quadrant(label.into());
            point.re.abs_diff(other.re as usize).pow(2)
                + point.im.abs_diff(other.im as usize).pow(2)
        };
        (0..1 << (modulation.bits() - 2)).min_by_key(distance).unwrap_or_default()
    })
}

/// What the demapper takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decided {
    /// A differentially coded symbol.
    Symbol(Symbol),
    /// Eight bits from an inner decoder, the earliest highest, which need no demapping.
    Byte {
        /// The bits, in any alignment and of either polarity.
        byte: u8,
        /// That decoder is locked.
        locked: bool,
    },
}

impl Decided {
    /// The bit of `tuser` that marks a byte, which is its highest. `locked` is below it.
    pub const BYTE_BIT: usize = Symbol::LOCKED_BIT + 1;

    /// `tdata`.
    pub fn data(self) -> u64 {
        match self {
            Self::Symbol(symbol) => symbol.data(),
            Self::Byte { byte, .. } => byte.into(),
        }
    }

    /// `tuser`.
    pub fn user(self) -> u64 {
        match self {
            Self::Symbol(symbol) => symbol.user(),
            Self::Byte { locked, .. } => (2 | u64::from(locked)) << Symbol::LOCKED_BIT,
        }
    }

    /// What this `tdata` and `tuser` hold.
    #[inline]
    pub fn from_beat(data: u64, user: u64) -> Self {
        let symbol = Symbol::from_beat(data, user);
        match user >> Self::BYTE_BIT & 1 {
            0 => Self::Symbol(symbol),
            _ => Self::Byte { byte: data as u8, locked: symbol.locked },
        }
    }
}

/// The differential demapper, and the packet sync after it.
///
/// While the symbols are locked and packet sync is not, it tries each spectral sense in turn.
#[derive(Clone, Debug)]
pub struct DifferentialSync {
    bits: u8,
    labels: [u8; 16],
    quadrant: u8,
    mirrored: bool,
    symbols: usize,
    seen_locked: bool,
    dwelt: usize,
    sync: PacketSync,
}

impl DifferentialSync {
    /// As after reset, with the spectrum taken to be upright.
    pub fn new(modulation: Modulation) -> Self {
        Self {
            bits: modulation.bits() as u8,
            labels: labels(modulation),
            quadrant: 0,
            mirrored: false,
            symbols: 0,
            seen_locked: false,
            dwelt: 0,
            sync: PacketSync::default(),
        }
    }

    /// Whether packet sync holds.
    pub fn is_locked(&self) -> bool {
        self.sync.is_locked()
    }

    /// Whether it takes the spectrum to be inverted.
    pub fn is_mirrored(&self) -> bool {
        self.mirrored
    }

    /// Takes a symbol or a byte, and gives a frame's byte if it completes one.
    #[inline]
    pub fn push(&mut self, input: Decided) -> Option<FrameByte> {
        let symbol = match input {
            Decided::Symbol(symbol) => symbol,
            Decided::Byte { byte, locked } => {
                return self.sync.push(BitGroup { data: byte, count: 8, locked });
            }
        };
        let data = self.demap(symbol.hard);
        let byte = self.sync.push(BitGroup { data, count: self.bits, locked: symbol.locked });
        self.symbols += 1;
        if self.symbols == LOOK_SYMBOLS {
            let searching = symbol.locked && !self.seen_locked;
            let turning = searching && self.dwelt >= DWELL;
            self.dwelt =
                if searching && !turning { self.dwelt + usize::from(self.bits) } else { 0 };
            self.mirrored ^= turning;
            (self.symbols, self.seen_locked) = (0, self.sync.is_locked());
        }
        byte
    }

    /// Mirroring reverses the turns, and swaps the axes within a quadrant, as an odd quadrant does.
    fn demap(&mut self, point: Complex<i8>) -> u8 {
        let size = |level: i8| (level ^ level >> 7) as usize >> 1 & 3;
        let odd = (point.re < 0) != (point.im < 0);
        let quadrant = u8::from(point.im < 0) << 1 | u8::from(odd);
        let turns = quadrant.wrapping_sub(std::mem::replace(&mut self.quadrant, quadrant));
        let turns = if self.mirrored { turns.wrapping_neg() } else { turns };
        let (i, q) = (size(point.re), size(point.im));
        let place = if odd != self.mirrored { 4 * i + q } else { 4 * q + i };
        STEP_BITS[usize::from(turns % 4)] << (self.bits - 2) | self.labels[place]
    }
}
