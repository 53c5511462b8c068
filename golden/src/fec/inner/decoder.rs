//! Symbols to bytes.

use std::collections::VecDeque;

use super::InnerCode;
use super::lock::Lock;
use super::values::{Side, Values};
use crate::fec::conv::{Rate, SignMonitor, Viterbi, ViterbiShape};
use crate::sync::Symbol;

/// A byte from the inner decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// The interleaver's byte, or its complement: the code hides a half turn.
    pub byte: u8,
    /// The decoder is locked. Without this, the byte means nothing.
    pub locked: bool,
    /// The number of the step that gave it.
    pub step: u64,
}

/// A decoder that finds the quarter turn, the spectral sense, the puncturing and the bytes itself.
///
/// It does not heed the front end's lock flag: the sync bytes are the better witness.
#[derive(Clone, Debug)]
pub struct InnerDecoder {
    code: InnerCode,
    values: Values,
    viterbi: Viterbi,
    monitor: SignMonitor,
    lock: Lock,
    /// The undecided steps, and their sides. The first `inside` are in the Viterbi decoder; the
    /// rest join them when there are `deciding`, since it gives nothing for fewer.
    steps: Vec<[i8; 2]>,
    sides: VecDeque<[Side; 2]>,
    inside: usize,
    deciding: usize,
    bits: Vec<u8>,
    decoded: u64,
    estimate: u16,
    /// The last eight coded bits, and the last sixteen plain ones.
    window: u8,
    plain: u16,
    last_y_wrong: bool,
}

impl InnerDecoder {
    /// A decoder as after reset. `shape` has a traceback of at most 256.
    pub fn new(shape: &ViterbiShape, code: InnerCode) -> Self {
        Self {
            code,
            values: Values::new(code),
            viterbi: Viterbi::new(shape),
            monitor: SignMonitor::new(shape.code()),
            lock: Lock::new(code),
            steps: Vec::new(),
            sides: VecDeque::new(),
            inside: 0,
            deciding: 2 * shape.traceback(),
            bits: Vec::new(),
            decoded: 0,
            estimate: SignMonitor::WINDOW,
            window: 0,
            plain: 0,
            last_y_wrong: false,
        }
    }

    /// Takes symbols, and appends the bytes that are now decided.
    pub fn push(&mut self, mut symbols: &[Symbol], out: &mut Vec<Decoded>) {
        while !symbols.is_empty() {
            symbols = self.values.push(symbols, &mut self.steps, &mut self.sides);
            if self.steps.len() >= self.deciding {
                self.bits.clear();
                self.viterbi.push(&self.steps[self.inside..], &mut self.bits);
                for step in 0..self.bits.len() {
                    self.follow(self.bits[step], self.steps[step], out);
                }
                self.steps.drain(..self.bits.len());
                self.inside = self.steps.len();
            }
            if self.values.left == 0 {
                self.values.next_trial(self.lock.verdict);
            }
        }
    }

    #[inline]
    fn follow(&mut self, bit: u8, step: [i8; 2], out: &mut Vec<Decoded>) {
        let check = self.monitor.push([(bit, step)]);
        let [has_x, has_y] = step.map(|soft| soft != 0);
        self.window = self.window << 1 | bit;
        // Plain bytes are given late, so that they fall between the coded ones as they were sent.
        let byte = match (self.lock.place % 8, self.code.trellis, self.code.puncturing) {
            (7, ..) => Some(self.window),
            (0 | 4, true, Rate::Half) => Some((self.plain >> 8) as u8),
            (0 | 2 | 4 | 6, true, _) if !has_y => Some((self.plain >> 2) as u8),
            _ => None,
        };
        if let Some(byte) = byte {
            out.push(Decoded { byte, locked: self.lock.locked, step: self.decoded });
        }
        if let Some([i, q]) = self.sides.pop_front() {
            let [x, y] = [1, 2].map(|flag| check.wrong & flag != 0);
            // A symbol is a step's X and Y, or one step's Y and the next one's X.
            if has_x {
                let (i_wrong, q_wrong) = if has_y { (x, y) } else { (self.last_y_wrong, x) };
                self.plain = self.plain << 2 | q.plain_bit(q_wrong) << 1 | i.plain_bit(i_wrong);
            }
            self.last_y_wrong = y;
        }
        self.estimate = check.estimate;
        self.lock.push(self.window, 1 + usize::from(has_x & has_y), check.estimate);
        self.decoded += 1;
    }

    /// Whether sync bytes keep coming where they should.
    pub fn is_locked(&self) -> bool {
        self.lock.locked
    }

    /// The wrong signs among the latest [`SignMonitor::WINDOW`] coded bits.
    pub fn sign_errors(&self) -> u16 {
        self.estimate
    }

    /// The steps made so far, and whether a value has come since.
    pub fn progress(&self) -> (u64, bool) {
        (self.decoded + self.steps.len() as u64, self.values.position == 1)
    }
}
