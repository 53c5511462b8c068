//! From equalised cells to code words and frames: the back end of both receivers.

use super::carriers::BLOCK;
use super::interleaver::destination;
use super::profile::{SHORTEST_WORD, TAIL, WORD, inner_code, outer_code, strength};
use super::{Delivery, Link, Profile, Profiles};
use crate::fec::conv::{
    ConvEncoder, Depuncturer, End, Rate, Viterbi, ViterbiSettings, ViterbiShape,
};
use crate::fec::rs::{RsCode, RsDecoder, Verdict};
use crate::framing::ethernet::MacReader;
use crate::framing::randomizer::{SEED, next_byte};
use crate::sync::pilot_ofdm::Cell;
use crate::sync::pipeline::{saturate, size};

/// In `tuser`: RS_fail, or with a frame's last byte that the frame failed.
pub const FAILED: u64 = 1;
/// In `tuser`: the byte is part of an upstream burst's report.
pub const REPORT: u64 = 2;
/// In `tuser` of segments: the byte starts a code word.
pub const SOP: u64 = 4;
/// Likewise: it starts a segment. The three bits above hold the profile.
pub const SDS: u64 = 8;
/// The soft value of a bit that is known.
pub const SURE: i8 = 64;

/// The Viterbi decoder.
pub fn viterbi() -> ViterbiShape {
    ViterbiShape::new(&ViterbiSettings { soft_bits: 6, ..ViterbiSettings::default() })
        .expect("it is valid")
}

/// A byte of a receiver's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Output {
    /// The byte.
    pub byte: u8,
    /// It ends a frame, a code word or a report.
    pub last: bool,
    /// Its flags.
    pub user: u64,
}

/// What a receiver does, in order. Its circuit's timing follows from this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The sample with this number, at the transform's rate, completes a symbol.
    Symbol(u64),
    /// The upstream looks at a grant.
    Grant,
    /// So many blocks are equalised.
    Equalised(usize),
    /// An upstream burst's report is worked out.
    Measured,
    /// A superframe starts, and needs its header.
    Superframe,
    /// A block is passed over.
    Skipped,
    /// A block goes to the Viterbi decoder, and may be its segment's last.
    Block(Profile, bool),
    /// A segment is cut short.
    Cut,
    /// The segment's decoded `bits` complete a word of `n` bytes.
    Word {
        /// How many there are so far.
        bits: usize,
        /// A word of fewer than the shortest is dropped.
        n: usize,
    },
    /// That word was its segment's last, which may have been a header.
    Ended(bool),
    /// An output, that the byte at this place of the word, or after its end, has settled.
    Output(Output, usize),
}

/// The soft value of the bit of this `stream` in a cell of `bits`.
fn soft(cell: Cell, stream: usize, bits: usize) -> i8 {
    let value = if stream.is_multiple_of(2) { cell.value.re } else { cell.value.im };
    let boundary = (cell.weight * if bits == 4 { 61 } else { 59 }) >> 7;
    let outer = size(value) - boundary;
    let distance = [value, outer, size(outer) - (boundary >> 1)][stream / 2];
    saturate(distance >> (3 - bits / 2), 8) as i8
}

/// The segment that is being decoded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub profile: usize,
    pub is_header: bool,
}

pub(super) struct Decoder {
    profiles: Profiles,
    delivery: Delivery,
    pub open: Option<Segment>,
    /// Uncoded bits are encoded here, so that they take the same way as all others.
    encoder: ConvEncoder,
    viterbi: Viterbi,
    /// The segment's decoded bits: their count, and the latest of them.
    count: usize,
    recent: u16,
    stages: u16,
    word: Vec<u8>,
    code: RsCode,
    rs: RsDecoder,
    mac: MacReader,
    /// The latest header, if it could be corrected.
    pub header: Option<u64>,
    /// Data words that could not be corrected, and the bytes that were.
    pub failed_blocks: u32,
    pub corrected_bytes: u32,
}

impl Decoder {
    pub fn new(link: &Link) -> Self {
        let code = outer_code();
        Self {
            profiles: link.profiles,
            delivery: link.delivery,
            open: None,
            encoder: ConvEncoder::new(&inner_code(), Rate::Half),
            viterbi: Viterbi::new(&viterbi()),
            count: 0,
            recent: 0,
            stages: SEED,
            word: Vec::new(),
            rs: RsDecoder::new(&code),
            code,
            mac: MacReader::default(),
            header: None,
            failed_blocks: 0,
            corrected_bytes: 0,
        }
    }

