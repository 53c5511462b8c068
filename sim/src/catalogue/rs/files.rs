//! The files that `airphy run` passes through the Reed-Solomon cores.
//!
//! A symbol is a byte. With `per-block`, two bytes, n and T, stand before each block. With
//! `erasures`, a byte of 0 or 1 follows each symbol that the decoder reads.

use airphy_golden::fec::rs::{RsCode, RsShape};
use serde_json::{Map, Value};

use super::{erasure_user, size_user};
use crate::design::{Beat, Codec};

/// Turns bytes into beats, wherever the bytes are cut.
struct Reader {
    code: RsCode,
    /// The symbols in a block of some shape, and the bytes that each takes.
    symbols: fn(RsShape) -> usize,
    stride: usize,
    /// The start of a block that is not yet whole, and the bytes before it.
    pending: Vec<u8>,
    offset: usize,
}

impl Reader {
    fn new(code: &RsCode, symbols: fn(RsShape) -> usize, flags: bool) -> Self {
        let stride = 1 + usize::from(flags);
        Self { code: code.clone(), symbols, stride, pending: Vec::new(), offset: 0 }
    }

    fn block(&self) -> usize {
        if self.code.is_per_block() { 1 } else { (self.symbols)(self.code.shape()) * self.stride }
    }

    fn read(&mut self, bytes: &[u8], end: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        self.pending.extend(bytes);
        let mut used = 0;
        while let Some(length) = self.read_block(used, beats)? {
            used += length;
        }
        self.pending.drain(..used);
        self.offset += used;
        match end && !self.pending.is_empty() {
            true => Err(format!(
                "the file ends inside the block that starts at byte {}; complete or remove it",
                self.offset
            )),
            false => Ok(()),
        }
    }

    /// Reads the block at `start` if it is whole, and returns its length in bytes.
    fn read_block(&self, start: usize, beats: &mut Vec<Beat>) -> Result<Option<usize>, String> {
        let (code, bytes, offset) = (&self.code, &self.pending[start..], self.offset + start);
        let (shape, header) = match *bytes {
            _ if !code.is_per_block() => (code.shape(), 0),
            [n, t, ..] => (self.shape(n.into(), t.into(), offset)?, 2),
            _ => return Ok(None),
        };
        let length = header + (self.symbols)(shape) * self.stride;
        let Some(body) = bytes.get(header..length) else { return Ok(None) };
        let (size, top) = (size_user(code, shape), code.field().order());
        for (item, at) in body.chunks(self.stride).zip((offset + header..).step_by(self.stride)) {
            let (symbol, flag) = (item[0], item.get(1).copied().unwrap_or(0));
            if usize::from(symbol) > top {
                return Err(format!(
                    "byte {at} is {symbol}, but this field's symbols are 0 to {top}; give a symbol a byte, or change `field`"
                ));
            } else if flag > 1 {
                return Err(format!(
                    "byte {} is {flag}, but with `erasures` each symbol is followed by 1 if it is erased and 0 if not",
                    at + 1
                ));
            }
            beats.push(Beat {
                user: size | (u64::from(flag) * erasure_user(code)),
                ..symbol.into()
            });
        }
        Ok(Some(length))
    }

    fn shape(&self, n: usize, t: usize, offset: usize) -> Result<RsShape, String> {
        let shape = self.code.shape_for(n, t);
        match (shape.n(), shape.t()) == (n, t) {
            true => Ok(shape),
            false => Err(format!(
                "the block at byte {offset} has n = {n} and T = {t}; with `per-block` each block starts with a byte for n, from 2T + 1 to {}, and one for T, from 0 to {}",
                self.code.n(),
                self.code.shape().t()
            )),
        }
    }
}

pub(super) struct EncoderFiles {
    reader: Reader,
    at_start: bool,
}

impl EncoderFiles {
    pub fn new(code: &RsCode) -> Self {
        Self { reader: Reader::new(code, RsShape::k, false), at_start: true }
    }
}

impl Codec for EncoderFiles {
    fn block(&self) -> usize {
        self.reader.block()
    }

    fn encode(&mut self, bytes: &[u8], end: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        self.reader.read(bytes, end, beats)
    }

    fn decode(&mut self, beats: &[Beat], bytes: &mut Vec<u8>) {
        for beat in beats {
            if self.at_start && self.reader.code.is_per_block() {
                bytes.extend(&beat.user.to_le_bytes()[..2]);
            }
            bytes.push(beat.data as u8);
            self.at_start = beat.last;
        }
    }
}

pub(super) struct DecoderFiles {
    reader: Reader,
    blocks: u64,
    corrected: u64,
    failed: u64,
}

impl DecoderFiles {
    pub fn new(code: &RsCode) -> Self {
        let reader = Reader::new(code, RsShape::n, code.has_erasures());
        Self { reader, blocks: 0, corrected: 0, failed: 0 }
    }
}

impl Codec for DecoderFiles {
    fn block(&self) -> usize {
        self.reader.block()
    }

    fn encode(&mut self, bytes: &[u8], end: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        self.reader.read(bytes, end, beats)
    }

    fn decode(&mut self, beats: &[Beat], bytes: &mut Vec<u8>) {
        bytes.extend(beats.iter().map(|beat| beat.data as u8));
        for beat in beats.iter().filter(|beat| beat.last) {
            self.blocks += 1;
            self.corrected += beat.user >> 1;
            self.failed += beat.user & 1;
        }
    }

    fn report(&self) -> Map<String, Value> {
        [
            ("blocks", self.blocks),
            ("corrected_symbols", self.corrected),
            ("failed_blocks", self.failed),
        ]
        .into_iter()
        .map(|(key, count)| (key.into(), count.into()))
        .collect()
    }
}
