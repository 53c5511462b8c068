//! The receivers of HIPERLAN/2 and 802.11a, behind the burst OFDM front end.

mod demapper;
pub mod hiperlan2;
pub mod ieee80211a;
mod reader;
mod receiver;
mod strength;

use airphy_golden::phy::ofdm_rx::Arrival;

use crate::prelude::*;

/// What the front end saw of a burst: the top of `tuser`.
const ARRIVAL_BITS: usize = 64 - Arrival::USER_AT;
const LEVEL_BITS: usize = Arrival::LEVEL_BITS;
const OUTPUT: Layout = Layout::BYTES.with_last().with_user(64);
/// The Viterbi decoder's output.
const STEPS: Layout = Layout::new(1).with_last().with_user(16);
