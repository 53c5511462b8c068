//! The circuits of the 802.16.1 draft's bursts.

mod buffer;
mod filler;
mod inner;
pub mod mode_b;
mod rx;
mod sizer;

use airphy_golden::phy::ieee80216::{Coding, code};

use self::buffer::Buffer;
use self::filler::Filler;
use self::inner::Inner;
pub(super) use self::rx::UpReceiver;
pub use self::rx::latency;
use super::qam_burst::Coder;
use crate::prelude::*;
use crate::stream::queue::Queue;

/// Clocks that a token takes through the stages of [`coded`].
pub(super) const CODING_LATENCY: u64 = 3 + Queue::LATENCY as u64;

/// A transmitter from its planner to the bytes that are scrambled.
pub(super) fn coded(planned: Chain, coding: Coding) -> Chain {
    planned
        .then("filler", Filler::new(coding)) // 7.2.1, 7.2.2.3.6 and 8.5
        .then("rs", Coder::new(&code())) // 7.2.2.3.1
        .then("encoder", Inner::new()) // 7.2.2.3.2 to 7.2.2.3.4
        .then("buffer", Buffer::new())
}
