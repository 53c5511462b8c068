//! Mode A of the IEEE 802.16.1 draft (its clause 7.1): the continuous downstream.

use airphy_golden::phy::mode_a::{MODES, ModeA};

use super::{Tap, outer_coder};
use crate::dsp::shaper::Shaper;
use crate::fec::inner::InnerEncoder;
use crate::prelude::*;

/// The transmitter of figure 14: transport stream bytes in, a sample a clock out.
///
/// Its settings are `modulation` (0 for QPSK, 1 for 16-QAM, 2 or 3 for 64-QAM), `rate` (0 for no
/// inner code, 1 to 5 for 1/2 to 7/8) and `inversion`. Its status is that of
/// [`PacketSource`](crate::framing::ts::PacketSource).
pub fn transmitter(phy: &ModeA) -> Chain {
    let inner = InnerEncoder::new(phy.viterbi().code(), &MODES.map(|(modulation, _)| modulation));
    outer_coder::chain(phy.code(), phy.interleaver(), phy.framing()) // 7.1.2.1 to 7.1.2.4
        .then(Tap::Symbols.name(), inner) // 7.1.2.5 to 7.1.2.8
        .then("shaper", shaper(phy)) // 7.1.2.10
}

/// Clocks from the first byte of a stream that arrives without gaps to the first sample.
pub fn transmitter_latency(phy: &ModeA) -> u64 {
    outer_coder::LATENCY + InnerEncoder::latency(phy.rate().is_some()) + shaper(phy).latency()
}

fn shaper(phy: &ModeA) -> Shaper {
    Shaper::new(phy.pulse(), &MODES.map(|(_, gain)| gain))
}
