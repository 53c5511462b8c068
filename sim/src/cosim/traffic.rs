//! When the harness pauses its input, and holds back the output.

use rand::{Rng, SeedableRng};

use crate::design::{Beat, Random};

/// One side's pauses.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pauses {
    Never,
    /// On each clock, with this probability.
    Random(f64),
    /// Long runs and long pauses: a change with this probability on each clock.
    Bursts(f64),
    /// On every clock but the one after a beat is seen waiting, as a sink may do.
    UntilOffered,
}

pub(super) struct Traffic {
    random: Random,
    /// The input's pauses and the output's, each with whether it is now paused.
    sides: [(Pauses, bool); 2],
}

impl Traffic {
    pub fn new(seed: u64, gaps: Pauses, stalls: Pauses) -> Self {
        Self { random: Random::seed_from_u64(seed), sides: [(gaps, false), (stalls, false)] }
    }

    pub fn steady() -> Self {
        Self::new(0, Pauses::Never, Pauses::Never)
    }

    #[inline]
    fn pauses(&mut self, side: usize, offered: bool) -> bool {
        let (pauses, paused) = &mut self.sides[side];
        *paused = match *pauses {
            Pauses::Never => false,
            Pauses::Random(probability) => self.random.gen_bool(probability),
            Pauses::Bursts(probability) => *paused ^ self.random.gen_bool(probability),
            Pauses::UntilOffered => !offered,
        };
        *paused
    }

    pub fn gap(&mut self) -> bool {
        self.pauses(0, true)
    }

    pub fn stall(&mut self, offered: bool) -> bool {
        self.pauses(1, offered)
    }

    /// What the input carries while it is not valid.
    pub fn noise(&mut self) -> Beat {
        Beat::random(&mut self.random)
    }
}
