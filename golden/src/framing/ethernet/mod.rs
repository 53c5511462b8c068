//! Ethernet frames in 188-byte packets.
//!
//! Each frame gets its FCS and the six-byte header of a DOCSIS packet PDU. These MAC frames run on
//! from packet to packet, a pointer shows where one may start, and 0xFF fills the gaps.

mod deframer;
mod framer;
mod mac_reader;

use std::fmt;

use crc::Crc;
#[doc(hidden)]
pub use deframer::Deframer;
#[doc(hidden)]
pub use framer::{Framer, Offer};
#[doc(hidden)]
pub use mac_reader::Deframed;
pub(crate) use mac_reader::MacReader;
use serde::{Deserialize, Serialize};

use super::ts::{NULL_PACKET, PACKET_BYTES, Packet, SYNC};

/// The longest frame, without its FCS. With header and FCS its length has 16 bits.
pub const MAX_FRAME: usize = u16::MAX as usize - HEADER_BYTES - FCS_BYTES;

/// FC, MAC_PARM, LEN and the HCS.
const HEADER_BYTES: usize = 6;
const FCS_BYTES: usize = 4;
/// The filler between MAC frames, which no FC equals.
pub(crate) const STUFFING: u8 = 0xff;

pub(crate) static HCS: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_IBM_SDLC);
static FCS: Crc<u32> = Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// The bytes that a MAC frame has more than its Ethernet frame.
#[doc(hidden)]
pub const MAC_OVERHEAD: usize = HEADER_BYTES + FCS_BYTES;

/// What comes before a frame of `length` bytes.
pub(crate) fn mac_header(length: u16) -> [u8; HEADER_BYTES] {
    let [high, low] = length.wrapping_add(FCS_BYTES as u16).to_be_bytes();
    let [first, second] = HCS.checksum(&[0, 0, high, low]).to_le_bytes();
    [0, 0, high, low, first, second]
}

/// What comes after `frame`.
pub(crate) fn fcs(frame: &[u8]) -> [u8; FCS_BYTES] {
    FCS.checksum(frame).to_le_bytes()
}

/// What a PHY carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Payload {
    /// A transport stream.
    #[default]
    Ts,
    /// Ethernet frames.
    Ethernet,
}

impl Payload {
    /// `layer`, if this payload needs one.
    pub(crate) fn framing(self, layer: Layer) -> Option<Layer> {
        (self == Self::Ethernet).then_some(layer)
    }
}

/// The packet that fills a transmitter's idle time.
#[doc(hidden)]
pub fn filler(framing: Option<Layer>) -> Packet {
    framing.map_or(NULL_PACKET, Layer::idle_packet)
}

impl fmt::Display for Payload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ts => "ts",
            Self::Ethernet => "ethernet",
        })
    }
}

impl From<Payload> for String {
    fn from(payload: Payload) -> Self {
        payload.to_string()
    }
}

impl TryFrom<String> for Payload {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.to_lowercase().as_str() {
            "ts" | "mpegts" | "mpeg-ts" => Ok(Self::Ts),
            "ethernet" | "eth" | "pcap" | "pcapng" => Ok(Self::Ethernet),
            _ => Err("give ts or ethernet"),
        }
    }
}

/// A transmission convergence sublayer: how packets hold MAC frames.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    /// F.1499, clause 5: MPEG packets of PID 0x1FFE, with a pointer where a frame may start.
    Mpeg,
    /// 802.16.1, 7.1.1: the sync byte, a pointer that counts from 1, and 186 bytes.
    Pointer,
}

impl Layer {
    /// The bits of a framer's `tuser`. Only MPEG's packets can have video between them.
    pub fn user_bits(self) -> usize {
        Offer::USER_BITS + usize::from(self == Self::Mpeg)
    }

    /// The bytes before the pointer.
    pub fn pointer_place(self) -> usize {
        match self {
            Self::Mpeg => 4,
            Self::Pointer => 1,
        }
    }

    /// The pointer to the byte right after it.
    pub fn first_pointer(self) -> u8 {
        (self == Self::Pointer).into()
    }

    /// The bytes after the pointer.
    pub fn room(self) -> usize {
        PACKET_BYTES - 1 - self.pointer_place()
    }

    /// The packet that holds nothing.
    pub fn idle_packet(self) -> Packet {
        let mut stuffed = [STUFFING; PACKET_BYTES];
        (stuffed[0], stuffed[1]) = (SYNC, 0);
        if self == Self::Mpeg { NULL_PACKET } else { stuffed }
    }
}

#[cfg(test)]
mod tests;
