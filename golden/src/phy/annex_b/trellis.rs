//! The trellis code: a precoder, two convolutional coders of rate 4/5, and the map.

use num_complex::Complex;

use super::Format;
use crate::dsp::qam::turned;

/// The points in a group.
pub const POINTS: usize = 5;
/// A group's W and Z.
pub const STEP_BITS: usize = 8;
/// The generators. Both read the same from either end.
pub const G1: u32 = 0o25;
/// See [`G1`].
pub const G2: u32 = 0o37;
/// The point that carries G1's one bit. All others carry G2's, and the last takes no new step.
pub const G1_POINT: usize = 3;

/// The quarter turns that a pair of bits stands for, x in bit 0 and y in bit 1.
fn turns(pair: usize) -> usize {
    pair ^ pair >> 1
}

/// X and Y from the `last` ones and from W and Z. In each pair the former is bit 0.
pub fn precode(last: usize, step: usize) -> usize {
    turns((turns(last) + [0, 2, 3, 1][step]) % 4)
}

/// W and Z, from X and Y and the `last` ones.
pub fn postcode(last: usize, pair: usize) -> usize {
    [0, 3, 1, 2][(4 + turns(pair) - turns(last)) % 4]
}

/// The point for the uncoded numbers and the `coded` pair.
pub fn point(a: usize, b: usize, coded: usize) -> Complex<i8> {
    let first = Complex::new(2 * a as i8 + 1, 2 * b as i8 + 1);
    let quarters = (4 + turns(coded) - turns(a % 2 + b % 2 * 2)) % 4;
    turned(first, quarters as u8)
}

/// The two coders' last five inputs, the newest lowest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Coders([u32; 2]);

impl Coders {
    pub fn last(self) -> usize {
        (self.0[0] % 2 + self.0[1] % 2 * 2) as usize
    }

    pub fn push(&mut self, pair: usize) {
        self.0 = [0, 1].map(|rail| self.0[rail] << 1 | (pair >> rail) as u32 & 1);
    }

    /// The coded pair of a group's point number `place`.
    pub fn coded(self, place: usize) -> usize {
        let taps = if place == G1_POINT { G1 } else { G2 };
        let [x, y] = self.0.map(|inputs| (inputs & taps).count_ones() as usize % 2);
        x | y << 1
    }

    /// Appends the points of a group.
    pub fn encode(&mut self, format: Format, cells: u64, out: &mut Vec<Complex<i8>>) {
        let (cells, bits) = (cells as usize, format.uncoded_bits);
        for place in 0..POINTS {
            if place < POINTS - 1 {
                self.push(precode(self.last(), cells >> (2 * place) & 3));
            }
            let number = |n: usize| (cells >> (STEP_BITS + (2 * place + n) * bits)) % (1 << bits);
            out.push(point(number(0), number(1), self.coded(place)));
        }
    }
}
