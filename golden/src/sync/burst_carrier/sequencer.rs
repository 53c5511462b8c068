//! Counts the symbols of a granted burst.

use super::{BurstPlan, Cue, Expected, Search, Seen, Sequence};

/// The search opens when a burst has this many symbols left. The detector is about twelve ahead.
pub const OPEN: usize = 18;

/// The [`Sequence`] of bursts that have one modulation, and a length that is known beforehand.
#[derive(Clone, Debug)]
pub struct Sequencer {
    /// What to expect of a burst that is found now.
    pub offered: Expected,
    /// The burst that has begun since this was last taken.
    pub begun: Option<Expected>,
    plan: BurstPlan,
    cue: Cue,
    /// What is left of the burst, with the symbol that is entering, and what a symbol takes of that.
    preamble: usize,
    bits: usize,
    stride: usize,
}

impl Sequencer {
    /// A sequencer as after reset.
    pub fn new(plan: &BurstPlan) -> Self {
        let (offered, cue) = Default::default();
        Self { offered, begun: None, plan: plan.clone(), cue, preamble: 0, bits: 0, stride: 0 }
    }
}

impl Sequence for Sequencer {
    fn cue(&self) -> Cue {
        self.cue
    }

    fn search(&self) -> Search {
        let is_open = !self.cue.is_known && (!self.cue.is_data || self.bits <= OPEN * self.stride);
        Search { is_open, expected: self.offered, hint: None }
    }

    #[inline]
    fn step(&mut self, seen: Seen) {
        if let Some(expected) = seen.begins {
            let profile = self.plan.profile(expected.profile);
            (self.preamble, self.stride) = (profile.preamble.len(), self.plan.stride(profile));
            (self.bits, self.begun) = (8 * expected.length, seen.begins);
            self.cue = Cue { is_known: true, mode: profile.mode(), ..Cue::default() };
        } else if self.cue.is_known {
            self.preamble -= 1;
            (self.cue.is_known, self.cue.is_data) = (self.preamble > 0, self.preamble == 0);
        } else if self.cue.is_data {
            self.bits = self.bits.saturating_sub(self.stride);
            self.cue.is_data = self.bits > 0;
        }
    }
}
