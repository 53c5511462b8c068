//! The order in which a transform gives its bins.

use crate::prelude::*;

circuit! {
    /// Counts a frame's bins, and gives each one's number: the count with its bits reversed.
    pub(crate) struct Reverser(bits: usize) {
        pub rst: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub number: Bus<Out> = Bus::new(bits),
        top: Const<usize> = Const(bits - 1),
        count: Reg = Reg::new(bits),
    }
}

impl Logic for Reverser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.number.next = 0.into();
        for i in 0..self.count.q.width() {
            self.number.next =
                self.number.val().replace_bit(i, self.count.q.val().get_bit(self.top.val() - i));
        }
        self.count.d.next = self.count.q.val() + self.step.val();
        if self.rst.val() {
            self.count.d.next = 0.into();
        }
    }
}
