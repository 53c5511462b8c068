//! An equaliser that starts afresh with each burst, and learns from the signs of its values.

use num_complex::Complex;

use super::tags::stage;
use crate::sync::continuous::WIDTH;
use crate::sync::pipeline::{History, Rails, dot, each, flip, saturate, wrap};

/// The taps, a symbol apart.
pub const TAPS: usize = 12;
/// The one that starts as 1. Those before it undo what comes early.
pub const CENTRE: usize = 2;
/// The bits of each part of a tap, which wraps beyond ±2.
pub const TAP_BITS: usize = 22;
/// Its high bits, which the filter uses and the report shows.
pub const USED_BITS: usize = 14;
/// The bits of those below 1.
pub const POINT: usize = USED_BITS - 2;
/// The steps from a symbol at the centre tap to the correction that it causes.
pub const LAG: usize = stage::SLICED + 2 - stage::CENTRE;
/// In gear 0 an error's low bits that are dropped, for a step size of 1/32. Each gear halves that.
pub const DROPPED_BITS: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Equaliser {
    line: [History<i16, { TAPS + LAG }>; 2],
    taps: [[i32; TAPS]; 2],
    /// The latest error, and the one before it times 1 − j.
    error: Rails,
    correction: Rails,
}

impl Equaliser {
    pub fn new() -> Self {
        Self {
            line: Default::default(),
            taps: Self::flat(),
            error: Rails::ZERO,
            correction: Rails::ZERO,
        }
    }

    fn flat() -> [[i32; TAPS]; 2] {
        [std::array::from_fn(|tap| i32::from(tap == CENTRE) << (TAP_BITS - 2)), [0; TAPS]]
    }

    #[inline]
    fn used(&self) -> [[i16; TAPS]; 2] {
        self.taps.map(|part| part.map(|tap| (tap >> (TAP_BITS - USED_BITS)) as i16))
    }

    /// The symbol at the centre tap, equalised.
    #[inline]
    pub fn output(&self) -> Rails {
        let ([i, q], [re, im]) = (self.line.each_ref().map(|rail| rail.window(0)), self.used());
        let sum = Rails::new(dot(i, &re) - dot(q, &im), dot(i, &im) + dot(q, &re));
        each(sum, |sum| saturate(sum >> POINT, WIDTH))
    }

    pub fn restart(&mut self) {
        self.taps = Self::flat();
    }

    pub fn taps(&self) -> [Complex<i16>; TAPS] {
        let [re, im] = self.used();
        std::array::from_fn(|tap| Complex::new(re[tap], im[tap]))
    }

    /// Takes a `value`, and an `error` that has been turned back by its phasor.
    #[inline]
    pub fn step(&mut self, value: Rails, error: Rails, gear: usize, is_learning: bool) {
        if is_learning {
            let ([i, q], by) =
                (self.line.each_ref().map(|rail| rail.window::<TAPS>(LAG)), self.correction);
            for tap in 0..TAPS {
                let (left, below) = (i[tap] < 0, q[tap] < 0);
                let (re, im) = if left == below { (by.re, by.im) } else { (by.im, by.re) };
                self.taps[0][tap] = wrap(self.taps[0][tap] - flip(re, below), TAP_BITS);
                self.taps[1][tap] = wrap(self.taps[1][tap] - flip(im, left), TAP_BITS);
            }
        }
        let error = std::mem::replace(&mut self.error, error);
        let turned = Rails::new(error.re + error.im, error.im - error.re);
        self.correction = each(turned, |part| part >> (DROPPED_BITS + gear));
        self.line[0].push(value.re as i16);
        self.line[1].push(value.im as i16);
    }
}
