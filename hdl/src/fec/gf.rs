//! Arithmetic in GF(2^m).

use airphy_golden::fec::gf::Field;

use crate::prelude::*;

/// Multiplies by a constant: each bit of the product is the parity of some input bits.
#[derive(LogicBlock)]
pub(crate) struct Scale {
    pub element: Bus<In>,
    pub product: Bus<Out>,
    masks: Vec<Const<Word>>,
}

impl Scale {
    pub fn new(field: &Field, factor: u8) -> Self {
        let bits = field.bits();
        let mask = |bit: usize| {
            (0..bits)
                .map(|from| i128::from(field.multiply(factor, 1 << from) >> bit & 1) << from)
                .sum()
        };
        let masks = (0..bits).map(|bit| Const(Word::new(mask(bit), bits))).collect();
        Self { element: Bus::new(bits), product: Bus::new(bits), masks }
    }
}

impl Logic for Scale {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = 0.into();
        for i in 0..self.masks.len() {
            self.product.next =
                self.product.val().replace_bit(i, (self.element.val() & self.masks[i].val()).xor());
        }
    }
}
