//! The block turbo codes of the IEEE 802.16.1 draft: products of two shortened, extended Hamming codes.
//!
//! A block is an array that is sent row by row. A *word* is one of its rows or columns.

mod chase;
mod decoder;
mod encoder;

pub use chase::{CANDIDATES, EXTRINSIC_BITS, SIZE_BITS, WEAKEST};
pub use decoder::{CHANNEL_BITS, DROPPED_BITS, Decoded, SURE_ZERO, decode};
pub use encoder::{Encoder, encode};

use crate::settings::{ParamError, in_range, settings};

/// The bits of a row's or a column's number, and of a position's syndrome.
pub const PLACE_BITS: usize = 6;

/// One of the four codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BtcCode {
    /// The bits in a row.
    pub columns: usize,
    /// The bits in a column.
    pub rows: usize,
    /// The first bits of the first row, which are zeros and are not sent.
    pub removed: usize,
    /// The Hamming code's generator.
    pub polynomial: u8,
}

impl BtcCode {
    /// All, by size. `tuser` counts them from 1.
    pub const ALL: [Self; 4] = [
        Self { columns: 30, rows: 25, removed: 0, polynomial: 0x25 },
        Self { columns: 39, rows: 39, removed: 0, polynomial: 0x43 },
        Self { columns: 46, rows: 46, removed: 17, polynomial: 0x43 },
        Self { columns: 63, rows: 63, removed: 0, polynomial: 0x43 },
    ];

    /// The check bits of a word, with its overall parity.
    pub fn checks(self) -> usize {
        self.polynomial.ilog2() as usize + 1
    }

    /// The data in a block.
    pub fn bytes(self) -> usize {
        ((self.columns - self.checks()) * (self.rows - self.checks()) - self.removed) / 8
    }

    /// The bits that are sent of a block.
    pub fn bits(self) -> usize {
        self.columns * self.rows - self.removed
    }

    /// The length of a column or of a row, and how many there are.
    pub fn words(self, by_columns: bool) -> (usize, usize) {
        if by_columns { (self.rows, self.columns) } else { (self.columns, self.rows) }
    }

    /// Where the data's bits are in the array.
    pub fn data_places(self) -> impl Iterator<Item = usize> {
        let row = move |row| row * self.columns..(row + 1) * self.columns - self.checks();
        (0..self.rows - self.checks()).flat_map(row).skip(self.removed)
    }

    /// What each bit of a word of `length` adds to the syndrome: 1, α⁻¹, α⁻² and so on, and 0 for
    /// the overall parity. No two are equal, so the decoder names a position by this.
    pub fn syndromes(self, length: usize) -> Vec<u8> {
        let next = |&last: &u8| Some((last ^ (last % 2 * self.polynomial)) >> 1);
        std::iter::successors(Some(1), next).take(length - 1).chain([0]).collect()
    }
}

settings! {
    /// The parameters of a [`Btc`].
    pub struct BtcSettings {
        /// Data bytes in a block: 57, 128, 188 or 392, unless tuser names another code
        block: usize = 188,
        /// The decoder's most passes over the rows and the columns, 1 to 15
        iterations: usize = 4,
        /// The blocks that the decoder works on at once, 1 to 16; size and speed grow with it
        lanes: usize = 8,
    }
}

/// The validated parameters of both cores.
#[derive(Clone, Copy, Debug)]
pub struct Btc {
    /// The place in [`BtcCode::ALL`] of the code of a block that names none.
    usual: usize,
    /// The most passes, over rows and columns in turn.
    pub passes: usize,
    /// The blocks that the circuit decodes at once.
    pub lanes: usize,
}

impl Btc {
    /// The bits of `tuser` that name a code.
    pub const USER_BITS: usize = 3;

    /// Validates `settings`.
    pub fn new(settings: &BtcSettings) -> Result<Self, ParamError> {
        let usual = BtcCode::ALL.iter().position(|code| code.bytes() == settings.block);
        Ok(Self {
            usual: usual.ok_or(ParamError::new(
                "block",
                settings.block,
                "give 57, 128, 188 or 392",
            ))?,
            passes: 2 * in_range("iterations", settings.iterations, 1..=15)?,
            lanes: in_range("lanes", settings.lanes, 1..=16)?,
        })
    }

    /// The place in [`BtcCode::ALL`] of the code that `user` names.
    pub fn choice(&self, user: u64) -> usize {
        if (1..=4).contains(&user) { user as usize - 1 } else { self.usual }
    }

    /// That code.
    pub fn code(&self, user: u64) -> BtcCode {
        BtcCode::ALL[self.choice(user)]
    }
}
