//! From the front end's symbols and reports to the receiver's output.
//!
//! ```text
//! soft bits ┬→ inner decoders → Reed-Solomon decoder ┬→ CRC → pointers → MAC reader
//!           └→ turbo decoder ────────────────────────┘
//! ```

use std::collections::VecDeque;

use super::soft::Demapper;
use super::{Block, Coding, SLOT, code, coded_bits};
use crate::fec::btc;
use crate::fec::rs::{RsCode, RsDecoder};
use crate::fec::short::{SoftBit, decode_parity, deconvolve, hard};
use crate::framing::ethernet::HCS;
use crate::phy::qam_burst::{
    Contents, Counters, Delivery, Fec, Format, Kind, REPORT_BYTES, Received,
};
use crate::sync::burst_carrier::Given;

/// Symbols of one format, of which the decoder is told before they come.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// Their format.
    pub format: Format,
    /// Their length, from 1.
    pub slots: usize,
    /// The scrambler's seed, unless it runs on from the segment before.
    pub seed: Option<u16>,
    /// With differential coding, whether the I and the Q of the symbol before them are negative.
    pub reference: Option<[bool; 2]>,
    /// They begin a frame's control section.
    pub opens_frame: bool,
}

/// What a beat has done, from which the circuit's timing follows.
#[derive(Clone, Debug, Default)]
pub struct Step {
    /// The block that it begins, and the bits in each of its symbols. A report is a block without
    /// parity and without slots, whose words have 16 bits.
    pub begins: Option<(Block, usize)>,
    /// The passes of the turbo decoder over the block that it completes.
    pub passes: usize,
    /// The Reed-Solomon word that it completes: whether that opens a frame, its payload, and
    /// whether that is right.
    pub word: Option<(bool, Vec<u8>, bool)>,
}

/// The model of all that follows the front end.
#[derive(Clone, Debug)]
pub struct Decoder {
    coding: Coding,
    waiting: VecDeque<Segment>,
    /// The segment under way, with the slots that are left after this block.
    segment: Segment,
    block: Block,
    /// The block's symbols that are yet to come, and the bits that it still needs.
    symbols: usize,
    needed: usize,
    demapper: Demapper,
    soft: Vec<SoftBit>,
    report: Vec<u8>,
    code: RsCode,
    rs: RsDecoder,
    delivery: Delivery,
}

impl Decoder {
    /// A decoder as after reset, for the maps of Mode B or of the upstream.
    pub fn new(coding: Coding, is_downstream: bool) -> Self {
        let (code, format) = (code(), Format::from_word(0));
        Self {
            coding,
            waiting: VecDeque::new(),
            segment: Segment { format, slots: 0, seed: None, reference: None, opens_frame: false },
            block: Block::next(format, 0),
            symbols: 0,
            needed: 0,
            demapper: Demapper::new(is_downstream),
            soft: Vec::new(),
            report: Vec::new(),
            rs: RsDecoder::new(&code),
            code,
            delivery: Delivery::new(coding.contents, coding.convergence),
        }
    }

    /// The status ports.
    pub fn counters(&self) -> Counters {
        self.delivery.counters
    }

    /// Tells it of the next segment.
    pub fn expect(&mut self, segment: Segment) {
        self.waiting.push_back(segment);
    }

    /// Takes a beat, unless that is a start. If it completes a block, `give` gets each output with
    /// the place of the block's byte that settles it.
    #[inline]
    pub fn push(&mut self, given: Given, give: impl FnMut(Received, usize)) -> Option<Step> {
        let mut step = Step::default();
        match given {
            Given::Start { .. } => return None,
            Given::Word(word) => {
                let block = Block { fec: Fec::Rs, n: REPORT_BYTES, t: 0, slots: 0 };
                step.begins = self.report.is_empty().then_some((block, 16));
                self.report.extend(word.to_le_bytes());
                if self.report.len() == REPORT_BYTES {
                    let report = std::mem::take(&mut self.report);
                    self.deliver(&report, 0, Kind::Report, give);
                }
            }
            Given::Symbol { soft, .. } => {
                step.begins = (self.symbols == 0).then(|| self.begin());
                self.symbols -= 1;
                self.demapper.push(self.segment.format.mode(), soft, &mut self.soft);
                if (1..=self.soft.len()).contains(&self.needed) {
                    self.soft.truncate(std::mem::take(&mut self.needed));
                    self.decode(&mut step, give);
                } else if self.needed == 0 {
                    self.soft.clear();
                }
            }
        }
        Some(step)
    }

