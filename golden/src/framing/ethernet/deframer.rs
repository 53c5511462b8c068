//! Packets to frames.

use super::{FCS, FCS_BYTES, HCS, HEADER_BYTES, Layer, STUFFING};
use crate::framing::ts::PACKET_BYTES;

/// A byte of a received frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deframed {
    /// The byte.
    pub byte: u8,
    /// It is the frame's last. The FCS is not passed on.
    pub last: bool,
    /// With `last`: the frame was cut short, or its FCS is wrong.
    pub failed: bool,
}

/// Takes frames out of packets, byte by byte.
///
/// A failed packet ends the frame under way, and so does a pointer that comes before its end. It
/// passes over other PIDs, and over MAC frames that are not plain packet PDUs with a right HCS.
#[derive(Clone, Debug)]
pub struct Deframer {
    layer: Layer,
    position: usize,
    /// What this packet's header has shown.
    ours: bool,
    has_pointer: bool,
    /// The bytes to pass before the one that the pointer shows.
    tail: Option<u8>,
    /// A pointer has been followed since the last failed packet.
    following: bool,
    /// The MAC frame so far, and its last byte of data, which waits to learn if it ends the frame.
    frame: Vec<u8>,
    held: Option<u8>,
    failed_packets: u32,
}

impl Deframer {
    /// A deframer as after reset.
    pub fn new(layer: Layer) -> Self {
        Self {
            layer,
            position: 0,
            ours: true,
            has_pointer: true,
            tail: None,
            following: false,
            frame: Vec::new(),
            held: None,
            failed_packets: 0,
        }
    }

    /// The failed packets that it has seen, modulo 2³².
    pub fn failed_packets(&self) -> u32 {
        self.failed_packets
    }

    /// Takes a packet's next byte, and whether that packet has `failed`.
    pub fn push(&mut self, byte: u8, failed: bool) -> Option<Deframed> {
        let position = self.position;
        self.position = (position + 1) % PACKET_BYTES;
        if failed {
            self.failed_packets = self.failed_packets.wrapping_add((position == 0).into());
            self.following = false;
            return self.end(true);
        }
        let mut data = None;
        match (self.layer, position) {
            (_, 0) => self.tail = None,
            (Layer::Mpeg, 1) => {
                (self.ours, self.has_pointer) = (byte & 0x9f == 0x1f, byte & 64 > 0)
            }
            (Layer::Mpeg, 2) => self.ours &= byte == 0xfe,
            (Layer::Mpeg, 3) => self.ours &= byte & 0xf0 == 0x10,
            _ if !self.ours => {}
            _ if self.has_pointer && position == self.layer.pointer_place() => {
                self.tail = byte.checked_sub(self.layer.first_pointer());
            }
            _ => {
                self.tail = self.tail.map(|tail| tail - 1);
                data = self.following.then_some(byte);
            }
        }
        let cut = self.tail.take_if(|tail| *tail == 0).is_some();
        self.following |= cut;
        if let Some(byte) = data.filter(|&byte| byte != STUFFING || !self.frame.is_empty()) {
            self.frame.push(byte);
            return self.took(byte, cut);
        }
        if cut { self.end(true) } else { None }
    }

    /// Acts on the MAC frame's latest byte, after which it may be `cut`.
    fn took(&mut self, byte: u8, cut: bool) -> Option<Deframed> {
        let Some((header, body)) = self.frame.split_first_chunk::<HEADER_BYTES>() else {
            return if cut { self.end(true) } else { None };
        };
        let left = usize::from(u16::from_be_bytes([header[2], header[3]])) - body.len();
        if left == 0 {
            let parts = body.split_last_chunk::<FCS_BYTES>();
            let right = parts.is_some_and(|(data, fcs)| FCS.checksum(data).to_le_bytes() == *fcs);
            return self.end(!right);
        } else if cut {
            return self.end(true);
        }
        let is_pdu = || header[0] == 0 && HCS.checksum(&header[..4]).to_le_bytes() == header[4..];
        let is_data = left >= FCS_BYTES && (self.held.is_some() || body.len() == 1 && is_pdu());
        let earlier = if is_data { self.held.replace(byte) } else { None };
        earlier.map(|byte| Deframed { byte, last: false, failed: false })
    }

    fn end(&mut self, failed: bool) -> Option<Deframed> {
        self.frame.clear();
        self.held.take().map(|byte| Deframed { byte, last: true, failed })
    }
}
