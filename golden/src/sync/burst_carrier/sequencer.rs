//! Counts a burst's symbols, and knows what each stage of the demodulator holds.

use super::Profile;

/// The search opens when a burst has this many symbols left. The detector is about six ahead.
pub const OPEN: usize = 12;

/// The stages, each by the steps since the interpolator was asked for its symbol.
pub mod stage {
    /// The interpolator's sum is scaled.
    pub const SCALING: usize = 3;
    /// The symbol is at the equaliser's centre tap.
    pub const CENTRE: usize = 6;
    /// The carrier's phase is its own.
    pub const PHASE: usize = 10;
    /// It is equalised, and has its phasor.
    pub const EQUALISED: usize = 11;
    /// The carrier is taken off.
    pub const TURNED: usize = 12;
    /// It has its nearest point, and its error.
    pub const SLICED: usize = 13;
    /// The number of stages.
    pub const COUNT: usize = 16;
}

/// A bit for each stage that holds a symbol of a preamble, and one for each with a later symbol.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tags {
    known: u16,
    data: u16,
}

impl Tags {
    pub fn is_known(self, stage: usize) -> bool {
        self.known >> stage & 1 == 1
    }

    pub fn is_data(self, stage: usize) -> bool {
        self.data >> stage & 1 == 1
    }

    pub fn is_active(self, stage: usize) -> bool {
        self.is_known(stage) || self.is_data(stage)
    }

    /// The stage has a symbol, or one of the two values after the last, which the equaliser needs.
    pub fn is_live(self, stage: usize) -> bool {
        self.is_known(stage) || self.data >> stage & 7 != 0
    }

    /// A burst's first symbol enters the stage on this step.
    pub fn enters(self, stage: usize) -> bool {
        self.is_known(stage - 1) && !self.is_known(stage)
    }

    /// A burst's last symbol leaves the stage on this step.
    pub fn leaves(self, stage: usize) -> bool {
        self.is_data(stage) && !self.is_data(stage - 1)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sequencer {
    pub tags: Tags,
    /// What is left of the burst, with the symbol in stage 0, and the bits of a symbol.
    preamble: usize,
    bits: usize,
    stride: usize,
}

impl Sequencer {
    /// The detector may capture the next burst.
    pub fn is_open(&self) -> bool {
        !self.tags.is_known(0) && (!self.tags.is_data(0) || self.bits <= OPEN * self.stride)
    }

    /// One step, which may `begin` a burst of a profile and a number of bytes.
    #[inline]
    pub fn step(&mut self, begin: Option<(&Profile, usize)>) {
        let (mut known, mut data) = (false, false);
        if let Some((profile, bytes)) = begin {
            (self.preamble, self.stride) = (profile.preamble.len(), profile.modulation.bits());
            (self.bits, known) = (8 * bytes, true);
        } else if self.tags.is_known(0) {
            self.preamble -= 1;
            (known, data) = (self.preamble > 0, self.preamble == 0);
        } else if self.tags.is_data(0) {
            self.bits = self.bits.saturating_sub(self.stride);
            data = self.bits > 0;
        }
        self.tags.known = self.tags.known << 1 | u16::from(known);
        self.tags.data = self.tags.data << 1 | u16::from(data);
    }
}
