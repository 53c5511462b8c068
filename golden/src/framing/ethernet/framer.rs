//! Frames to packets.

use super::{FCS_BYTES, HEADER_BYTES, Layer, STUFFING, fcs, mac_header};
use crate::framing::ts::{PACKET_BYTES, SYNC, SYNCS_TO_LOCK};

/// What comes with a frame's first byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offer {
    /// The frame's bytes, without an FCS. 0 is no frame, and asks for an idle packet.
    pub length: u16,
    /// Another offer follows at once, so the frame's last packet stays open for it.
    pub more: bool,
}

impl Offer {
    /// The bits of `tuser`.
    pub const USER_BITS: usize = 17;

    /// In `tuser`, for [`Layer::Mpeg`]: the bytes are a transport packet, which is sent as it stands.
    pub const VIDEO: u64 = 1 << Self::USER_BITS;

    /// `tuser`: the length in bits 15 to 0, and `more` above it.
    pub fn user(self) -> u64 {
        u64::from(self.more) << 16 | u64::from(self.length)
    }

    /// The offer in this `tuser`.
    pub fn from_user(user: u64) -> Self {
        Self { length: user as u16, more: user >> 16 & 1 == 1 }
    }
}

/// Puts frames in packets, byte by byte.
///
/// At least two idle packets come before the first frame, so that a transmitter's packet finder
/// has locked by then and holds nothing back.
#[derive(Clone, Debug)]
pub struct Framer {
    layer: Layer,
    idle_packets: usize,
    /// The frame under way, and the bytes of its MAC frame that are still to be sent.
    frame: Vec<u8>,
    offer: Offer,
    left: usize,
    /// The bytes of a video packet that are still to come.
    video: u16,
    /// The place in the packet, and whether a frame may start in it.
    position: usize,
    pointed: bool,
    continuity: u8,
}

impl Framer {
    /// A framer as after reset.
    pub fn new(layer: Layer) -> Self {
        Self {
            layer,
            idle_packets: 0,
            frame: Vec::new(),
            offer: Offer::default(),
            left: 0,
            video: 0,
            position: 0,
            pointed: false,
            continuity: 0,
        }
    }

    /// Takes a byte, and appends the packets' bytes that it settles. Only a frame's first byte
    /// needs its `offer`, whose length is at most [`MAX_FRAME`](super::MAX_FRAME).
    pub fn push(&mut self, byte: u8, offer: Offer, out: &mut Vec<u8>) {
        if self.frame.is_empty() {
            if offer.length == 0 {
                return self.idle(out);
            }
            self.begin(offer, out);
        }
        self.frame.push(byte);
        self.send(&[byte], out);
        if self.frame.len() == self.offer.length.into() {
            self.send(&fcs(&self.frame), out);
            self.frame.clear();
            if !self.offer.more {
                self.close(out);
            }
        }
    }

    /// The same with a whole `tuser`, which may offer a packet of video.
    pub fn push_beat(&mut self, byte: u8, user: u64, out: &mut Vec<u8>) {
        let (offer, is_first) = (Offer::from_user(user), self.video == 0 && self.frame.is_empty());
        if is_first && user & Offer::VIDEO != 0 && offer.length > 0 {
            self.prime(out);
            self.close(out);
            self.video = offer.length;
        }
        match self.video.checked_sub(1) {
            Some(left) => {
                self.video = left;
                out.push(byte);
            }
            None => self.push(byte, offer, out),
        }
    }

    fn prime(&mut self, out: &mut Vec<u8>) {
        while self.idle_packets < SYNCS_TO_LOCK - 1 {
            self.idle(out);
        }
    }

    fn idle(&mut self, out: &mut Vec<u8>) {
        self.close(out);
        out.extend(self.layer.idle_packet());
        self.idle_packets += 1;
    }

    fn close(&mut self, out: &mut Vec<u8>) {
        let rest = (PACKET_BYTES - std::mem::take(&mut self.position)) % PACKET_BYTES;
        out.extend(std::iter::repeat_n(STUFFING, rest));
    }

    fn begin(&mut self, offer: Offer, out: &mut Vec<u8>) {
        self.prime(out);
        if !self.pointed {
            self.close(out);
        }
        if self.position == 0 {
            self.open(out);
        }
        let length = usize::from(offer.length) + FCS_BYTES;
        (self.offer, self.left) = (offer, HEADER_BYTES + length);
        self.send(&mac_header(offer.length), out);
    }

    fn send(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        for &byte in bytes {
            if self.position == 0 {
                self.open(out);
            }
            out.push(byte);
            (self.position, self.left) = ((self.position + 1) % PACKET_BYTES, self.left - 1);
        }
    }

    /// Starts a packet, whose pointer skips what is left of the frame under way.
    fn open(&mut self, out: &mut Vec<u8>) {
        self.pointed = self.left < self.layer.room();
        let pointer = self.pointed.then(|| self.left as u8 + self.layer.first_pointer());
        let start = out.len();
        match self.layer {
            Layer::Pointer => out.extend([SYNC, pointer.unwrap_or(0)]),
            Layer::Mpeg => {
                out.extend([
                    SYNC,
                    u8::from(self.pointed) << 6 | 0x1f,
                    0xfe,
                    0x10 | self.continuity,
                ]);
                out.extend(pointer);
                self.continuity = (self.continuity + 1) % 16;
            }
        }
        self.position = out.len() - start;
    }
}
