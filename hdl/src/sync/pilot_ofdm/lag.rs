//! Each sample times the conjugate of an earlier one's signs.

use super::signed;
use crate::dsp::long_delay::LongDelay;
use crate::prelude::*;
use crate::sync::rails;

circuit! {
    /// Gives the product on the clock after a `fresh` sample, and zeros for the first `lag` of them.
    pub(super) struct Lag(lag: usize) {
        pub rst: Signal<In, Bit>,
        pub fresh: Signal<In, Bit>,
        pub sample: Bus<In> = Bus::new(32),
        pub valid: Signal<Out, Bit>,
        pub parts: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(18))),
        top: Const<usize> = Const(lag.ilog2() as usize),
        filled: Reg = Reg::new(Shape::up_to(lag)),
        line: LongDelay = LongDelay::new(2, lag),
        i: Bus<Local> = Bus::new(Shape::signed(18)),
        q: Bus<Local> = Bus::new(Shape::signed(18)),
        /// The product with 1 + j or −1 − j, and otherwise with 1 − j or −1 + j, but for its sign.
        terms: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(18))),
        is_valid: Flag,
        re: Reg = signed(18),
        im: Reg = signed(18),
    }
}

impl Logic for Lag {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, filled, is_valid, re, im);
        clock!(self, clock, line);
        self.line.advance.next = self.fresh.val();
        self.line.now.next =
            bit_cast_to(self.sample.val().get_bit(31), 2) << 1 | self.sample.val().get_bit(15);
        self.i.next = signed_cast(self.sample.val().get_bits::<16>(0));
        self.q.next = signed_cast(self.sample.val().get_bits::<16>(16));
        self.terms[0].next = self.i.val() + self.q.val();
        self.terms[1].next = self.q.val() - self.i.val();
        if self.line.earlier.val().xor() {
            self.terms[0].next = self.i.val() - self.q.val();
            self.terms[1].next = self.i.val() + self.q.val();
        }
        if !self.filled.q.val().get_bit(self.top.val()) {
            self.filled.d.next = self.filled.q.val() + self.fresh.val();
            self.re.d.next = 0.into();
            self.im.d.next = 0.into();
        } else if self.line.earlier.val().get_bit(0) {
            self.re.d.next = -self.terms[0].val();
            self.im.d.next = -self.terms[1].val();
        } else {
            self.re.d.next = self.terms[0].val();
            self.im.d.next = self.terms[1].val();
        }
        self.is_valid.d.next = self.fresh.val() && !self.rst.val();
        if self.rst.val() {
            self.filled.d.next = 0.into();
        }
        self.valid.next = self.is_valid.q.val();
        self.parts[0].next = self.re.q.val();
        self.parts[1].next = self.im.q.val();
    }
}
