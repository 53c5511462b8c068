//! Arithmetic in GF(2^m).

use crate::settings::{Hex, ParamError};

/// A field of 8 to 256 elements, in which α = x generates all that are not zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    powers: Vec<u8>,
    logs: [u8; 256],
}

impl Field {
    /// The field of a primitive polynomial of degree 3 to 8, such as `0x11d`.
    pub fn new(polynomial: u32) -> Result<Self, ParamError> {
        let refuse = || {
            let fix = "give a primitive polynomial of degree 3 to 8 with its top bit, such as 0x11d or 0x89";
            ParamError::new("field", Hex(polynomial), fix)
        };
        let degree = polynomial
            .checked_ilog2()
            .filter(|degree| (3..=8).contains(degree))
            .ok_or_else(refuse)?;
        let (mut powers, mut logs, mut element) = (Vec::new(), [0; 256], 1u32);
        for exponent in 0..(1u32 << degree) - 1 {
            if exponent > 0 && element == 1 {
                return Err(refuse());
            }
            powers.push(element as u8);
            logs[element as usize] = exponent as u8;
            element = element << 1 ^ if element >> (degree - 1) == 1 { polynomial } else { 0 };
        }
        if element == 1 { Ok(Self { powers, logs }) } else { Err(refuse()) }
    }

    /// m, the bits of an element.
    pub fn bits(&self) -> usize {
        (self.powers.len() + 1).ilog2() as usize
    }

    /// 2^m − 1, the order of α.
    pub fn order(&self) -> usize {
        self.powers.len()
    }

    /// α to the power `exponent`.
    pub fn power(&self, exponent: usize) -> u8 {
        self.powers[exponent % self.order()]
    }

    /// The product of two elements.
    pub fn multiply(&self, a: u8, b: u8) -> u8 {
        let log = |element: u8| usize::from(self.logs[usize::from(element)]);
        if a == 0 || b == 0 { 0 } else { self.power(log(a) + log(b)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_primitive_polynomials_are_accepted() {
        // φ(2^m − 1) / m of them exist.
        let count =
            |degree: u32| (1 << degree..2 << degree).filter(|&p| Field::new(p).is_ok()).count();
        assert_eq!([0, 2, 3, 4, 5, 6, 7, 8, 9].map(count), [0, 0, 2, 2, 6, 6, 18, 16, 0]);
    }
}
