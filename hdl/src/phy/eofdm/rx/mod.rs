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

use crate::dsp::half_band::decimator;
use crate::prelude::*;
use crate::sync::corrector;

/// What a receiver gives. Only the upstream has `reports`.
fn output(link: &Link, reports: bool) -> Layout {
    let user = if link.delivery == Delivery::Segments { 7 } else { 1 + usize::from(reports) };
    Layout::BYTES.with_last().with_user(user)
}

/// From the samples' rate to the transform's, and then the corrector.
fn intake(link: &Link) -> Chain {
    let input = corrector::input(link.input, Layout::new(32));
    match decimator(link.filters) {
        Some(decimator) => decimator.then("input", input),
        None => input,
    }
}

/// The downstream's receiver.
pub fn downstream(phy: &Down) -> Chain {
    intake(&phy.link).then("receiver", down::Receiver::new(phy))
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
