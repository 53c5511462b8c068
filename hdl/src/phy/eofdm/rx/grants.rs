//! The grants that wait for their symbol.

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::grant::Grant;

use crate::prelude::*;
use crate::stream::queue::Queue;

circuit! {
    /// Takes grants with the samples. From a `trigger` on, it offers those that came before the
    /// middle of that symbol, so that stalls cannot change which are in time.
    pub(super) struct Grants(link: &Link) {
        pub rst: Signal<In, Bit>,
        pub takes: Signal<In, Bit>,
        pub user: Bus<In> = Bus::new(Grant::BITS),
        pub trigger: Signal<In, Bit>,
        pub any: Signal<Out, Bit>,
        pub first: Bus<Out> = Bus::new(Grant::BITS),
        pub pop: Signal<In, Bit>,
        middle: Const<usize> = Const(link.symbol_samples() / 2),
        last: Const<usize> = Const(link.symbol_samples() - 1),
        place: Reg = Reg::new(14),
        queue: Queue = Queue::new(Grant::BITS, 250),
        /// The grants that have come, by the middle, by that before the trigger, and have gone.
        written: Reg = Reg::new(9),
        timely: Reg = Reg::new(9),
        visible: Reg = Reg::new(9),
        taken: Reg = Reg::new(9),
    }
}

impl Logic for Grants {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, written, timely, visible, taken);
        clock!(self, clock, queue);
        self.queue.rst.next = self.rst.val();
        self.queue.write.next = self.takes.val() && self.user.val().get_bits::<8>(16).any();
        self.queue.data_in.next = self.user.val();
        self.queue.ready.next = self.pop.val();
        self.first.next = self.queue.data_out.val();
        self.any.next = self.taken.q.val() != self.visible.q.val();
        self.taken.d.next = self.taken.q.val() + self.pop.val();
        if self.takes.val() {
            self.written.d.next = self.written.q.val() + self.user.val().get_bits::<8>(16).any();
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last.val() {
                self.place.d.next = 0.into();
            } else if self.place.q.val() == self.middle.val() {
                self.timely.d.next = self.written.q.val();
            }
        }
        if self.trigger.val() {
            self.visible.d.next = self.timely.q.val();
        }
        if self.rst.val() {
            self.place.d.next = 0.into();
            self.written.d.next = 0.into();
            self.timely.d.next = 0.into();
            self.visible.d.next = 0.into();
            self.taken.d.next = 0.into();
        }
    }
}
