//! Narrowing without wrapping.

use crate::prelude::*;

/// Limits a signed word to fewer bits, without a register.
#[derive(LogicBlock)]
pub(crate) struct Saturate {
    pub wide: Bus<In>,
    pub narrow: Bus<Out>,
    /// The word was out of range.
    pub clipped: Signal<Out, Bit>,
    sign: Const<usize>,
    narrow_sign: Const<usize>,
    largest: Const<Word>,
    /// The bits that must all be equal.
    excess: Bus<Local>,
}

impl Saturate {
    pub fn new(wide: usize, narrow: usize) -> Self {
        Self {
            wide: Bus::new(Shape::signed(wide)),
            narrow: Bus::new(Shape::signed(narrow)),
            clipped: Signal::default(),
            sign: Const(wide - 1),
            narrow_sign: Const(narrow - 1),
            largest: Const(Word::new((1 << (narrow - 1)) - 1, Shape::signed(narrow))),
            excess: Bus::new(wide - narrow + 1),
        }
    }
}

impl Logic for Saturate {
    #[hdl_gen]
    fn update(&mut self) {
        self.excess.next =
            bit_cast_to(self.wide.val() >> self.narrow_sign.val(), self.excess.width());
        self.clipped.next = self.excess.val().any() && !self.excess.val().all();
        if !self.clipped.val() {
            self.narrow.next = bit_cast_to(self.wide.val(), self.narrow.width());
        } else if self.wide.val().get_bit(self.sign.val()) {
            self.narrow.next = !self.largest.val();
        } else {
            self.narrow.next = self.largest.val();
        }
    }
}
