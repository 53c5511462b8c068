//! Symbols to the Viterbi decoder's steps, under one guess at how they lie.

use super::{InnerCode, TRIAL_SYMBOLS, Verdict};
use crate::sync::Symbol;

/// What a 16-QAM level says about its plain bit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Side {
    negative: bool,
    /// It lies between −1 and 1.
    inner: bool,
}

impl Side {
    /// The nearer of the two levels that have the decoded coded bit is on the other side of zero
    /// only if the value is an inner one, and its coded bit was received `wrong`.
    pub fn plain_bit(self, wrong: bool) -> u16 {
        u16::from(self.negative ^ (self.inner & wrong))
    }
}

/// Turns, mirrors, scales and depunctures.
#[derive(Clone, Debug)]
pub(super) struct Values {
    trellis: bool,
    /// For each value of a period, all ones in X or in Y, whichever it is.
    masks: Vec<[i8; 2]>,
    swap: bool,
    negate: bool,
    skip: bool,
    /// The guesses tried since the last lock, modulo 4.
    tries: u8,
    /// The symbols left in this trial.
    pub left: usize,
    /// The next value's place in the period.
    pub position: usize,
    previous: (i8, Side),
}

impl Values {
    pub fn new(code: InnerCode) -> Self {
        let mask = |step| code.puncturing.kept(step).map(|kept| -i8::from(kept));
        Self {
            trellis: code.trellis,
            masks: [0].into_iter().chain(0..code.puncturing.period()).map(mask).collect(),
            swap: false,
            negate: false,
            skip: false,
            tries: 0,
            left: TRIAL_SYMBOLS,
            position: 0,
            previous: Default::default(),
        }
    }

    /// Takes as many of `symbols` as the trial has room for, and returns the rest. For each step
    /// it appends X and Y, and in 16-QAM the sides of the last two values.
    pub fn push<'a>(
        &mut self,
        symbols: &'a [Symbol],
        steps: &mut Vec<[i8; 2]>,
        sides: &mut impl Extend<[Side; 2]>,
    ) -> &'a [Symbol] {
        let symbols = &symbols[usize::from(std::mem::take(&mut self.skip))..];
        let (now, rest) = symbols.split_at(self.left.min(symbols.len()));
        self.left -= now.len();
        for Symbol { soft, .. } in now {
            let (first, second) = if self.swap { (soft.im, soft.re) } else { (soft.re, soft.im) };
            for value in [first, second ^ -i16::from(self.negate)] {
                let (soft, side) = self.weigh(value);
                if self.position > 0 {
                    let [x, y] = self.masks[self.position];
                    steps.push([
                        if self.position == 1 { self.previous.0 } else { soft & x },
                        soft & y,
                    ]);
                    if self.trellis {
                        sides.extend([[self.previous.1, side]]);
                    }
                }
                self.previous = (soft, side);
                self.position =
                    if self.position + 1 == self.masks.len() { 0 } else { self.position + 1 };
            }
        }
        rest
    }

    /// The soft value of a level's coded bit: 5/8 of its distance from the nearest boundary,
    /// saturated and made odd, so that none reads as an erasure.
    #[inline]
    fn weigh(&self, value: i16) -> (i8, Side) {
        let value = value << 4 >> 4;
        let inner = (-Symbol::UNIT..Symbol::UNIT).contains(&value);
        let outer = value.wrapping_sub(((value >> 15) | 1).wrapping_mul(2 * Symbol::UNIT));
        let folded = std::hint::select_unpredictable(inner, !value, outer);
        let distance = if self.trellis { folded } else { value };
        let scaled = (distance.wrapping_add(distance >> 2) >> 1).clamp(-128, 127);
        (scaled as i8 | 1, Side { negative: value < 0, inner })
    }

    /// Starts the next trial. A quarter turn is tried first, since that is how a carrier slips;
    /// then both turns of the mirror image; then the same a symbol later in the pattern.
    pub fn next_trial(&mut self, verdict: Verdict) {
        self.left = TRIAL_SYMBOLS;
        match verdict {
            Verdict::Wait => {}
            Verdict::Locked => self.tries = 0,
            Verdict::Leave => {
                self.negate ^= true;
                self.swap ^= self.tries.is_multiple_of(2);
                self.skip = self.tries == 3;
                self.tries = (self.tries + 1) % 4;
            }
        }
    }
}
