//! The files of `airphy run`: a byte for each bit.

use airphy_golden::fec::conv::{ConvCode, ViterbiShape};
use serde_json::{Map, Value};

use super::beats::{COUNTED_AT, HALF_IN, HALF_OUT, WRONG_AT};
use crate::design::{Beat, Codec};

pub(super) struct EncoderFiles {
    code: ConvCode,
    offset: u64,
}

impl EncoderFiles {
    pub fn new(code: &ConvCode) -> Self {
        Self { code: *code, offset: 0 }
    }
}

impl Codec for EncoderFiles {
    fn block(&self) -> usize {
        self.code.block().unwrap_or(1)
    }

    fn encode(&mut self, bytes: &[u8], _: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        let tail = self.code.memory();
        for (i, &byte) in bytes.iter().enumerate() {
            let offset = self.offset + i as u64;
            if byte > 1 {
                return Err(format!(
                    "the byte at offset {offset} is {byte}; give one bit a byte, as the value 0 or 1"
                ));
            } else if let Some(block) = self.code.block()
                && byte == 1
                && i % block >= block - tail
            {
                return Err(format!(
                    "the bit at offset {offset} is 1, but the last {tail} bits of each block of \
                     {block} are its zero tail; end each block with {tail} zeros, or leave out block"
                ));
            }
            beats.push(byte.into());
        }
        self.offset += bytes.len() as u64;
        Ok(())
    }

    fn decode(&mut self, beats: &[Beat], bytes: &mut Vec<u8>) {
        let sent = |beat: &Beat| {
            let data = beat.data as u8;
            (0..=beat.user).map(move |i| data >> i & 1)
        };
        bytes.extend(beats.iter().flat_map(sent));
    }
}

pub(super) struct DecoderFiles {
    shape: ViterbiShape,
    /// The beat being filled, its whole steps, and whether it has a step's X without its Y.
    data: u64,
    filled: usize,
    halfway: bool,
    /// The steps of the block so far.
    steps: usize,
    counted: u64,
    wrong: u64,
    /// Every byte so far has been 0 or 1.
    only_bits: bool,
}

impl DecoderFiles {
    pub fn new(shape: &ViterbiShape) -> Self {
        Self {
            shape: *shape,
            data: 0,
            filled: 0,
            halfway: false,
            steps: 0,
            counted: 0,
            wrong: 0,
            only_bits: true,
        }
    }
}

impl Codec for DecoderFiles {
    fn block(&self) -> usize {
        let code = self.shape.code();
        code.block().map_or(1, |steps| code.rate().sent_bits(steps))
    }

    /// A stream that ends between a step's X and its Y has that Y erased.
    fn encode(&mut self, bytes: &[u8], end: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        let (code, whole) = (self.shape.code(), self.shape.steps_per_beat());
        self.only_bits &= bytes.iter().all(|&byte| byte <= 1);
        for (i, &byte) in bytes.iter().enumerate() {
            let ends_file = end && i + 1 == bytes.len();
            self.data |= u64::from(byte) << (16 * self.filled + 8 * usize::from(self.halfway));
            self.halfway = !self.halfway && code.rate().kept(self.steps) == [true; 2] && !ends_file;
            if self.halfway {
                continue;
            }
            (self.steps, self.filled) = (self.steps + 1, self.filled + 1);
            let last = ends_file || Some(self.steps) == code.block();
            if last || self.filled == whole {
                let user = if self.filled < whole { HALF_IN } else { 0 };
                beats.push(Beat { data: self.data, last, user });
                (self.data, self.filled) = (0, 0);
            }
            if last {
                self.steps = 0;
            }
        }
        Ok(())
    }

    fn decode(&mut self, beats: &[Beat], bytes: &mut Vec<u8>) {
        for beat in beats {
            let steps = if beat.user & HALF_OUT == 0 { self.shape.steps_per_beat() } else { 1 };
            bytes.extend((0..steps).map(|i| beat.data as u8 >> i & 1));
            self.counted += u64::from((beat.user >> COUNTED_AT & 0x33).count_ones());
            self.wrong += u64::from((beat.user >> WRONG_AT & 0x33).count_ones());
        }
    }

    fn report(&self) -> Map<String, Value> {
        let rate = self.wrong as f64 / self.counted as f64;
        Map::from_iter([
            ("channel_bits".into(), self.counted.into()),
            ("channel_errors".into(), self.wrong.into()),
            ("channel_error_rate".into(), ((rate * 1e9).round() / 1e9).into()),
        ])
    }

    fn warning(&self) -> Option<&'static str> {
        self.only_bits.then_some(super::HARD_BITS)
    }
}
