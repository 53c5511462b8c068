//! DVB-MC: ETSI EN 300 749, whose signal is also that of DVB-C.

use airphy_golden::phy::dvb_mc::DvbMc;

use super::{Tap, outer_coder};
use crate::dsp::qam::QamMapper;
use crate::dsp::shaper::Shaper;
use crate::prelude::*;

/// The transmitter of figure 1: transport stream bytes in, a sample a clock out.
///
/// Its setting `modulation` is 0 for 16-QAM, 1 for 32-QAM, and 2 or 3 for 64-QAM. Its status is
/// that of [`PacketSource`](crate::framing::ts::PacketSource).
pub fn transmitter(phy: &DvbMc) -> Chain {
    let modulations: Vec<_> = phy.modes().iter().map(|mode| mode.0).collect();
    outer_coder::chain(phy.code(), phy.interleaver(), phy.framing()) // 4.1, 7.1 to 7.3
        .then(Tap::Symbols.name(), QamMapper::new(&modulations)) // 8
        .then("shaper", shaper(phy)) // 9
}

/// Clocks from the first byte of a stream that arrives without gaps to the first sample.
pub fn transmitter_latency(phy: &DvbMc) -> u64 {
    outer_coder::LATENCY + QamMapper::LATENCY + shaper(phy).latency()
}

fn shaper(phy: &DvbMc) -> Shaper {
    Shaper::new(phy.pulse(), &phy.modes().iter().map(|mode| mode.1).collect::<Vec<_>>())
}
