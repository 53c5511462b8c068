//! The stages that the transmitters of DVB-MC and Mode A share.

use airphy_golden::fec::forney::ForneyShape;
use airphy_golden::fec::rs::RsCode;
use airphy_golden::framing::ethernet::{Layer, filler};

use super::Tap;
use crate::fec::forney::Forney;
use crate::fec::rs::RsEncoder;
use crate::framing::randomizer::Randomizer;
use crate::framing::ts::PacketSource;
use crate::prelude::*;

/// Clocks from the first byte of a stream that arrives without gaps to the first byte out.
pub(super) const LATENCY: u64 =
    PacketSource::LATENCY + Randomizer::LATENCY + RsEncoder::LATENCY + Forney::LATENCY;

/// Transport stream bytes in, interleaved codewords out, without end. `framing` only chooses the
/// idle packet.
pub(super) fn chain(code: &RsCode, interleaver: &ForneyShape, framing: Option<Layer>) -> Chain {
    Chain::new("packets", PacketSource::filling(&filler(framing)))
        .then(Tap::Randomizer.name(), Randomizer::default())
        .then(Tap::Rs.name(), RsEncoder::new(code))
        .then(Tap::Interleaver.name(), Forney::new(interleaver))
}
