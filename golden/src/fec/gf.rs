//! Arithmetic in GF(2^m).

use crate::settings::{Hex, ParamError};

/// A field of 8 to 256 elements, in which α = x generates all that are not zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    order: usize,
    /// Two periods, so that a sum of two logarithms needs no reduction, and then zeros.
    powers: Box<[u8; 4 * LOG_OF_ZERO]>,
    logs: Box<[u16; 256]>,
}

/// Any sum with this lands among the zeros of `powers`, so a product needs no branch.
const LOG_OF_ZERO: usize = 512;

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
        let (order, mut element) = ((1 << degree) - 1, 1u32);
        let mut powers = Box::new([0; 4 * LOG_OF_ZERO]);
        let mut logs = Box::new([LOG_OF_ZERO as u16; 256]);
        for exponent in 0..order {
            if exponent > 0 && element == 1 {
                return Err(refuse());
            }
            powers[exponent] = element as u8;
            powers[exponent + order] = element as u8;
            logs[element as usize] = exponent as u16;
            element = element << 1 ^ if element >> (degree - 1) == 1 { polynomial } else { 0 };
        }
        if element == 1 { Ok(Self { order, powers, logs }) } else { Err(refuse()) }
    }

    /// m, the bits of an element.
    pub fn bits(&self) -> usize {
        (self.order + 1).ilog2() as usize
    }

    /// 2^m − 1, the order of α.
    pub fn order(&self) -> usize {
        self.order
    }

    /// α to the power `exponent`.
    pub fn power(&self, exponent: usize) -> u8 {
        self.powers[exponent % self.order]
    }

    /// The product of two elements.
    #[inline]
    pub fn multiply(&self, a: u8, b: u8) -> u8 {
        self.powers[(self.log(a) + self.log(b)) % self.powers.len()]
    }

    /// The reciprocal of `element`, or zero for zero.
    #[inline]
    pub fn inverse(&self, element: u8) -> u8 {
        self.order.checked_sub(self.log(element)).map_or(0, |exponent| self.powers[exponent])
    }

    /// The polynomial that has `roots`, from its leading 1 down.
    pub fn polynomial(&self, roots: impl IntoIterator<Item = u8>) -> Vec<u8> {
        let mut terms = vec![1];
        for root in roots {
            terms.push(0);
            (1..terms.len()).rev().for_each(|i| terms[i] ^= self.multiply(terms[i - 1], root));
        }
        terms
    }

    #[inline]
    fn log(&self, element: u8) -> usize {
        self.logs[usize::from(element)].into()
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

    #[test]
    fn products_and_reciprocals_are_those_of_polynomials() {
        for polynomial in [0xb, 0x89, 0x11d, 0x187] {
            let field = Field::new(polynomial).unwrap();
            let (top, bits) = (field.order() as u8, field.bits());
            for (a, b) in (0..=top).flat_map(|a| (0..=top).map(move |b| (a, b))) {
                let long_hand = (0..bits).rev().fold(0, |sum: u32, bit| {
                    sum << 1 ^ ((sum >> (bits - 1)) * polynomial) ^ u32::from((b >> bit & 1) * a)
                });
                assert_eq!(u32::from(field.multiply(a, b)), long_hand);
                assert_eq!(long_hand == 1, b != 0 && field.inverse(a) == b);
            }
        }
    }
}
