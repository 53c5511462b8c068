//! A transmitter's input: data, and between them commands.
//!
//! A command is its operand's bytes, the highest first, and then its opcode. Those beats have an
//! [`Offer`] of length 0, in which `more` marks the opcode. Every opcode ends a burst's data.

use crate::framing::ethernet::{MAC_OVERHEAD, Offer, fcs, mac_header};
use crate::settings::words;

/// A beat of the input: its byte, and its `tuser`.
pub type Input = (u8, Offer);

/// The bits of the longest operand.
pub const OPERAND_BITS: usize = 56;

words! {
    /// What the bursts hold.
    pub enum Contents, "give ethernet or bytes" {
        /// Ethernet frames, each as a DOCSIS packet PDU.
        Ethernet = "ethernet" | "eth" | "pcap" | "pcapng",
        /// Bytes as they come.
        Bytes = "bytes" | "bin" | "raw",
    }
}

impl Contents {
    /// The bytes that are added to each frame.
    pub fn overhead(self) -> usize {
        if self == Self::Ethernet { MAC_OVERHEAD } else { 0 }
    }
}

/// Appends the beats of a command whose operand has so many `bytes`.
pub fn write_command(opcode: u8, operand: u64, bytes: usize, out: &mut Vec<Input>) {
    out.extend(operand.to_be_bytes()[8 - bytes..].iter().map(|&byte| (byte, Offer::default())));
    out.push((opcode, Offer { length: 0, more: true }));
}

/// Appends the beats of a frame, or of a run of bytes.
pub fn write_data(bytes: &[u8], out: &mut Vec<Input>) {
    let offer = Offer { length: bytes.len() as u16, more: false };
    out.extend(bytes.iter().map(|&byte| (byte, offer)));
}

/// What the input has brought.
#[derive(Clone, Copy, Debug)]
pub enum Taken {
    /// A byte for the burst.
    Data {
        /// The byte.
        byte: u8,
        /// The bytes from this one to the next MAC frame, or 255 for that many or more.
        tail: u8,
    },
    /// A command.
    Command {
        /// Its last byte.
        opcode: u8,
        /// The bytes before that, of this command and of earlier ones.
        operand: u64,
    },
}

/// Makes MAC frames of Ethernet frames, and gathers commands.
#[derive(Clone, Debug)]
pub struct Intake {
    contents: Contents,
    /// The frame under way, and the bytes of its MAC frame that are still to come.
    frame: Vec<u8>,
    left: usize,
    operand: u64,
}

impl Intake {
    /// An intake as after reset.
    pub fn new(contents: Contents) -> Self {
        Self { contents, frame: Vec::new(), left: 0, operand: 0 }
    }

    /// Takes a beat, and appends what it settles.
    #[inline]
    pub fn push(&mut self, (byte, offer): Input, out: &mut Vec<Taken>) {
        if self.left == 0 && offer.length == 0 {
            return match offer.more {
                true => out.push(Taken::Command { opcode: byte, operand: self.operand }),
                false => self.operand = self.operand << 8 | u64::from(byte),
            };
        } else if self.contents == Contents::Bytes {
            return out.push(Taken::Data { byte, tail: u8::MAX });
        } else if self.left == 0 {
            let [first, rest @ ..] = mac_header(offer.length);
            out.push(Taken::Data { byte: first, tail: 0 });
            self.left = usize::from(offer.length) + MAC_OVERHEAD - 1;
            self.give(&rest, out);
        }
        self.frame.push(byte);
        self.give(&[byte], out);
        if self.left == fcs(&[]).len() {
            self.give(&fcs(&self.frame), out);
            self.frame.clear();
        }
    }

    fn give(&mut self, bytes: &[u8], out: &mut Vec<Taken>) {
        for &byte in bytes {
            out.push(Taken::Data { byte, tail: self.left.min(255) as u8 });
            self.left -= 1;
        }
    }
}
