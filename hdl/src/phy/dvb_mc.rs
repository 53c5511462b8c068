//! DVB-MC: ETSI EN 300 749, whose signal is also that of DVB-C.

use airphy_golden::phy::dvb_mc::{DvbMc, MODES};

use super::Tap;
use crate::dsp::qam::QamMapper;
use crate::dsp::shaper::Shaper;
use crate::fec::forney::Forney;
use crate::fec::rs::RsEncoder;
use crate::framing::randomizer::Randomizer;
use crate::framing::ts::PacketSource;
use crate::prelude::*;

/// The transmitter of figure 1: transport stream bytes in, a sample a clock out.
///
/// Its setting `modulation` is 0 for 16-QAM, 1 for 32-QAM, and 2 or 3 for 64-QAM. Its status is
/// that of [`PacketSource`].
pub fn transmitter(phy: &DvbMc) -> Chain {
    Chain::new("packets", PacketSource::default()) // 4.1
        .then(Tap::Randomizer.name(), Randomizer::default()) // 7.1
        .then(Tap::Rs.name(), RsEncoder::new(phy.code())) // 7.2
        .then(Tap::Interleaver.name(), Forney::new(phy.interleaver())) // 7.3
        .then(Tap::Symbols.name(), QamMapper::new(&MODES.map(|(modulation, _)| modulation))) // 8
        .then("shaper", shaper(phy)) // 9
}

/// Clocks from the first byte of a stream that arrives without gaps to the first sample.
pub fn transmitter_latency(phy: &DvbMc) -> u64 {
    let coding = PacketSource::LATENCY + Randomizer::LATENCY + RsEncoder::LATENCY + Forney::LATENCY;
    coding + QamMapper::LATENCY + shaper(phy).latency()
}

fn shaper(phy: &DvbMc) -> Shaper {
    Shaper::new(phy.pulse(), &MODES.map(|(_, gain)| gain))
}
