//! Ethernet frames in 188-byte packets: a MAC layer, and a convergence layer under it.

pub(crate) mod checks;
pub(crate) mod mac_reader;
mod mac_writer;
mod packer;
pub(crate) mod unpacker;

use airphy_golden::framing::ethernet::Layer;

use self::mac_reader::MacReader;
pub(crate) use self::mac_writer::MacWriter;
use self::packer::Packer;
use self::unpacker::Unpacker;
use crate::prelude::*;

/// Clocks from the first beat into the framer to the first byte of a packet.
pub const FRAMER_LATENCY: u64 = 1 + MacWriter::LATENCY + Packer::LATENCY;

/// Clocks from a packet's byte into the deframer to the output that it settles.
pub(crate) const DEFRAMER_LATENCY: u64 = Unpacker::LATENCY + MacReader::LATENCY;

/// Frames, each with its `Offer` in the `tuser` of its first byte, to packets.
pub fn framer(layer: Layer) -> Chain {
    Chain::new("frames", Skid::new(Layout::BYTES.with_user(layer.user_bits())))
        .then("mac", MacWriter::new())
        .then("packer", Packer::new(layer))
}

/// Packets with the RS decoder's verdict to frames, with `tlast` and there `tuser` if one failed.
pub(crate) fn deframer(layer: Layer) -> Chain {
    Chain::new("unpacker", Unpacker::new(layer)).then("mac", MacReader::new())
}
