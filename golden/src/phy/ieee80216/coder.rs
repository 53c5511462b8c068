//! The convergence layer and the four code types, for a transmitter (7.2.1 and 7.2.2.3).

use super::{Block, CONVERGENCE_BYTES, Coding, SLOT, code};
use crate::fec::btc;
use crate::fec::rs::{RsCode, RsEncoder};
use crate::fec::short::{add_parity, convolve};
use crate::framing::ethernet::{HCS, STUFFING};
use crate::phy::qam_burst::{Emitter, Fec, Filler, Format};

/// The [`Filler`], whose fill is stuffing bytes.
#[derive(Clone, Debug)]
pub struct Coder {
    coding: Coding,
    code: RsCode,
    encoder: RsEncoder,
    format: Format,
    /// The burst's slots after this block.
    left: usize,
    block: Block,
    /// Its data so far, the bytes of its word so far, and the bytes that it has yet to send.
    data: Vec<u8>,
    word: Vec<u8>,
    unsent: usize,
    turbo: Option<btc::Encoder>,
    /// The bits that wait to fill a byte, and their number.
    bits: u32,
    count: usize,
}

impl Coder {
    /// A coder as after reset.
    pub fn new(coding: Coding) -> Self {
        let (code, format) = (code(), Format::from_word(0));
        Self {
            coding,
            encoder: RsEncoder::new(&code),
            code,
            format,
            left: 0,
            block: Block::next(format, 0),
            data: Vec::new(),
            word: Vec::new(),
            unsent: 0,
            turbo: None,
            bits: 0,
            count: 0,
        }
    }

    /// Pads the block that has all its data, and goes on to the next that takes any.
    fn advance(&mut self, emitter: &mut Emitter) {
        while !self.is_open() && self.unsent + self.left > 0 {
            while self.unsent > 0 {
                self.send(0, 8 - self.count, emitter);
            }
            self.block = Block::next(self.format, self.left);
            self.left -= self.block.slots;
            self.unsent = self.block.slots * (self.format.mode() + 1);
            self.turbo = self.block.turbo().map(btc::Encoder::new);
            self.data.clear();
            self.word.clear();
        }
    }

    fn send(&mut self, bits: u32, count: usize, emitter: &mut Emitter) {
        (self.bits, self.count) = (self.bits << count | bits, self.count + count);
        while self.count >= 8 {
            (self.count, self.unsent) = (self.count - 8, self.unsent - 1);
            emitter.byte((self.bits >> self.count) as u8);
        }
    }

    fn encode(&mut self, byte: u8, emitter: &mut Emitter) {
        self.data.push(byte);
        if let Some(mut turbo) = self.turbo.take() {
            emitter.stages.coded.push(byte);
            turbo.push(byte).iter().for_each(|&bit| self.send(bit.into(), 1, emitter));
            self.turbo = Some(turbo);
            return;
        }
        let (Block { fec, n, t, .. }, from) = (self.block, self.word.len());
        self.encoder.push_shaped(byte, self.code.shape_for(n, t), &mut self.word);
        emitter.stages.coded.extend(&self.word[from..]);
        for at in from..self.word.len() {
            let byte = self.word[at];
            match fec {
                Fec::RsParity => self.send(add_parity(byte), 9, emitter),
                Fec::RsConv if at % 2 == 1 => {
                    self.send(convolve(u16::from_be_bytes([self.word[at - 1], byte])), 24, emitter)
                }
                Fec::RsConv if at + 1 == n => {
                    self.send(convolve(u16::from(byte) << 8), 24, emitter)
                }
                Fec::RsConv => {}
                _ => self.send(byte.into(), 8, emitter),
            }
        }
    }
}

impl Filler for Coder {
    fn open(&mut self, format: Format, symbols: usize, emitter: &mut Emitter) {
        (self.format, self.left) = (format, symbols / SLOT);
        self.advance(emitter);
    }

    fn is_open(&self) -> bool {
        self.data.len() < self.block.k()
    }

    /// The pointer counts from 1, and is 0 where it has no frame's end or start to show.
    fn push(&mut self, data: Option<(u8, u8)>, emitter: &mut Emitter) {
        let ((byte, tail), k) = (data.unwrap_or((STUFFING, u8::MAX)), self.block.k());
        if self.coding.convergence && self.data.is_empty() {
            let shows = usize::from(tail) < k - CONVERGENCE_BYTES;
            self.encode(if shows { tail.wrapping_add(1) } else { 0 }, emitter);
        }
        self.encode(byte, emitter);
        if self.coding.convergence && self.data.len() + 2 == k {
            let check = HCS.checksum(&self.data).to_le_bytes();
            check.into_iter().for_each(|byte| self.encode(byte, emitter));
        }
        self.advance(emitter);
    }
}
