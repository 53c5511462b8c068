//! Labels to points, as in F.1499's 4.2.2.2. The figures and tables named here are that text's.

use num_complex::Complex;

use crate::dsp::qam::Modulation;

/// The modulations, in the order of a profile's field.
pub const MODULATIONS: [Modulation; 3] = [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64];

/// The first two bits of the quadrants, anticlockwise from the first (figure 10).
const QUADRANTS: [u8; 4] = [0b11, 0b01, 0b00, 0b10];
/// The input bits for no quarter turn, for one, and so on (table 3).
const STEPS: [u8; 4] = [0b00, 0b01, 0b11, 0b10];

fn place(order: [u8; 4], bits: u8) -> usize {
    order.iter().position(|&known| known == bits & 3).unwrap_or_default()
}

/// Table 3: a symbol's first two bits, from those of the `previous` one and the two `input` bits.
pub fn next_quadrant(previous: u8, input: u8) -> u8 {
    QUADRANTS[(place(QUADRANTS, previous) + place(STEPS, input)) % 4]
}

/// The inverse: the input bits that lead from `previous` to `current`.
pub fn quadrant_step(previous: u8, current: u8) -> u8 {
    STEPS[(4 + place(QUADRANTS, current) - place(QUADRANTS, previous)) % 4]
}

/// A constellation with its labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Map {
    /// One of [`MODULATIONS`].
    pub modulation: Modulation,
    /// Each quadrant is a rotation of the first, and data pass through [`next_quadrant`].
    pub differential: bool,
}

impl Map {
    /// The bits in a label.
    pub fn bits(self) -> usize {
        self.modulation.bits()
    }

    /// The modulation's place in [`MODULATIONS`].
    pub fn mode(self) -> usize {
        self.bits() / 2 - 1
    }

    /// The mean of the points' squared magnitudes.
    pub fn mean_power(self) -> f64 {
        f64::from((1 << self.bits()) - 1) * 2.0 / 3.0
    }

    /// The point of `label`, on the grid of odd integers, after any differential coding.
    ///
    /// The recommendation has no map for 64-QAM. This is table 13 of the 802.16.1 draft, whose
    /// first quadrant the differential map turns.
    pub fn point(self, label: u8) -> Complex<i8> {
        let size = |low: u8| match self.modulation {
            Modulation::Qam16 => [1, 3][usize::from(low & 1)],
            Modulation::Qam64 => [3, 1, 5, 7][usize::from(low >> 1 & 2 | low & 1)],
            _ => 1,
        };
        let (first, quadrant) = (Complex::new(size(label >> 1), size(label)), self.quadrant(label));
        if self.differential {
            let turn = |point: Complex<i8>, _| Complex::new(-point.im, point.re);
            return (0..place(QUADRANTS, quadrant)).fold(first, turn);
        }
        let positive = if self.modulation == Modulation::Qam64 { !quadrant } else { quadrant };
        let signed = |size: i8, bit: u8| if positive & bit == 0 { -size } else { size };
        Complex::new(signed(first.re, 2), signed(first.im, 1))
    }

    /// The label of `point`, if it is one.
    pub fn label(self, point: Complex<i8>) -> Option<u8> {
        (0..1 << self.bits()).find(|&label| self.point(label) == point)
    }

    /// A label's first two bits.
    pub fn quadrant(self, label: u8) -> u8 {
        label >> (self.bits() - 2) & 3
    }
}
