//! The counter of a pass.

use crate::prelude::*;

circuit! {
    /// Counts from 0 to `last`, from the clock after `start`.
    pub(super) struct Sweep(bits: usize) {
        pub rst: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        pub last: Bus<In> = Bus::new(bits),
        pub active: Signal<Out, Bit>,
        pub ending: Signal<Out, Bit>,
        pub index: Bus<Out> = Bus::new(bits),
        running: Flag,
        count: Reg = Reg::new(bits),
    }
}

impl Logic for Sweep {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, count);
        self.active.next = self.running.q.val();
        self.index.next = self.count.q.val();
        self.ending.next = self.running.q.val() && self.count.q.val() == self.last.val();
        self.count.d.next = self.count.q.val() + 1;
        if self.ending.val() || !self.running.q.val() {
            self.count.d.next = 0.into();
        }
        self.running.d.next =
            (self.start.val() || (self.running.q.val() && !self.ending.val())) && !self.rst.val();
    }
}
