//! ITU-T J.83 Annex B. The model explains each stage.

mod aligner;
mod checksum;
mod frame_sync;
mod grouper;
mod interleaver;
mod packet_sync;
mod randomizer;
mod regroup;
mod trellis;
mod trellis_decoder;

use airphy_golden::framing::ethernet::filler;
use airphy_golden::phy::annex_b::{AnnexB, BLOCK, ControlWord, Format, SYMBOL_BITS, code};

use self::aligner::Aligner;
use self::checksum::Checksummer;
use self::frame_sync::FrameSync;
use self::grouper::Grouper;
use self::interleaver::{Deinterleaver, Interleaver};
use self::packet_sync::PacketSync;
use self::randomizer::Randomizer;
use self::regroup::{Cutter, Joiner, Splitter};
use self::trellis::TrellisCoder;
use self::trellis_decoder::TrellisDecoder;
use super::Tap;
use crate::dsp::shaper::Shaper;
use crate::fec::forney::VariableForney;
use crate::fec::rs::{RsDecoder, RsEncoder};
use crate::framing::ethernet::{self, DEFRAMER_LATENCY};
use crate::framing::ts::PacketSource;
use crate::prelude::*;

/// Symbols of a frame. `tuser[0]` marks its first, and above it is a control word.
const FRAMED: Layout = Layout::BYTES.with_user(1 + ControlWord::BITS);

/// Groups, as their cells.
fn cells(format: Format) -> Layout {
    Layout::new(format.group_bits)
}

/// Transport stream bytes in, a sample a clock out.
///
/// Its setting is `control_word`, and its status that of [`PacketSource`].
pub fn transmitter(phy: &AnnexB) -> Chain {
    Chain::new("packets", PacketSource::filling(&filler(phy.framing)))
        .then("checksum", Checksummer::new())
        .then("cutter", Cutter::new())
        .then(Tap::Rs.name(), RsEncoder::new(&code()))
        .then(Tap::Interleaver.name(), Interleaver::new(phy))
        .then(Tap::Randomizer.name(), Randomizer::new())
        .then("grouper", Grouper::new(phy.format))
        .then(Tap::Symbols.name(), TrellisCoder::new(phy.format))
        .then("shaper", shaper(phy))
        .holding("modulation")
}

/// Clocks from the first byte of a stream that arrives without gaps to the first sample.
pub fn transmitter_latency(phy: &AnnexB) -> u64 {
    let to_symbols = PacketSource::LATENCY + Checksummer::LATENCY + 1 + RsEncoder::LATENCY;
    let to_group =
        VariableForney::LATENCY + 1 + phy.format.group_bits.div_ceil(SYMBOL_BITS) as u64 + 1;
    to_symbols + to_group + TrellisCoder::LATENCY + shaper(phy).latency()
}

fn shaper(phy: &AnnexB) -> Shaper {
    Shaper::with_planes(&phy.pulse, &[phy.gain()], phy.format.uncoded_bits + 1)
}

/// What follows `front_end`, which has one modulation: packets out, or the frames in them.
pub fn receiver(phy: &AnnexB, front_end: Chain) -> Chain {
    let packets = front_end
        .holding("modulation")
        .then("aligner", Aligner::new(phy.format))
        .then("trellis", TrellisDecoder::new(phy.format))
        .then("frames", FrameSync::new(phy.format))
        .then("splitter", Splitter::new(phy.format))
        .then("derandomizer", Randomizer::new())
        .then("deinterleaver", Deinterleaver::new(phy))
        .then("rs", RsDecoder::new(&code()))
        .then("joiner", Joiner::new())
        .then("packets", PacketSync::new());
    match phy.framing {
        Some(layer) => packets.then("deframer", ethernet::deframer(layer)),
        None => packets,
    }
}

/// Clocks from a group's last point to its first unit at the splitter; a second is a clock later.
/// The splitter takes a unit in one clock, and then gives a symbol in each.
pub const TO_SPLITTER: u64 = Aligner::LATENCY + TrellisDecoder::LATENCY + FrameSync::LATENCY;

/// Clocks from the splitter's giving a block's last symbol to the output that the block's first
/// settles. Those for its other symbols follow, one a clock.
pub fn from_splitter(phy: &AnnexB) -> u64 {
    let decoding = RsDecoder::latency(&code()) - (BLOCK as u64 - 1);
    let deframing = phy.framing.map_or(0, |_| DEFRAMER_LATENCY);
    2 + Deinterleaver::LATENCY + decoding + 1 + PacketSync::LATENCY + deframing
}
