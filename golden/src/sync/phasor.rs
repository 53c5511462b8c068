//! The table of cosines and sines that every front end turns its samples by.

use std::f64::consts::TAU;

use num_complex::Complex;

/// The bits of a phase that choose a [`phasor`].
pub const ADDRESS_BITS: usize = 10;
/// The bits of each of its parts.
pub const PART_BITS: usize = 9;

/// The cosine and sine at `address`. With both roundings, the error is 52 dB down.
pub fn phasor(address: usize) -> Complex<i32> {
    let angle = TAU * address as f64 / f64::from(1 << ADDRESS_BITS);
    let exact = Complex::from_polar(f64::from((1 << (PART_BITS - 1)) - 1), angle);
    Complex::new(exact.re.round() as i32, exact.im.round() as i32)
}
