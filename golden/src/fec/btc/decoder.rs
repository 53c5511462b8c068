//! The iterative decoder.

use super::BtcCode;
use super::chase::{Cell, Chase};
use super::encoder::checks;
use crate::sync::pipeline::saturate;

/// The bits that a soft byte loses, rounding halves up.
pub const DROPPED_BITS: usize = 3;
/// The bits to which the rest is saturated.
pub const CHANNEL_BITS: usize = 5;
/// The soft byte that stands for a removed bit.
pub const SURE_ZERO: i8 = 127;

/// What became of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// Its data.
    pub data: Vec<u8>,
    /// One of the data's rows is no code word.
    pub failed: bool,
    /// The passes that it took.
    pub passes: usize,
}

/// Decodes a block from a `soft` byte for each bit that was sent, in up to `most` passes.
///
/// It stops after a pass that changes no decision, since rows and columns are then all code words.
pub fn decode(code: BtcCode, soft: &[i8], most: usize) -> Decoded {
    let cell = |soft: i8| {
        let rounded = (i32::from(soft) + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS;
        Cell { channel: saturate(rounded, CHANNEL_BITS) as i8, ..Cell::default() }
    };
    let mut cells: Vec<_> = std::iter::repeat_n(SURE_ZERO, code.removed)
        .chain(soft.iter().copied())
        .map(cell)
        .collect();
    let directions =
        [(false, code.columns, 1), (true, 1, code.columns)].map(|(by_columns, across, along)| {
            let (length, count) = code.words(by_columns);
            (Chase::new(code, length), count, across, along)
        });
    let mut passes = 0;
    while passes < most {
        let (chase, count, across, along) = &directions[passes % 2];
        let unsettled =
            (0..*count).filter(|word| !chase.decode(&mut cells[word * across..], *along));
        let settled = unsettled.count() == 0 && passes > 0;
        passes += 1;
        if settled {
            break;
        }
    }

    let bits: Vec<u8> = cells.iter().map(|cell| cell.bit.into()).collect();
    let number = |bits: &[u8]| bits.iter().fold(0, |number, bit| number << 1 | bit);
    let is_wrong = |row: &[u8]| {
        let (data, rest) = row.split_at(code.columns - code.checks());
        checks(code, data.iter().copied()) != number(rest)
    };
    let data: Vec<_> = code.data_places().map(|place| bits[place]).collect();
    Decoded {
        data: data.chunks(8).map(number).collect(),
        failed: bits.chunks(code.columns).take(code.rows - code.checks()).any(is_wrong),
        passes,
    }
}
