//! Where the carriers lie, and which are pilots (2.6.2 to 2.6.4, and 3.2.2).

use super::Guard;
use crate::settings::ParamError;

/// The data carriers in a block.
pub const BLOCK: usize = 60;
/// An upstream block's carriers, with its pilots.
pub const BLOCK_SPAN: usize = 72;
/// Every so many carriers have a pilot.
pub const PILOT_SPACING: usize = 6;
/// The signs of the sync carriers in a superframe's first symbol. The others have the opposite.
pub const SYNC: [i32; 5] = [1, 1, 1, -1, 1];
/// The sync and the two low-rate carriers, which come before a downstream symbol's data.
pub const PREFIX: usize = SYNC.len() + 2;
/// A pilot's amplitude, and the data's rms, on the scale of 2.2.9.
pub const PILOT: i32 = 243;
/// See [`PILOT`].
pub const RMS: i32 = 182;

/// A symbol's layout. Carriers are counted from 0, and the middle one is at the centre frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Carriers {
    /// The transform's points.
    pub size: usize,
    /// The guard's samples.
    pub guard: usize,
}

impl Carriers {
    /// Validates `size`.
    pub fn new(size: usize, guard: Guard) -> Result<Self, ParamError> {
        match size {
            256 | 512 | 1024 | 2048 => Ok(Self { size, guard: size / guard.0 }),
            _ => Err(ParamError::new("fft", size, "give 256, 512, 1024 or 2048")),
        }
    }

    /// log₂ of the size.
    pub fn bits(self) -> usize {
        self.size.ilog2() as usize
    }

    /// The samples in a symbol.
    pub fn period(self) -> usize {
        self.size + self.guard
    }

    /// The blocks in a symbol.
    pub fn blocks(self) -> usize {
        3 * self.size / 256
    }

    /// The carriers that the downstream uses.
    pub fn count(self) -> usize {
        BLOCK_SPAN * self.blocks() + 10
    }

    /// The empty carriers on each side.
    pub fn margin(self) -> usize {
        (self.size - self.count()) / 2
    }

    /// The share of the transform's rate that the carriers occupy.
    pub fn band(self) -> f64 {
        self.count() as f64 / self.size as f64
    }

    /// The cells that the symbol interleaver takes.
    pub fn cells(self) -> usize {
        PREFIX + BLOCK * self.blocks()
    }

    /// Whether the downstream has a pilot on `carrier` in an even or an `odd` symbol.
    pub fn is_pilot(self, carrier: usize, odd: bool) -> bool {
        carrier % PILOT_SPACING == 3 * usize::from(odd) || [0, self.count() - 1].contains(&carrier)
    }

    /// For each carrier, whether a pilot on it is negative: the sequence of x¹¹ + x² + 1.
    pub fn signs(self) -> Vec<bool> {
        let mut signs = vec![true; 11];
        (11..self.count()).for_each(|k| signs.push(signs[k - 9] ^ signs[k - 11]));
        signs
    }

    /// The amplitude on every other carrier that gives a ranging symbol the power of a full one.
    pub fn ranging(self) -> i32 {
        let (cells, pilots) = (BLOCK * self.blocks(), 12 * self.blocks() + 1);
        let power = cells as f64 * f64::from(RMS * RMS) + pilots as f64 * f64::from(PILOT * PILOT);
        (power / (self.count() / 2) as f64).sqrt().round() as i32
    }
}
