//! Both receivers.

mod back_end;
mod bursts;
mod delivery;
mod demapper;
mod down;
mod grants;
mod reader;
mod timeline;
mod up;
mod words;

use airphy_golden::phy::eofdm::{Delivery, Down, Link};
pub use timeline::Timeline;

use crate::prelude::*;
use crate::sync::ofdm_intake;

/// What a receiver gives. Only the upstream has `reports`.
fn output(link: &Link, reports: bool) -> Layout {
    let user = if link.delivery == Delivery::Segments { 7 } else { 1 + usize::from(reports) };
    Layout::BYTES.with_last().with_user(user)
}

/// The downstream's receiver.
pub fn downstream(phy: &Down) -> Chain {
    ofdm_intake::registered(phy.link.filters, phy.link.input)
        .then("receiver", down::Receiver::new(phy))
}

/// The head end's.
pub fn upstream(link: &Link) -> Chain {
    Chain::new("receiver", up::Receiver::new(link))
}

/// Clocks from a symbol's last sample within which its first bytes come, if it has any. After
/// twice as many all work on it is done.
pub fn latency(link: &Link) -> u64 {
    5 * link.carriers.size as u64 + 1600
}
