//! Ethernet in HIPERLAN/2's long PDUs. The frames go into Mode A's packets, and each packet
//! into four PDUs. A PDU has a sequence number, 47 bytes, the version 1, an idle flag and a CRC-32.

use crc::Crc;

use super::ethernet::{Deframer, Framer, Layer, Offer};
use super::ts::PACKET_BYTES;

/// A long PDU.
pub type Cell = [u8; CELL_BYTES];

/// The bytes in a long PDU.
pub const CELL_BYTES: usize = 54;
const LAYER: Layer = Layer::Pointer;
const PARTS: u8 = 4;
const PART_BYTES: usize = PACKET_BYTES / PARTS as usize;
const VERSION: u8 = 1;
const CHECKED_BYTES: usize = CELL_BYTES - 4;

static CHECK: Crc<u32> = Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

fn cell(number: u8, part: &[u8], idle: bool) -> Cell {
    let mut cell = [0; CELL_BYTES];
    (cell[0], cell[1 + PART_BYTES], cell[2 + PART_BYTES]) = (number, VERSION, idle.into());
    cell[1..=PART_BYTES].copy_from_slice(part);
    let check = CHECK.checksum(&cell[..CHECKED_BYTES]);
    cell[CHECKED_BYTES..].copy_from_slice(&check.to_le_bytes());
    cell
}

/// Puts frames in cells.
#[derive(Clone, Debug)]
pub struct Slicer {
    framer: Framer,
    bytes: Vec<u8>,
    number: u8,
}

impl Default for Slicer {
    fn default() -> Self {
        // The framer's first idle packets are for a packet finder, and there is none here.
        let mut framer = Framer::new(LAYER);
        framer.push(0, Offer { length: 1, more: false }, &mut Vec::new());
        Self { framer, bytes: Vec::new(), number: 0 }
    }
}

impl Slicer {
    /// The cell that carries nothing.
    pub fn idle() -> Cell {
        cell(0, &[0; PART_BYTES], true)
    }

    /// Takes a frame without its FCS, and appends the cells that it fills. Unless there are `more`
    /// frames, that is all of it.
    pub fn push(&mut self, frame: &[u8], more: bool, cells: &mut Vec<Cell>) {
        let offer = Offer { length: frame.len() as u16, more };
        frame.iter().for_each(|&byte| self.framer.push(byte, offer, &mut self.bytes));
        for part in self.bytes.chunks_exact(PART_BYTES) {
            cells.push(cell(self.number, part, false));
            self.number = self.number.wrapping_add(1);
        }
        self.bytes.drain(..self.bytes.len() / PART_BYTES * PART_BYTES);
    }
}

/// Takes frames out of cells, of which any may be damaged or missing.
#[derive(Clone, Debug)]
pub struct Joiner {
    deframer: Deframer,
    expected: u8,
    packet: Vec<u8>,
    frame: Vec<u8>,
    /// The frames that were begun, and then cut short or found wrong.
    pub failed_frames: u64,
}

impl Default for Joiner {
    fn default() -> Self {
        let (packet, frame) = Default::default();
        Self { deframer: Deframer::new(LAYER), expected: 0, packet, frame, failed_frames: 0 }
    }
}

impl Joiner {
    /// Takes a cell, and gives `deliver` each good frame that it ends. Returns whether its CRC is right.
    pub fn push(&mut self, received: &Cell, deliver: &mut impl FnMut(&[u8])) -> bool {
        let (number, part) = (received[0], &received[1..=PART_BYTES]);
        if *received != cell(number, part, false) {
            return *received == Slicer::idle();
        }
        if std::mem::replace(&mut self.expected, number.wrapping_add(1)) != number {
            self.packet.resize(PACKET_BYTES, 0);
            self.deframe(true, deliver);
        }
        if self.packet.len() == usize::from(number % PARTS) * PART_BYTES {
            self.packet.extend(part);
        }
        if self.packet.len() == PACKET_BYTES {
            self.deframe(false, deliver);
        }
        true
    }

    fn deframe(&mut self, failed: bool, deliver: &mut impl FnMut(&[u8])) {
        for out in self.packet.drain(..).filter_map(|byte| self.deframer.push(byte, failed)) {
            self.frame.push(out.byte);
            if out.last {
                if out.failed {
                    self.failed_frames += 1
                } else {
                    deliver(&self.frame)
                }
                self.frame.clear();
            }
        }
    }
}
