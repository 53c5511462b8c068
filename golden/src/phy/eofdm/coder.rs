//! A segment's outer code, randomiser and inner code (2.5.2 to 2.5.4).

use std::collections::VecDeque;

use num_complex::Complex;

use super::profile::{Profile, inner_code, outer_code, strength};
use crate::fec::conv::ConvEncoder;
use crate::fec::rs::{RsCode, RsEncoder};
use crate::framing::ethernet::{fcs, mac_header};
use crate::framing::randomizer::{SEED, next_byte};

/// What fills a segment.
const FILL: u8 = 0xff;

/// What a transmitter's stages give. The first three leave the headers out.
#[derive(Clone, Debug, Default)]
pub struct Stages {
    /// The code words.
    pub words: Vec<u8>,
    /// Those, randomised.
    pub randomised: Vec<u8>,
    /// The bits after the inner code.
    pub coded: Vec<u8>,
    /// Each cell's label, with y₀ in bit 0.
    pub labels: Vec<u8>,
    /// Each symbol's carriers from the lowest up, the empty ones too.
    pub points: Vec<Complex<i32>>,
    /// The samples.
    pub samples: Vec<Complex<i16>>,
}

/// Collects MAC frames, and turns them into segments.
pub(super) struct Coder {
    code: RsCode,
    /// The frame that is coming in, its length, and whether it is sent.
    frame: Vec<u8>,
    length: usize,
    kept: bool,
    /// The open segment's data.
    pub data: Vec<u8>,
    /// The coded bits that no symbol has taken yet.
    pub bits: VecDeque<u8>,
    pub dropped_frames: u32,
}

impl Coder {
    pub fn new() -> Self {
        let (frame, data, bits) = Default::default();
        Self { code: outer_code(), frame, length: 0, kept: false, data, bits, dropped_frames: 0 }
    }

    pub fn is_between_frames(&self) -> bool {
        self.length == 0
    }

    /// The next `length` bytes are a frame, which is `kept` or dropped.
    pub fn begin(&mut self, length: usize, kept: bool) {
        (self.length, self.kept) = (length, kept);
        self.dropped_frames += u32::from(!kept);
    }

    pub fn push(&mut self, byte: u8) {
        self.frame.push(byte);
        if self.frame.len() == self.length {
            if self.kept {
                self.data.extend(mac_header(self.length as u16));
                self.data.extend(self.frame.iter().chain(&fcs(&self.frame)));
            }
            self.frame.clear();
            self.length = 0;
        }
    }

    /// Makes the data a segment of `blocks`.
    pub fn close(&mut self, profile: Profile, blocks: usize, out: &mut Stages) {
        let (data, start) = (std::mem::take(&mut self.data), out.coded.len());
        self.encode(&data, profile, blocks, out);
        self.bits.extend(&out.coded[start..]);
    }

    pub fn encode(&self, data: &[u8], profile: Profile, blocks: usize, out: &mut Stages) {
        let (mut encoder, start) = (RsEncoder::new(&self.code), out.words.len());
        let mut data = data.iter().copied();
        for n in profile.words(blocks) {
            let shape = self.code.shape_for(n, strength(n));
            while !encoder.push_shaped(data.next().unwrap_or(FILL), shape, &mut out.words) {}
        }
        let (mut stages, mut bits) = (SEED, Vec::new());
        for byte in &out.words[start..] {
            let byte = byte ^ next_byte(&mut stages);
            out.randomised.push(byte);
            bits.extend((0..8).rev().map(|bit| byte >> bit & 1));
        }
        bits.resize(blocks * profile.steps(), 0);
        match profile.rate {
            Some(rate) => ConvEncoder::new(&inner_code(), rate).push(&bits, &mut out.coded),
            None => out.coded.extend(bits),
        }
    }
}
