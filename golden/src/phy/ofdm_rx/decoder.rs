//! From a symbol's carriers to decoded bits, and the clocks on which the circuit gives them.

use std::collections::VecDeque;

use super::demapper::soft_bytes;
use super::reading::Readings;
use crate::dsp::ofdm::DATA_CARRIERS;
use crate::fec::conv::{ConvCode, End, Polys, Viterbi, ViterbiSettings, ViterbiShape};
use crate::phy::wlan::{P1_PERIOD, P1_SKIP, P1_STEPS, code};
use crate::sync::burst_ofdm::Carrier;

/// The fewest later steps that decide a bit.
const TRACEBACK: usize = 96;
/// The pairs of coded bits in a period of P1. Every mode's symbol holds whole periods.
pub const P1_PAIRS: usize = P1_PERIOD - 1;
/// The periods of P1 in a train.
pub const P1_PERIODS: usize = P1_STEPS / P1_PERIOD;

/// Clocks from a symbol's last carrier to the end of its demapping.
pub const TO_DONE: u64 = 4;
/// From that carrier to its first step's entry into the Viterbi decoder.
pub const TO_VITERBI: u64 = TO_DONE + 6;
/// That decoder's own: from the step that settles a segment to its traceback, and from the
/// traceback's end to the first bit.
pub const VITERBI_CLOCKS: [u64; 2] = [10, 6];

/// The Viterbi decoder of both PHYs.
pub fn viterbi() -> ViterbiShape {
    let (polys, traceback) = (Polys(0o133, 0o171), TRACEBACK);
    ViterbiShape::new(&ViterbiSettings { polys, traceback, ..ViterbiSettings::default() })
        .expect("the code is valid")
}

/// What to do with a symbol.
#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    /// Which of the [`Readings`], and how many of its pairs.
    pub reading: usize,
    pub pairs: usize,
    /// The periods of P1 at its start.
    pub periods: usize,
    /// Its last step ends a block, in state 0.
    pub ends: bool,
}

/// What became of a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub bit: u8,
    /// The signs that were received: X in bit 0, and Y in bit 1.
    pub raw: u8,
    /// How many of them the decoder corrected.
    pub corrected: u32,
    pub last: bool,
    /// When it leaves the Viterbi decoder.
    pub clock: u64,
}

pub(super) struct Decoder {
    readings: Readings,
    viterbi: Viterbi,
    steps: Vec<[i8; 2]>,
    bits: Vec<u8>,
    /// The steps that are not yet decided.
    pending: VecDeque<[i8; 2]>,
    /// An encoder of the decided bits.
    code: ConvCode,
    history: usize,
    /// The first free clock of the traceback, and of the output.
    traced: u64,
    sent: u64,
}

impl Decoder {
    pub fn new(readings: Readings) -> Self {
        let (viterbi, (steps, bits, pending)) = (Viterbi::new(&viterbi()), Default::default());
        let (code, history) = (code(), 0);
        Self { readings, viterbi, steps, bits, pending, code, history, traced: 0, sent: 0 }
    }

    /// Takes a symbol whose last carrier comes on `clock`, and gives the steps that are now decided.
    ///
    /// No symbol has as many steps as there are clocks between two, so none waits for another.
    pub fn symbol(
        &mut self,
        carriers: &[Carrier; DATA_CARRIERS],
        job: Job,
        clock: u64,
        mut give: impl FnMut(Step),
    ) {
        let (mapping, sources) = self.readings.get(job.reading);
        let soft = soft_bytes(carriers, mapping);
        let pair = |sources: &[u16; 2]| sources.map(|at| soft.as_flattened()[usize::from(at)]);
        let (punctured, plain) = sources[..job.pairs].split_at(job.periods * P1_PAIRS);
        self.steps.clear();
        for period in punctured.chunks(P1_PAIRS) {
            // X₇ and Y₁₃ are missing, and each stream was closed up by itself.
            let mut held = 0;
            for (place, [x, y]) in period.iter().map(pair).enumerate() {
                self.steps
                    .push([if place < P1_SKIP { x } else { std::mem::replace(&mut held, x) }, y]);
            }
            self.steps.push([held, 0]);
        }
        self.steps.extend(plain.iter().map(pair));

        self.bits.clear();
        self.viterbi.push(&self.steps, &mut self.bits);
        if job.ends {
            self.viterbi.end(End::Terminated, &mut self.bits);
        }
        // A segment is settled by the last step of the next; a block's last, a clock after its own.
        let (first, waiting) = (clock + TO_VITERBI, self.pending.len());
        self.pending.extend(&self.steps);
        let total = self.pending.len();
        for (bits, start) in self.bits.chunks(TRACEBACK).zip((0..).step_by(TRACEBACK)) {
            let (length, is_last) = (bits.len() as u64, start + bits.len() == total);
            let end = (start + 2 * TRACEBACK).min(total) - waiting;
            let settled = first + end as u64 - u64::from(!is_last);
            self.traced = (settled + VITERBI_CLOCKS[0]).max(self.traced) + length;
            self.sent = (self.traced + VITERBI_CLOCKS[1]).max(self.sent) + length;
            let steps = bits.iter().zip(self.pending.drain(..bits.len()));
            for ((&bit, [x, y]), clock) in steps.zip(self.sent - length..) {
                let (history, last) =
                    (self.history << 1 | usize::from(bit), is_last && clock + 1 == self.sent);
                self.history = if last { 0 } else { history };
                let raw = u8::from(x < 0) | u8::from(y < 0) << 1;
                let received = u8::from(x != 0) | u8::from(y != 0) << 1;
                let corrected = ((raw ^ self.code.label(history) as u8) & received).count_ones();
                give(Step { bit, raw, corrected, last, clock });
            }
        }
    }
}
