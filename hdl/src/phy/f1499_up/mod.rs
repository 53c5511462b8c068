//! What only F.1499's upstream has.

mod filler;
pub(super) mod rx;

use airphy_golden::phy::f1499_up::code;

use self::filler::Filler;
use super::qam_burst::Coder;
use crate::prelude::*;

/// Clocks that a token takes through the stages of [`coded`].
pub(super) const CODING_LATENCY: u64 = 2;

/// The transmitter from its planner to its code words (4.2.10 and 4.2.3).
pub(super) fn coded(planned: Chain) -> Chain {
    planned.then("filler", Filler::new()).then("rs", Coder::new(&code()))
}
