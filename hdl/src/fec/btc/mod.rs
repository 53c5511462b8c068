//! The block turbo codes' encoder and decoder. The model explains the arithmetic.

mod chase;
mod decoder;
mod encoder;
mod extrinsic;
mod lane;
mod ranking;
mod reader;
mod scanner;

use airphy_golden::fec::btc::{Btc, BtcCode, PLACE_BITS};
pub use decoder::BtcDecoder;
pub(crate) use decoder::Timeline;
pub use encoder::BtcEncoder;

use crate::prelude::*;

/// A place in the array: its row above its column.
const ADDRESS_BITS: usize = 2 * PLACE_BITS;
/// Bytes, with a code's number on a block's first.
const INPUT: Layout = Layout::BYTES.with_user(Btc::USER_BITS);

/// From `tuser` to the code's place in the list.
fn choices(btc: &Btc) -> Table {
    Table::new(2, (0..1 << Btc::USER_BITS).map(|user| btc.choice(user) as i64))
}

/// A number for each code.
fn by_code(bits: usize, entry: impl Fn(BtcCode) -> usize) -> Table {
    Table::new(bits, BtcCode::ALL.map(|code| entry(code) as i64))
}
