//! DC removal and gain control.
//!
//! The gain is applied to the input, but measured behind the matched filter. So noise and other
//! channels outside the band do not change the level of the symbols.

use num_complex::Complex;

use super::timing::TOP_GEAR;
use crate::sync::pipeline::{Delay, Rails, each, saturate, size};

/// The bits of a sample less its DC.
pub const CENTRED_BITS: usize = 18;
/// The DC estimate averages over about 2 to the power of this plus the gear, in symbols.
pub const DC_SHIFT: usize = 9;

/// The gain's logarithm: an exponent, then a mantissa, then the loop's finer bits.
pub const EXPONENT_BITS: usize = 4;
/// See [`EXPONENT_BITS`].
pub const MANTISSA_BITS: usize = 9;
/// See [`EXPONENT_BITS`].
pub const FINE_BITS: usize = 13;
/// The exponent and the mantissa, which the status port shows.
pub const SHOWN_BITS: usize = EXPONENT_BITS + MANTISSA_BITS;
/// The exponent at which the gain is 1.
pub const UNITY: usize = 6;
/// The logarithm after reset, which suits samples at a quarter of full scale.
pub const START: i32 = 3 << (MANTISSA_BITS + FINE_BITS);
/// The gain loop narrows by half with each gear up to this one.
pub const LAST_GEAR: usize = 4;
/// The low bits of a filtered value that the power detector ignores.
pub const COARSE: usize = 5;
/// The power that the loop holds, as a sum of two [`square`]s: an rms of 540 in I and in Q.
pub const TARGET: i32 = 570;

/// The square of a size that has lost its [`COARSE`] bits.
pub fn square(size: i32) -> i32 {
    size * (size + 1)
}

/// The factor that the status port's `gain` stands for.
pub(super) fn factor(gain: u32) -> f64 {
    let mantissa = f64::from(gain % (1 << MANTISSA_BITS)) / f64::from(1 << MANTISSA_BITS);
    (1.0 + mantissa) * 2f64.powi((gain >> MANTISSA_BITS) as i32 - UNITY as i32)
}

/// Takes the DC from each sample, and applies the gain.
#[derive(Clone, Debug, Default)]
pub(super) struct Conditioner {
    fraction: usize,
    dc: Complex<i64>,
    centred: Rails,
    nudge: Complex<i64>,
    scaled: Delay<Rails, 3>,
}

impl Conditioner {
    pub fn new(octaves: usize) -> Self {
        Self { fraction: DC_SHIFT + TOP_GEAR + octaves, ..Self::default() }
    }

    #[inline]
    pub fn step(&mut self, sample: Complex<i16>, gain: u32, gear: usize) -> Rails {
        let mantissa = i64::from(1 << MANTISSA_BITS | (gain % (1 << MANTISSA_BITS)));
        let factor = mantissa << (gain >> MANTISSA_BITS);
        let scaled = each(self.centred, |centred| {
            saturate(((i64::from(centred) * factor) >> (MANTISSA_BITS + UNITY)) as i32, 16)
        });
        let centred = each(sample, i32::from) - each(self.dc, |dc| (dc >> self.fraction) as i32);
        self.dc += self.nudge;
        self.nudge = each(self.centred, |centred| i64::from(centred) << (TOP_GEAR - gear));
        self.centred = centred;
        self.scaled.step(scaled)
    }
}

/// Steers the gain, in steps of half a symbol.
#[derive(Clone, Debug)]
pub(super) struct GainControl {
    squares: Rails,
    shortfall: i32,
    nudge: i32,
    logarithm: i32,
}

impl Default for GainControl {
    fn default() -> Self {
        Self { squares: Rails::default(), shortfall: 0, nudge: 0, logarithm: START }
    }
}

impl GainControl {
    #[inline]
    pub fn gain(&self) -> u32 {
        self.logarithm as u32 >> FINE_BITS
    }

    #[inline]
    pub fn step(&mut self, filtered: Rails, gear: usize) {
        // A step that would leave the range is not taken.
        let moved = self.logarithm + self.nudge;
        if moved >> (SHOWN_BITS + FINE_BITS) == 0 {
            self.logarithm = moved;
        }
        self.nudge = self.shortfall << LAST_GEAR.saturating_sub(gear);
        self.shortfall = TARGET - self.squares.re - self.squares.im;
        self.squares = each(filtered, |value| square(size(value) >> COARSE));
    }
}
