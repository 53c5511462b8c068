//! Logarithms and angles, which are needed only a few times a burst.

use std::f64::consts::TAU;

use num_complex::Complex;

use crate::sync::pipeline::{Rails, each, wrap};

/// The bits of an energy.
pub const ENERGY_BITS: usize = 38;
/// The bits of each part of a vector. They wrap.
pub const VECTOR_BITS: usize = 18;
/// A vector is scaled with an energy, until that has this many bits.
pub const NORMAL_BITS: usize = 15;
/// The bits of an angle, in a whole turn.
pub const ANGLE_BITS: usize = 14;
/// CORDIC's steps. They make a vector 1.647 times as long.
pub const STEPS: usize = 12;

/// The angle that CORDIC's `step` turns by.
pub fn arctangent(step: usize) -> i32 {
    (0.5f64.powi(step as i32).atan() / TAU * f64::from(1 << ANGLE_BITS)).round() as i32
}

/// The middle of the energies that have this [`logarithm`].
pub(crate) fn antilog(logarithm: u16) -> f64 {
    (1.0 + (f64::from(logarithm % 8) + 0.5) / 8.0) * 2f64.powi((logarithm / 8).into())
}

/// The place of an energy's top bit, above the three bits that follow it. Zero counts as one.
pub(crate) fn logarithm(energy: i64) -> u16 {
    normalise(energy, Complex::default()).logarithm
}

pub(crate) struct Normal {
    pub logarithm: u16,
    pub vector: Rails,
}

/// An energy's logarithm, and a vector that is about as large, at a fixed scale.
pub(crate) fn normalise(energy: i64, vector: Complex<i64>) -> Normal {
    let energy = energy | 1;
    let place = energy.ilog2();
    let scaled = |value: i64| (i128::from(value) << (NORMAL_BITS - 1) >> place) as i32;
    Normal {
        logarithm: (8 * place) as u16 + (scaled(energy) >> (NORMAL_BITS - 4)) as u16 % 8,
        vector: each(vector, |part| wrap(scaled(part), VECTOR_BITS)),
    }
}

pub(crate) struct Polar {
    pub length: i32,
    pub angle: i32,
}

/// CORDIC.
pub(crate) fn measure(vector: Rails) -> Polar {
    let (mut x, mut y, mut angle) = match vector.re < 0 {
        true => (!vector.re, !vector.im, 1 << (ANGLE_BITS - 1)),
        false => (vector.re, vector.im, 0),
    };
    for step in 0..STEPS {
        let way = if y < 0 { -1 } else { 1 };
        (x, y) =
            (wrap(x + way * (y >> step), VECTOR_BITS), wrap(y - way * (x >> step), VECTOR_BITS));
        angle += way * arctangent(step);
    }
    Polar { length: x, angle: wrap(angle, ANGLE_BITS) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_and_lengths_are_those_of_trigonometry() {
        for step in 0..1000 {
            let exact = Complex::from_polar(20_000.0, TAU * f64::from(step) / 1000.0);
            let Polar { length, angle } = measure(each(exact, |part| part as i32));
            let miss = wrap(angle - (step << ANGLE_BITS) / 1000, ANGLE_BITS);
            assert!(miss.abs() <= 4 && (length - 32_935).abs() < 12, "{step}: {length} {miss}");
        }
    }

    #[test]
    fn logarithms_are_within_a_third_of_a_decibel() {
        for energy in (64..2000).chain((7..ENERGY_BITS).map(|bits| (1 << bits) - 1)) {
            let ratio = antilog(logarithm(energy)) / energy as f64;
            assert!((10.0 * ratio.log10()).abs() < 0.33, "{energy}");
        }
    }
}
