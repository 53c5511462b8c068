//! I/Q balance. Every stage before it treats I and Q alike, so it can work at the symbol rate.
//!
//! A constellation looks the same after a quarter turn, at any carrier phase. So Q gains parts of I
//! and of itself until both are equally large, and agree in sign as often as not.

use super::WIDTH;
use super::sampler::Strobe;
use super::timing::TOP_GEAR;
use crate::sync::pipeline::{Delay, Rails, each, flip, saturate, size, wrap};

/// The bits of each part, which is within ±½.
pub const PART_BITS: usize = 11;
/// The loop's finer bits.
pub const FINE_BITS: usize = 15;

/// Each pair below is for the part of I, and then for the part of Q.
#[derive(Clone, Debug, Default)]
pub(super) struct Balance {
    balanced: Delay<Rails, 3>,
    errors: Delay<[i32; 2], 2>,
    nudges: [i32; 2],
    parts: [i32; 2],
}

impl Balance {
    #[inline]
    pub fn step(&mut self, Strobe { value, gear }: Strobe) -> Rails {
        let [of_i, of_q] = self.parts.map(|part| part >> FINE_BITS);
        let q = saturate(value.im + ((of_i * value.re + of_q * value.im) >> PART_BITS), WIDTH);
        let balanced = self.balanced.step(Rails::new(value.re, q));

        let (sizes, agree) = (each(balanced, size), (balanced.re ^ balanced.im) >= 0);
        let errors = [flip(sizes.re + sizes.im, agree), 2 * (sizes.re - sizes.im)];
        for (part, nudge) in self.parts.iter_mut().zip(self.nudges) {
            *part = if gear == 0 { 0 } else { wrap(*part + nudge, PART_BITS + FINE_BITS) };
        }
        self.nudges = self.errors.step(errors).map(|error| error << (TOP_GEAR - gear));
        balanced
    }
}
