//! Pipelines of complex arithmetic. Each takes a value on every clock.

use super::{COMPLEX, signed};
use crate::dsp::narrow::Narrow;
use crate::prelude::*;
use crate::sync::{phasors, rails};

circuit! {
    /// `a` times the conjugate of `b`, whose parts have so many `bits`, after three clocks.
    pub(crate) struct Product(bits: usize)
    where whole = COMPLEX / 2 + bits + 1;
    {
        pub a: Bus<In> = Bus::new(COMPLEX),
        pub b: Bus<In> = Bus::new(2 * bits),
        pub parts: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(whole))),
        bits: Const<usize> = Const(bits),
        a_re: Reg = signed(COMPLEX / 2),
        a_im: Reg = signed(COMPLEX / 2),
        b_re: Reg = signed(bits),
        b_im: Reg = signed(bits),
        re_re: Reg = signed(whole),
        im_im: Reg = signed(whole),
        im_re: Reg = signed(whole),
        re_im: Reg = signed(whole),
        re: Reg = signed(whole),
        im: Reg = signed(whole),
    }
}

impl Logic for Product {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, a_re, a_im, b_re, b_im, re_re, im_im, im_re, re_im, re, im);
        self.a_re.d.next = signed_cast(self.a.val().get_bits::<18>(0));
        self.a_im.d.next = signed_cast(self.a.val().get_bits::<18>(18));
        self.b_re.d.next = signed_cast(bit_cast_to(self.b.val(), self.bits.val()));
        self.b_im.d.next =
            signed_cast(bit_cast_to(self.b.val() >> self.bits.val(), self.bits.val()));
        self.re_re.d.next = self.a_re.q.val() * self.b_re.q.val();
        self.im_im.d.next = self.a_im.q.val() * self.b_im.q.val();
        self.im_re.d.next = self.a_im.q.val() * self.b_re.q.val();
        self.re_im.d.next = self.a_re.q.val() * self.b_im.q.val();
        self.re.d.next = self.re_re.q.val() + self.im_im.q.val();
        self.im.d.next = self.im_re.q.val() - self.re_im.q.val();
        self.parts[0].next = self.re.q.val();
        self.parts[1].next = self.im.q.val();
    }
}

circuit! {
    /// Turns `value` by `angle` / 1024 of a turn, in five clocks.
    pub(crate) struct Rotator() {
        pub value: Bus<In> = Bus::new(COMPLEX),
        pub angle: Bus<In> = Bus::new(10),
        pub turned: Bus<Out> = Bus::new(COMPLEX),
        table: Rom = phasors(),
        held: Reg = Reg::new(COMPLEX),
        product: Product = Product::new(9),
        out: [Narrow; 2] = rails(|| Narrow::new(28, 8, COMPLEX / 2)),
    }
}

impl Logic for Rotator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        clock!(self, clock, table, product);
        // The product conjugates the phasor.
        self.table.read.next = true;
        self.table.address.next = -self.angle.val();
        self.held.d.next = self.value.val();
        self.product.a.next = self.held.q.val();
        self.product.b.next = self.table.data.val();
        for i in 0..2 {
            self.out[i].clock.next = self.clock.val();
            self.out[i].rst.next = false;
            self.out[i].step.next = true;
            self.out[i].wide.next = self.product.parts[i].val() + 128;
        }
        self.turned.next = bit_cast_to(unsigned_cast(self.out[1].narrow.val()), COMPLEX) << 18
            | unsigned_cast(self.out[0].narrow.val());
    }
}

circuit! {
    /// The power of `value`, after three clocks. It is signed, for the sums that it enters.
    pub(crate) struct Power() {
        pub value: Bus<In> = Bus::new(COMPLEX),
        pub square: Bus<Out> = Bus::new(Shape::signed(COMPLEX + 1)),
        re: Reg = signed(COMPLEX / 2),
        im: Reg = signed(COMPLEX / 2),
        re_squared: Reg = signed(COMPLEX + 1),
        im_squared: Reg = signed(COMPLEX + 1),
        sum: Reg = signed(COMPLEX + 1),
    }
}

impl Logic for Power {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, re, im, re_squared, im_squared, sum);
        self.re.d.next = signed_cast(self.value.val().get_bits::<18>(0));
        self.im.d.next = signed_cast(self.value.val().get_bits::<18>(18));
        self.re_squared.d.next = self.re.q.val() * self.re.q.val();
        self.im_squared.d.next = self.im.q.val() * self.im.q.val();
        self.sum.d.next = self.re_squared.q.val() + self.im_squared.q.val();
        self.square.next = self.sum.q.val();
    }
}

circuit! {
    /// The larger part's size and half of the smaller's, after two clocks.
    pub(super) struct Magnitude(bits: usize) {
        pub parts: [Bus<In>; 2] = rails(|| Bus::new(Shape::signed(bits))),
        pub length: Bus<Out> = Bus::new(bits),
        sign: Const<usize> = Const(bits - 1),
        re: Reg = Reg::new(bits),
        im: Reg = Reg::new(bits),
        sum: Reg = Reg::new(bits),
    }
}

impl Logic for Magnitude {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, re, im, sum);
        self.re.d.next =
            unsigned_cast(self.parts[0].val() ^ self.parts[0].val() >> self.sign.val());
        self.im.d.next =
            unsigned_cast(self.parts[1].val() ^ self.parts[1].val() >> self.sign.val());
        self.sum.d.next = self.im.q.val() + (self.re.q.val() >> 1);
        if self.re.q.val() > self.im.q.val() {
            self.sum.d.next = self.re.q.val() + (self.im.q.val() >> 1);
        }
        self.length.next = self.sum.q.val();
    }
}

circuit! {
    /// A complex sum of so many `bits`. `clear` wins over `add`.
    pub(super) struct Total(bits: usize) {
        pub clear: Signal<In, Bit>,
        pub add: Signal<In, Bit>,
        pub re: Bus<In> = Bus::new(Shape::signed(bits)),
        pub im: Bus<In> = Bus::new(Shape::signed(bits)),
        pub parts: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(bits))),
        re_sum: Reg = signed(bits),
        im_sum: Reg = signed(bits),
    }
}

impl Logic for Total {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, re_sum, im_sum);
        if self.clear.val() {
            self.re_sum.d.next = 0.into();
            self.im_sum.d.next = 0.into();
        } else if self.add.val() {
            self.re_sum.d.next = self.re_sum.q.val() + self.re.val();
            self.im_sum.d.next = self.im_sum.q.val() + self.im.val();
        }
        self.parts[0].next = self.re_sum.q.val();
        self.parts[1].next = self.im_sum.q.val();
    }
}
