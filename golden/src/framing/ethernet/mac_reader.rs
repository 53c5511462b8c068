//! MAC frames to Ethernet frames.

use super::{FCS, FCS_BYTES, HCS, HEADER_BYTES, STUFFING};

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

/// Passes on the data of plain packet PDUs whose HCS is right.
#[derive(Clone, Debug, Default)]
pub(crate) struct MacReader {
    /// The MAC frame so far, and its last byte of data, which waits to learn if it ends the frame.
    frame: Vec<u8>,
    held: Option<u8>,
}

impl MacReader {
    /// Takes a byte, if there is one, after which the MAC frame may be `cut`.
    pub fn push(&mut self, data: Option<u8>, cut: bool) -> Option<Deframed> {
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
