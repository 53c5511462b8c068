//! The front end for OFDM whose channel is learnt from pilots alone.
//!
//! A symbol is worked off in passes over its carriers, one after another. Each block begins on the
//! clock of its `start`, and raises `done` a fixed number of clocks later. A complex value is one
//! word of 36 bits, with Q above I.

pub(crate) mod arithmetic;
mod averager;
pub(crate) mod continuous;
pub(crate) mod equaliser;
mod finder;
mod framer;
pub(crate) mod gauge;
mod lag;
pub(crate) mod ranger;
mod search;
pub(crate) mod sounder;
mod sweep;
mod tracker;
pub(crate) mod window;

use airphy_golden::phy::eofdm::Carriers;

use crate::prelude::*;

/// The bits of a complex value, and of a cell: I, Q and the weight, from the lowest up.
pub(crate) const COMPLEX: usize = 36;
/// The bits of a count of samples.
pub(crate) const DISTANCE: usize = 16;
/// The bits of a point's number.
const POINT: usize = 10;
/// The bits of a cell's number.
pub(crate) const CELL: usize = 11;

/// Whether the pilot on every `step`th carrier is negative.
fn signs(carriers: Carriers, step: usize) -> Table {
    let signs = carriers.signs().into_iter().step_by(step).map(i64::from);
    Table::new(1, signs.chain(std::iter::repeat(0)).take(1 << POINT))
}

fn signed(bits: usize) -> Reg {
    Reg::new(Shape::signed(bits))
}
