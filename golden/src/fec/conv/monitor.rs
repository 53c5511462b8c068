//! The estimate of the channel's error rate.

use super::ConvCode;

/// How one beat's received signs compare with its decoded bits, encoded again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SignCheck {
    /// A bit for X, then Y, of each step: the value was neither punctured nor erased.
    pub counted: u8,
    /// Likewise: it was counted, and its sign was wrong.
    pub wrong: u8,
    /// The wrong signs in the latest whole [`SignMonitor::WINDOW`], or all of it before the first.
    pub estimate: u16,
}

/// Counts the received signs that the decoder corrected. Its windows run on across blocks.
#[derive(Clone, Debug)]
pub struct SignMonitor {
    code: ConvCode,
    history: usize,
    counted: u16,
    wrong: u16,
    estimate: u16,
}

impl SignMonitor {
    /// The values over which an estimate is counted.
    pub const WINDOW: u16 = 2048;

    /// A monitor as after reset.
    pub fn new(code: &ConvCode) -> Self {
        Self { code: *code, history: 0, counted: 0, wrong: 0, estimate: Self::WINDOW }
    }

    /// Checks a beat: up to four decoded bits, each with the step that it came from.
    pub fn push(&mut self, beat: impl IntoIterator<Item = (u8, [i8; 2])>) -> SignCheck {
        let mut check = SignCheck { estimate: self.estimate, ..SignCheck::default() };
        for (shift, (bit, [x, y])) in (0..8).step_by(2).zip(beat) {
            self.history = self.history << 1 | usize::from(bit & 1);
            let counted = u8::from(x != 0) | u8::from(y != 0) << 1;
            let signs = u8::from(x < 0) | u8::from(y < 0) << 1;
            check.counted |= counted << shift;
            check.wrong |= ((signs ^ self.code.label(self.history) as u8) & counted) << shift;
        }
        if self.counted >= Self::WINDOW {
            self.counted -= Self::WINDOW;
            self.estimate = std::mem::take(&mut self.wrong);
        }
        self.counted += check.counted.count_ones() as u16;
        self.wrong += check.wrong.count_ones() as u16;
        check
    }

    /// Ends a block: the next is encoded from state 0.
    pub fn end(&mut self) {
        self.history = 0;
    }
}
