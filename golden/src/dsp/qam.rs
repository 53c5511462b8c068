//! Bytes to differentially coded QAM symbols (EN 300 749, clauses 8 and 9).

use std::fmt;

use num_complex::Complex;
use serde::{Deserialize, Serialize};

/// A constellation whose quadrants are rotations of the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Modulation {
    /// QPSK.
    Qpsk,
    /// 16-QAM.
    Qam16,
    /// 32-QAM, the cross.
    Qam32,
    /// 64-QAM.
    Qam64,
    /// 256-QAM.
    Qam256,
}

impl Modulation {
    const ALL: [Self; 5] = [Self::Qpsk, Self::Qam16, Self::Qam32, Self::Qam64, Self::Qam256];

    /// The bits in a symbol.
    pub fn bits(self) -> usize {
        match self {
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam32 => 5,
            Self::Qam64 => 6,
            Self::Qam256 => 8,
        }
    }

    /// The first quadrant's point, on the grid of odd integers, for a symbol's `bits() − 2` low bits.
    pub fn first_quadrant(self, label: usize) -> Complex<i8> {
        const CROSS: [(i8, i8); 8] =
            [(1, 1), (3, 1), (3, 5), (5, 1), (1, 3), (3, 3), (1, 5), (5, 3)];
        // In the squares, the even bits are the Gray code of the column and the odd bits of the row.
        let level = |gray: usize| {
            let column = [4, 2, 0].iter().fold(0, |sum, at| sum << 1 | (sum ^ gray >> at) & 1);
            (2 * column + 1) as i8
        };
        let (i, q) =
            if self == Self::Qam32 { CROSS[label % 8] } else { (level(label), level(label >> 1)) };
        Complex::new(i, q)
    }

    /// Every point.
    pub fn points(self) -> Vec<Complex<i8>> {
        let quadrant = |turns| {
            (0..1 << (self.bits() - 2)).map(move |label| turned(self.first_quadrant(label), turns))
        };
        (0..4).flat_map(quadrant).collect()
    }
}

/// `point` after quarter `turns` anticlockwise.
pub(crate) fn turned(point: Complex<i8>, turns: u8) -> Complex<i8> {
    (0..turns).fold(point, |point, _| Complex::new(-point.im, point.re))
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Qpsk => f.write_str("qpsk"),
            _ => write!(f, "{}qam", 1 << self.bits()),
        }
    }
}

impl From<Modulation> for String {
    fn from(modulation: Modulation) -> Self {
        modulation.to_string()
    }
}

/// Reads `64qam` as people write it: `64-QAM`, `QAM64`, `64`.
impl TryFrom<String> for Modulation {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let order = text.to_lowercase().replacen("qam", "", 1).replacen("qpsk", "4", 1);
        let order = order.trim_matches(['-', '_', ' ']).parse::<usize>();
        let found = Self::ALL.into_iter().find(|modulation| order == Ok(1 << modulation.bits()));
        found.ok_or("give qpsk, 16qam, 32qam, 64qam or 256qam")
    }
}

/// Cuts bytes into symbols, most significant bit first. A symbol's first two bits turn the
/// quadrant, which starts as the first, and the rest choose the point in it.
#[derive(Clone, Debug)]
pub struct QamMapper {
    width: usize,
    /// Every point, quadrant by quadrant.
    points: Vec<Complex<i8>>,
    bits: usize,
    count: usize,
    quadrant: usize,
}

impl QamMapper {
    /// A mapper that holds no bits.
    pub fn new(modulation: Modulation) -> Self {
        Self {
            width: modulation.bits(),
            points: modulation.points(),
            bits: 0,
            count: 0,
            quadrant: 0,
        }
    }

    /// Takes a byte, and appends the symbols that it completes.
    pub fn push(&mut self, byte: u8, out: &mut Vec<Complex<i8>>) {
        let label_bits = self.width - 2;
        self.bits = self.bits << 8 | usize::from(byte);
        self.count += 8;
        while self.count >= self.width {
            self.count -= self.width;
            let symbol = self.bits >> self.count;
            self.quadrant = (self.quadrant + [0, 3, 1, 2][symbol >> label_bits & 3]) % 4;
            out.push(self.points[self.quadrant << label_bits | symbol & ((1 << label_bits) - 1)]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Figure 7's first quadrants, from the top row down; `-` is no point.
    const FIGURE_7: [(Modulation, &str); 3] = [
        (Modulation::Qam16, "10 11/00 01"),
        (Modulation::Qam32, "110 010 -/100 101 111/000 001 011"),
        (
            Modulation::Qam64,
            "1000 1001 1101 1100/1010 1011 1111 1110/0010 0011 0111 0110/0000 0001 0101 0100",
        ),
    ];

    #[test]
    fn first_quadrants_are_those_of_figure_7() {
        for (modulation, figure) in FIGURE_7 {
            for (row, q) in figure.rsplit('/').zip([1, 3, 5, 7]) {
                for (label, i) in
                    row.split(' ').zip([1, 3, 5, 7]).filter(|(label, _)| *label != "-")
                {
                    let label = usize::from_str_radix(label, 2).unwrap();
                    assert_eq!(
                        modulation.first_quadrant(label),
                        Complex::new(i, q),
                        "{modulation}"
                    );
                }
            }
        }
    }

    #[test]
    fn quadrants_follow_the_boolean_equations_of_clause_8() {
        let (mut mapper, mut points) = (QamMapper::new(Modulation::Qam16), Vec::new());
        let bytes: Vec<u8> = (0..=255u8).map(|n| n.wrapping_mul(167)).collect();
        bytes.iter().for_each(|&byte| mapper.push(byte, &mut points));
        let (mut i, mut q) = (false, false);
        for (symbol, point) in bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).zip(points) {
            let (a, b) = (symbol & 8 != 0, symbol & 4 != 0);
            (i, q) = if a ^ b { (a ^ q, b ^ i) } else { (a ^ i, b ^ q) };
            // Table 1: 00, 10, 11 and 01 are quadrants 1 to 4.
            assert_eq!((point.re < 0, point.im < 0), (i, q));
        }
    }

    #[test]
    fn names_are_read_as_people_write_them() {
        for name in ["64qam", "64QAM", "64-QAM", "QAM64", "qam-64", "64 QAM", "64"] {
            assert_eq!(Modulation::try_from(name.to_string()), Ok(Modulation::Qam64));
        }
        assert!(Modulation::try_from("128qam".to_string()).is_err());
    }
}
