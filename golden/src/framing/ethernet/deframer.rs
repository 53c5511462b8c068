//! Packets to frames.

use super::{Deframed, Layer, MacReader};
use crate::framing::ts::PACKET_BYTES;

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
    reader: MacReader,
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
            reader: MacReader::default(),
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
        self.push_at(position, byte, failed)
    }

    /// The same for packets of any length, with the byte's `position` in its packet.
    pub(crate) fn push_at(&mut self, position: usize, byte: u8, failed: bool) -> Option<Deframed> {
        if failed {
            self.failed_packets = self.failed_packets.wrapping_add((position == 0).into());
            self.following = false;
            return self.reader.push(None, true);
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
        self.reader.push(data, cut)
    }
}
