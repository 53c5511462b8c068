//! Division by a generator polynomial, a table look-up a symbol.

use super::MAX_PARITY;
use crate::fec::gf::Field;

#[derive(Debug)]
pub(super) struct Divider {
    generator: Vec<u8>,
    /// Each byte's multiple of the generator without its leading term, which would be byte −1.
    multiples: Box<[[u128; 2]; 256]>,
}

impl Divider {
    pub fn new(field: &Field, first_root: usize, degree: usize) -> Self {
        let generator = field.polynomial((0..degree).map(|i| field.power(first_root + i)));
        let multiples = Box::new(std::array::from_fn(|byte| {
            let (symbol, mut halves) = ((byte & field.order()) as u8, [0; 2]);
            for (i, &coefficient) in generator[1..].iter().enumerate() {
                halves[i / 16] |= u128::from(field.multiply(symbol, coefficient)) << (i % 16 * 8);
            }
            halves
        }));
        Self { generator, multiples }
    }

    pub fn generator(&self) -> &[u8] {
        &self.generator
    }

    /// The parity of `data`, in the order sent, and then zeros.
    pub fn parity(&self, data: &[u8]) -> [u8; MAX_PARITY] {
        let (mut front, mut back) = (0u128, 0u128);
        for &byte in data {
            let [ahead, behind] = self.multiples[usize::from(byte ^ front as u8)];
            (front, back) = ((front >> 8 | back << 120) ^ ahead, back >> 8 ^ behind);
        }
        let mut parity = [0; MAX_PARITY];
        parity.copy_from_slice([front.to_le_bytes(), back.to_le_bytes()].as_flattened());
        parity
    }
}
