//! Whether the guess is right: the decoder's error rate, and then the sync bytes.
//!
//! The error rate alone is not enough. At rate 5/6 the mirror image of a codeword is a codeword,
//! and in 16-QAM the two branches can be merged only once the bytes' boundaries are known.

use super::{HITS, InnerCode, JUDGED_AT, MISSES, PATIENCE, TRIAL_SYMBOLS, Verdict};
use crate::framing::ts::SYNC;

/// Follows the decoded steps.
#[derive(Clone, Debug)]
pub(super) struct Lock {
    limit: u16,
    /// The trial's values so far, and whether the last step was among those that are judged.
    values: usize,
    judging: bool,
    /// The error rate is that of a codeword, and the guess will stay.
    aligned: bool,
    waited: u8,
    pub verdict: Verdict,
    /// For each step of a lap, in how many laps in a row a sync byte has ended there.
    runs: Vec<u8>,
    position: usize,
    pub locked: bool,
    /// The next step's place in the lap that starts after the sync byte.
    pub place: usize,
    misses: u8,
}

impl Lock {
    pub fn new(code: InnerCode) -> Self {
        Self {
            limit: code.error_limit(),
            values: 0,
            judging: false,
            aligned: false,
            waited: 0,
            verdict: Verdict::Wait,
            runs: vec![0; code.lap()],
            position: 0,
            locked: false,
            place: 0,
            misses: 0,
        }
    }

    /// Takes a step of `values`, with the last eight decoded bits and the decoder's `estimate`.
    #[inline]
    pub fn push(&mut self, window: u8, values: usize, estimate: u16) {
        let (was_locked, was_aligned, lap) = (self.locked, self.aligned, self.runs.len());
        let judging = self.values >> 8 == JUDGED_AT >> 8;
        if judging && !self.judging {
            self.judge(estimate <= self.limit);
        }
        self.judging = judging;
        self.values = (self.values + values) % (2 * TRIAL_SYMBOLS);

        let (hit, run) = ((window == SYNC) | (window == !SYNC), self.runs[self.position]);
        self.runs[self.position] = if hit { (run + 1).min(HITS - 1) } else { 0 };
        self.position = if self.position + 1 == lap { 0 } else { self.position + 1 };
        self.place += 1;
        if self.place == lap {
            self.place = 0;
            if was_locked {
                self.misses = if hit { 0 } else { self.misses + 1 };
                self.locked = self.misses < MISSES;
            }
        }
        if !was_locked && was_aligned && hit && run == HITS - 1 {
            (self.locked, self.place, self.misses) = (true, 0, 0);
        }
    }

    fn judge(&mut self, good: bool) {
        self.verdict = match self.locked {
            true => Verdict::Locked,
            false if good && self.waited < PATIENCE - 1 => Verdict::Wait,
            false => Verdict::Leave,
        };
        self.waited = if self.verdict == Verdict::Wait { self.waited + 1 } else { 0 };
        self.aligned = good && self.verdict != Verdict::Leave;
    }
}