    /// Takes a block of a `segment`, which may be its `last`.
    pub fn push(
        &mut self,
        cells: &[Cell],
        segment: Segment,
        last: bool,
        tell: &mut dyn FnMut(Event),
    ) {
        let profile @ Profile { bits, rate } = self.profiles.0[segment.profile];
        tell(Event::Block(profile, last));
        self.open = Some(segment);
        let value = |number| {
            let (cell, stream) = destination(number, bits, BLOCK);
            soft(cells[cell], stream, bits)
        };
        let mut values: Vec<_> = (0..BLOCK * bits).map(value).collect();
        if rate.is_none() {
            let (mut hard, mut sent) = (Vec::new(), Vec::new());
            hard.extend(values.iter().map(|&value| u8::from(value < 0)));
            hard.resize(hard.len() + TAIL * usize::from(last), 0);
            self.encoder.push(&hard, &mut sent);
            values = sent.into_iter().map(|bit| if bit == 0 { SURE } else { -SURE }).collect();
        }
        let mut steps = Vec::new();
        Depuncturer::new(rate.unwrap_or(Rate::Half)).push(&values, &mut steps);
        self.decode(&steps, segment, last, tell);
    }

    /// Ends the open segment, whose rest will not come, with an erased step.
    pub fn cut(&mut self, tell: &mut dyn FnMut(Event)) {
        if let Some(segment) = self.open {
            tell(Event::Cut);
            self.decode(&[[0; 2]], segment, true, tell);
        }
    }

    fn decode(
        &mut self,
        steps: &[[i8; 2]],
        segment: Segment,
        last: bool,
        tell: &mut dyn FnMut(Event),
    ) {
        let mut bits = Vec::new();
        self.viterbi.push(steps, &mut bits);
        if last {
            self.viterbi.end(End::Terminated, &mut bits);
        }
        for (place, &bit) in bits.iter().enumerate() {
            (self.recent, self.count) = (self.recent << 1 | u16::from(bit), self.count + 1);
            // A byte is data only if a whole tail can still follow it.
            if self.count > TAIL && self.count % 8 == TAIL {
                self.word.push((self.recent >> TAIL) as u8 ^ next_byte(&mut self.stages));
            }
            let ends = last && place + 1 == bits.len();
            if ends || self.word.len() == WORD {
                self.deliver(segment, ends, tell);
            }
        }
        if last {
            (self.count, self.stages, self.open) = (0, SEED, None);
            self.encoder = ConvEncoder::new(&inner_code(), Rate::Half);
        }
    }

    fn deliver(&mut self, segment: Segment, ends: bool, tell: &mut dyn FnMut(Event)) {
        let mut word = std::mem::take(&mut self.word);
        tell(Event::Word { bits: self.count, n: word.len() });
        if word.len() >= SHORTEST_WORD {
            let shape = self.code.shape_for(word.len(), strength(word.len()));
            let verdict = self.rs.decode_shaped(&mut word, shape, &[]);
            let (failed, data) = (verdict == Verdict::Failed, &word[..shape.k()]);
            if segment.is_header {
                self.header = data.try_into().ok().filter(|_| !failed).map(u64::from_be_bytes);
            } else {
                self.failed_blocks = self.failed_blocks.wrapping_add(failed.into());
                if let Verdict::Corrected(bytes) = verdict {
                    self.corrected_bytes = self.corrected_bytes.wrapping_add(bytes as u32);
                }
                let starts = if self.count <= 8 * WORD + TAIL { SOP | SDS } else { SOP };
                for (place, &byte) in data.iter().enumerate() {
                    let flags = if place == 0 { starts } else { 0 } | u64::from(failed);
                    let user = (segment.profile as u64) << 4 | flags;
                    self.give(
                        Some(Output { byte, last: place + 1 == data.len(), user }),
                        place,
                        tell,
                    );
                }
            }
        }
        if ends {
            tell(Event::Ended(segment.is_header));
            self.give(None, 0, tell);
        }
    }

    /// Takes a segment's byte, or its end.
    fn give(&mut self, data: Option<Output>, place: usize, tell: &mut dyn FnMut(Event)) {
        let output = match self.delivery {
            Delivery::Segments => data,
            Delivery::Ethernet => (self.mac.push(data.map(|data| data.byte), data.is_none()))
                .map(|it| Output { byte: it.byte, last: it.last, user: it.failed.into() }),
        };
        output.into_iter().for_each(|output| tell(Event::Output(output, place)));
    }
}
