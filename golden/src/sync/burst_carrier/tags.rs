//! What each stage of the demodulator holds.

use super::Cue;

/// The stages, each by the steps since the interpolator was asked for its symbol.
pub mod stage {
    /// The interpolator's sum is scaled.
    pub const SCALING: usize = 5;
    /// The symbol is at the equaliser's centre tap.
    pub const CENTRE: usize = 8;
    /// The carrier's phase is its own.
    pub const PHASE: usize = 12;
    /// It is equalised, and has its phasor.
    pub const EQUALISED: usize = 13;
    /// The carrier is taken off.
    pub const TURNED: usize = 14;
    /// It has its nearest point.
    pub const DECIDED: usize = 15;
    /// It has its error.
    pub const SLICED: usize = 16;
    /// The number of stages.
    pub const COUNT: usize = 18;
}

/// The fields of each stage's [`Cue`], with stage 0 lowest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tags {
    known: u32,
    data: u32,
    muted: u32,
    modes: u64,
}

impl Tags {
    /// Moves every symbol on by a stage, and lets the next in.
    #[inline]
    pub fn push(&mut self, cue: Cue) {
        self.known = self.known << 1 | u32::from(cue.is_known);
        self.data = self.data << 1 | u32::from(cue.is_data);
        self.muted = self.muted << 1 | u32::from(cue.is_muted);
        self.modes = self.modes << 2 | cue.mode as u64;
    }

    pub fn mode(self, stage: usize) -> usize {
        (self.modes >> (2 * stage)) as usize & 3
    }

    pub fn is_muted(self, stage: usize) -> bool {
        self.muted >> stage & 1 == 1
    }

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
