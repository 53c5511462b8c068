//! The adaptive equaliser: taps a symbol apart, moved by the error times the signs of the data.
//!
//! Two more taps take the centre symbol's conjugate, and a constant. The DC and the balance are
//! estimated blindly, so a signal that repeats, as null packets do, misleads both. These undo that.

use std::ops::Not;

use num_complex::Complex;

use super::WIDTH;
use crate::sync::pipeline::{Delay, History, Rails, dot, each, saturate};

/// The number of taps.
pub const TAPS: usize = 16;
/// Those that are a symbol apart. The conjugate's and the constant's follow.
pub const SPAN: usize = TAPS - 2;
/// I and Q of the constant, which is about as large as a symbol.
pub const CONSTANT: i16 = 448;
/// The tap that starts as 1. Those before it undo what comes early.
pub const CENTRE: usize = 3;
/// The bits of a tap, which is within ±2 and wraps beyond.
pub const TAP_BITS: usize = 12;
/// Those of them below the point.
pub const FRACTION: usize = TAP_BITS - 2;
/// The loop's finer bits.
pub const FINE_BITS: usize = 12;
/// Steps from a window of symbols to the change of the taps that their error causes.
pub const LOOP_DELAY: usize = 17;

/// The model keeps a tap in the top bits of an `i32`, where it wraps by itself.
const SPARE: usize = 32 - TAP_BITS - FINE_BITS;

/// What the taps take of these I and Q, newest first.
#[inline]
fn inputs<T: Copy + Not<Output = T>>([i, q]: [&[T; TAPS]; 2], constant: T) -> [[T; TAPS]; 2] {
    [(i, i[CENTRE]), (q, !q[CENTRE])].map(|(rail, conjugate)| {
        std::array::from_fn(|n| {
            if n < SPAN {
                rail[n]
            } else if n == SPAN {
                conjugate
            } else {
                constant
            }
        })
    })
}

#[derive(Clone, Debug, Default)]
pub(super) struct Equaliser {
    /// Each of these is for I, and then for Q.
    symbols: [History<i16, TAPS>; 2],
    signs: [History<i32, { LOOP_DELAY + TAPS }>; 2],
    taps: [[i32; TAPS]; 2],
    outputs: Delay<Rails, 5>,
    /// The error's I + Q and Q − I, which are its products with 1 − j.
    turned: Rails,
    nudge: Rails,
}

impl Equaliser {
    /// Begins a step, and gives an equalised symbol.
    #[inline]
    pub fn filter(&mut self) -> Rails {
        let [real, imaginary] =
            self.taps.each_ref().map(|taps| taps.map(|tap| (tap >> (32 - TAP_BITS)) as i16));
        let [i, q] = &inputs(self.symbols.each_ref().map(|rail| rail.window(0)), CONSTANT);
        let sum =
            Rails::new(dot(i, &real) - dot(q, &imaginary), dot(i, &imaginary) + dot(q, &real));
        self.outputs.step(each(sum, |sum| saturate(sum >> FRACTION, WIDTH)))
    }

    /// Ends the step: moves the taps against `error` by a step of 2 to the power `pull` − 12, or
    /// puts them back at the `restart`, and takes the next symbol.
    #[inline]
    pub fn adapt(&mut self, symbol: Rails, error: Rails, pull: usize, restart: bool) {
        let (sum, difference) = (self.nudge.re << SPARE, self.nudge.im << SPARE);
        let signed = |value: i32, sign: i32| (value ^ sign).wrapping_sub(sign);
        let [i, q] = inputs(self.signs.each_ref().map(|rail| rail.window(LOOP_DELAY)), 0);
        let [real, imaginary] = &mut self.taps;
        for n in 0..TAPS {
            let swap = (sum ^ difference) & (i[n] ^ q[n]);
            real[n] = real[n].wrapping_sub(signed(sum ^ swap, q[n]));
            imaginary[n] = imaginary[n].wrapping_sub(signed(difference ^ swap, i[n]));
        }
        if restart {
            self.taps = Default::default();
            self.taps[0][CENTRE] = 1 << (FRACTION + FINE_BITS + SPARE);
        }
        // An odd word is negated by inverting its upper bits, so the circuit needs no carry.
        self.nudge = each(self.turned, |turned| turned << pull | 1);
        self.turned = Rails::new(error.re + error.im, error.im - error.re);
        for (rail, value) in [symbol.re, symbol.im].into_iter().enumerate() {
            self.symbols[rail].push(value as i16);
            self.signs[rail].push(value >> 31);
        }
    }

    pub fn taps(&self) -> Vec<Complex<f64>> {
        let value = |tap: i32| f64::from(tap) / f64::from(1 << (FRACTION + FINE_BITS + SPARE));
        (0..SPAN).map(|n| Complex::new(value(self.taps[0][n]), value(self.taps[1][n]))).collect()
    }
}
