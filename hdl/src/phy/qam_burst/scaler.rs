//! A point times a gain.

use airphy_golden::dsp::burst_modulator::{GAIN_BITS, SYMBOL_BITS};

use crate::prelude::*;

circuit! {
    /// A level is odd and has four bits, so each half picks a stored multiple of the gain. A multiplier
    /// would have no register of its own here, and its wires would set the transmitter's clock.
    pub(super) struct Scaler() {
        /// Takes `gain`, which counts from the next clock.
        pub load: Signal<In, Bit>,
        pub gain: Bus<In> = Bus::new(Shape::signed(GAIN_BITS + 1)),
        /// I and Q, in two's complement like the products.
        pub levels: [Bus<In>; 2] = [(); 2].map(|()| Bus::new(4)),
        pub products: [Bus<Out>; 2] = [(); 2].map(|()| Bus::new(SYMBOL_BITS)),
        offered: Bus<Local> = Bus::new(SYMBOL_BITS),
        once: Reg = Reg::new(SYMBOL_BITS),
        thrice: Reg = Reg::new(SYMBOL_BITS),
        negated: Reg = Reg::new(SYMBOL_BITS),
        low: [Bus<Local>; 2] = [(); 2].map(|()| Bus::new(SYMBOL_BITS)),
        high: [Bus<Local>; 2] = [(); 2].map(|()| Bus::new(SYMBOL_BITS)),
    }
}

impl Logic for Scaler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, once, thrice, negated);
        self.offered.next = unsigned_cast(bit_cast_to(self.gain.val(), SYMBOL_BITS));
        if self.load.val() {
            self.once.d.next = self.offered.val();
            self.thrice.d.next = self.offered.val() + (self.offered.val() << 1);
            self.negated.d.next = !self.offered.val() + 1;
        }
        for i in 0..2 {
            if self.levels[i].val().get_bit(1) {
                self.low[i].next = self.thrice.q.val();
            } else {
                self.low[i].next = self.once.q.val();
            }
            if self.levels[i].val().get_bits::<2>(2) == 0 {
                self.high[i].next = 0.into();
            } else if self.levels[i].val().get_bits::<2>(2) == 1 {
                self.high[i].next = self.once.q.val();
            } else if self.levels[i].val().get_bits::<2>(2) == 2 {
                self.high[i].next = self.negated.q.val() << 1;
            } else {
                self.high[i].next = self.negated.q.val();
            }
            self.products[i].next = self.low[i].val() + (self.high[i].val() << 2);
        }
    }
}
