//! What the decoder's beats mean.

use std::collections::VecDeque;

use airphy_golden::fec::conv::{End, Rate, SignMonitor, Viterbi, ViterbiShape};

use crate::design::{Beat, Model};

/// In `s_axis_tuser`: the block ends in a zero tail; the first erasure flag; only one step.
pub(super) const TERMINATED: u64 = 1 << 3;
pub(super) const ERASED: u64 = 1 << 4;
pub(super) const HALF_IN: u64 = 1 << 8;
/// In `m_axis_tuser`: where the first step's wrong signs and counted values are; only one step.
pub(super) const WRONG_AT: usize = 12;
pub(super) const COUNTED_AT: usize = 14;
pub(super) const HALF_OUT: u64 = 1 << 20;

/// Follows the input's blocks.
pub(super) struct Framing {
    shape: ViterbiShape,
    /// The steps of the block so far.
    pub steps: usize,
}

impl Framing {
    pub fn new(shape: &ViterbiShape) -> Self {
        Self { shape: *shape, steps: 0 }
    }

    /// The steps in `beat`, and how it ends its block if it does.
    pub fn push(&mut self, beat: Beat) -> (usize, Option<End>) {
        let room = self.shape.code().block().map_or(usize::MAX, |block| block - self.steps);
        let (whole, half) = (self.shape.steps_per_beat(), beat.last && beat.user & HALF_IN != 0);
        let steps = if half { 1 } else { whole.min(room) };
        let end = match room <= whole || (beat.last && beat.user & TERMINATED != 0) {
            true => Some(End::Terminated),
            false => beat.last.then_some(End::Open),
        };
        self.steps = if end.is_some() { 0 } else { self.steps + steps };
        (steps, end)
    }
}

/// The decoder's model, with the circuit's ports.
pub(super) struct Ported {
    framing: Framing,
    rate: Rate,
    decoder: Viterbi,
    monitor: SignMonitor,
    /// The steps whose bits have not come yet.
    steps: VecDeque<[i8; 2]>,
    bits: Vec<u8>,
}

impl Ported {
    pub fn new(shape: &ViterbiShape) -> Self {
        Self {
            framing: Framing::new(shape),
            rate: shape.code().rate(),
            decoder: Viterbi::new(shape),
            monitor: SignMonitor::new(shape.code()),
            steps: VecDeque::new(),
            bits: Vec::new(),
        }
    }
}

impl Model for Ported {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        let (shape, first) = (self.framing.shape, self.framing.steps);
        if first == 0 {
            self.rate = super::rate(shape.code(), beat.user);
        }
        let (steps, end) = self.framing.push(beat);
        let soft =
            |i: usize| if beat.user & ERASED << i == 0 { (beat.data >> (8 * i)) as i8 } else { 0 };
        for i in 0..steps {
            let step = match self.rate.kept(first + i) {
                [true, true] => [soft(2 * i), soft(2 * i + 1)],
                kept => kept.map(|kept| if kept { soft(2 * i) } else { 0 }),
            };
            self.steps.push_back(step);
            self.decoder.push(&[step], &mut self.bits);
        }
        if let Some(end) = end {
            self.decoder.end(end, &mut self.bits);
        }
        for bits in self.bits.chunks(shape.steps_per_beat()) {
            let check = self.monitor.push(bits.iter().copied().zip(self.steps.drain(..bits.len())));
            let mut beat =
                Beat { data: 0, last: self.steps.is_empty(), user: check.estimate.into() };
            for (i, &bit) in bits.iter().enumerate() {
                let flags = |flags: u8, at| u64::from(flags >> (2 * i) & 3) << (at + 4 * i);
                beat.data |= u64::from(bit) << i;
                beat.user |= flags(check.wrong, WRONG_AT) | flags(check.counted, COUNTED_AT);
            }
            beat.user |= if bits.len() < shape.steps_per_beat() { HALF_OUT } else { 0 };
            out.push(beat);
        }
        self.bits.clear();
        if end.is_some() {
            self.monitor.end();
        }
    }
}
