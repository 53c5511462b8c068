//! From any rate to two samples a symbol, at the phase that the timing loop chooses.
//!
//! This is a transposed polyphase filter: each input is spread over the four nearest outputs, with
//! the weights of a cubic B-spline. The spline is as wide as four *outputs*, so it also rejects what
//! would alias, at any input rate and with the same four multipliers. The matched filter undoes its
//! droop.

use std::array::from_fn;

use super::WIDTH;
use crate::sync::pipeline::{Delay, Rails, each, saturate};

/// The bits of the phase: an input's place between two outputs.
pub const PHASE_BITS: usize = 24;
/// Those of them that choose the weights.
pub const ADDRESS_BITS: usize = 9;
/// The outputs that an input adds to.
pub const TAPS: usize = 4;
/// The bits of a weight, which is never negative.
pub const WEIGHT_BITS: usize = 9;
/// What an input's weights add up to. The largest is two thirds of it.
const WEIGHT_SUM: f64 = 766.0;

/// The weights at `address`, for the earliest output first.
pub fn weights(address: usize) -> [i32; TAPS] {
    let place = (address as f64 + 0.5) / f64::from(1 << ADDRESS_BITS);
    from_fn(|tap| {
        let distance = (tap as f64 - 1.0 - place).abs();
        let spline = ((2.0 - distance).powi(3) - 4.0 * (1.0 - distance).max(0.0).powi(3)) / 6.0;
        (spline * WEIGHT_SUM).round() as i32
    })
}

/// The spline's response at `frequency`, in units of the symbol rate.
pub(super) fn droop(frequency: f64) -> f64 {
    let angle = (std::f64::consts::FRAC_PI_2 * frequency).max(1e-9);
    (angle.sin() / angle).powi(4)
}

/// What the phase gains with each input, at the nominal rate.
pub fn stride(sps: f64) -> i32 {
    (f64::from(2 << PHASE_BITS) / sps).round() as i32
}

/// The bits dropped from a sum, rounding half up, for a gain of about a quarter.
pub fn dropped_bits(sps: f64) -> usize {
    (2.0 * WEIGHT_SUM * sps).log2().round() as usize
}

#[derive(Clone, Debug)]
pub(crate) struct Resampler {
    weights: Vec<[i32; TAPS]>,
    stride: i32,
    dropped: usize,
    advance: i32,
    phase: i32,
    owed: bool,
    sums: [Rails; TAPS],
    outputs: Delay<Option<Rails>, 4>,
}

impl Resampler {
    pub fn new(sps: f64) -> Self {
        let dropped = dropped_bits(sps);
        Self {
            weights: (0..1 << ADDRESS_BITS).map(weights).collect(),
            stride: stride(sps),
            dropped,
            advance: stride(sps),
            phase: 0,
            owed: false,
            sums: [half(dropped); TAPS],
            outputs: Delay::default(),
        }
    }

    /// The last input passed two outputs, as it can near two samples a symbol. The next step gives
    /// the second of them, and takes no input.
    #[inline]
    pub fn owes(&self) -> bool {
        self.owed
    }

    /// One step. The phase gains `correction` with each output.
    #[inline]
    pub fn step(&mut self, sample: Rails, correction: i32) -> Option<Rails> {
        let mut passed = 1;
        if !self.owed {
            let weights = self.weights[self.phase as usize >> (PHASE_BITS - ADDRESS_BITS)];
            self.sums = from_fn(|tap| self.sums[tap] + sample * weights[tap]);
            passed = (self.phase + self.advance) >> PHASE_BITS;
            self.phase = (self.phase + self.advance) & ((1 << PHASE_BITS) - 1);
        }
        self.owed = passed == 2;
        let finished = (passed > 0).then(|| {
            let [first, second, third, fourth] = self.sums;
            self.sums = [second, third, fourth, half(self.dropped)];
            each(first, |sum| saturate(sum >> self.dropped, WIDTH))
        });
        let output = self.outputs.step(finished);
        self.advance = self.stride + output.map_or(0, |_| correction);
        output
    }
}

fn half(dropped: usize) -> Rails {
    Rails::new(1, 1) * (1 << (dropped - 1))
}