    fn begin(&mut self) -> (Block, usize) {
        self.segment.opens_frame = false;
        if self.segment.slots == 0 {
            self.segment = self.waiting.pop_front().expect("a sequencer tells of every symbol");
            let sure = |bit| SoftBit { bit, size: SoftBit::SURE };
            self.demapper.previous = self.segment.reference.map(|signs| signs.map(sure));
            self.demapper.scrambler = self.segment.seed.unwrap_or(self.demapper.scrambler);
        }
        self.block = Block::next(self.segment.format, self.segment.slots);
        if self.block.fec == Fec::Btc && self.coding.turbo.is_none() {
            self.block = Block { fec: Fec::Rs, n: 0, t: 0, ..self.block };
        }
        self.segment.slots -= self.block.slots;
        (self.symbols, self.needed) =
            (SLOT * self.block.slots, coded_bits(self.block.fec, self.block.n));
        self.soft.clear();
        (self.block, self.segment.format.modulation.bits())
    }

    /// The block's data, and their kind.
    fn correct(&mut self, step: &mut Step) -> (Vec<u8>, Kind) {
        let (Block { fec, n, t, .. }, soft) = (self.block, &self.soft);
        if let Some((code, turbo)) = self.block.turbo().zip(self.coding.turbo) {
            let signed = |soft: &SoftBit| (8 * soft.size as i8) ^ -i8::from(soft.bit);
            let decoded =
                btc::decode(code, &soft.iter().map(signed).collect::<Vec<_>>(), turbo.passes);
            step.passes = decoded.passes;
            return (decoded.data, if decoded.failed { Kind::Failed } else { Kind::Data });
        }
        let mut word: Vec<_> = match fec {
            Fec::RsParity => soft.as_chunks().0.iter().map(decode_parity).collect(),
            Fec::RsConv => soft
                .as_chunks()
                .0
                .iter()
                .flat_map(|it| deconvolve(it).to_be_bytes())
                .take(n)
                .collect(),
            _ => soft.chunks(8).map(|bits| hard(bits) as u8).collect(),
        };
        let verdict = self.rs.decode_shaped(&mut word, self.code.shape_for(n, t), &[]);
        word.truncate(self.block.k());
        (word, self.delivery.judge(verdict, false))
    }

    /// With the convergence layer, its CRC alone judges a block.
    fn decode(&mut self, step: &mut Step, give: impl FnMut(Received, usize)) {
        let (data, kind) = self.correct(step);
        let Some((packet, check)) = data.split_last_chunk().filter(|_| self.coding.convergence)
        else {
            return self.deliver(&data, 0, kind, give);
        };
        let is_right = HCS.checksum(packet).to_le_bytes() == *check;
        let skipped = usize::from(self.coding.contents == Contents::Bytes);
        let kind = if is_right { Kind::Data } else { Kind::Failed };
        self.deliver(&packet[skipped..], skipped + check.len(), kind, give);
        if self.block.fec != Fec::Btc {
            step.word = Some((self.segment.opens_frame, packet[1..].into(), is_right));
        }
    }

    /// The first of `bytes` is settled by the block's byte at `from`. Only the last can be failed.
    fn deliver(
        &mut self,
        bytes: &[u8],
        from: usize,
        kind: Kind,
        mut give: impl FnMut(Received, usize),
    ) {
        for (place, &byte) in bytes.iter().enumerate() {
            let last = place + 1 == bytes.len();
            let kind = if kind == Kind::Failed && !last { Kind::Data } else { kind };
            self.delivery.push(Received { byte, last, kind }).for_each(|it| give(it, from + place));
        }
    }
}
