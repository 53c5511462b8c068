//! The grants that wait for their symbol.

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::grant::Grant;
use airphy_golden::phy::eofdm::up_rx::QUEUE;

use crate::prelude::*;
use crate::stream::queue::Queue;

circuit! {
    /// Takes grants with the samples. From a `trigger` on, it offers those that came before the
    /// middle of that symbol, so that stalls cannot change which are in time.
    pub(super) struct Grants(link: &Link) {
        pub rst: Signal<In, Bit>,
        pub takes: Signal<In, Bit>,
        pub user: Bus<In> = Bus::new(Grant::BITS),
        /// A grant has found no room.
        pub refused: Signal<Out, Bit>,
        pub trigger: Signal<In, Bit>,
        /// That trigger is a ranging symbol's, which may come at any time.
        pub is_ranging: Signal<In, Bit>,
        pub any: Signal<Out, Bit>,
        pub first: Bus<Out> = Bus::new(Grant::BITS),
        pub pop: Signal<In, Bit>,
        middle: Const<usize> = Const(link.symbol_samples() / 2),
        last: Const<usize> = Const(link.symbol_samples() - 1),
        most: Const<usize> = Const(QUEUE as usize),
        is_grant: Signal<Local, Bit>,
        has_room: Signal<Local, Bit>,
        refusing: Flag,
        place: Reg = Reg::new(14),
        queue: Queue = Queue::new(Grant::BITS, 250),
        /// The grants that have come, by the middle, by that before the trigger, and have gone.
        written: Reg = Reg::new(9),
        timely: Reg = Reg::new(9),
        visible: Reg = Reg::new(9),
        taken: Reg = Reg::new(9),
        /// Those that had gone by the trigger, and that number by the middle.
        gone: Reg = Reg::new(9),
        freed: Reg = Reg::new(9),
    }
}

impl Logic for Grants {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, written, timely, visible, taken, gone, freed, refusing);
        clock!(self, clock, queue);
        self.queue.rst.next = self.rst.val();
        self.is_grant.next = self.takes.val() && self.user.val().get_bits::<8>(16).any();
        self.has_room.next = self.written.q.val() - self.freed.q.val() < self.most.val();
        self.refusing.d.next = self.is_grant.val() && !self.has_room.val();
        self.refused.next = self.refusing.q.val();
        self.queue.write.next = self.is_grant.val() && self.has_room.val();
        self.queue.data_in.next = self.user.val();
        self.queue.ready.next = self.pop.val();
        self.first.next = self.queue.data_out.val();
        self.any.next = self.taken.q.val() != self.visible.q.val();
        self.taken.d.next = self.taken.q.val() + self.pop.val();
        if self.takes.val() {
            self.written.d.next = self.written.q.val() + self.queue.write.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last.val() {
                self.place.d.next = 0.into();
            } else if self.place.q.val() == self.middle.val() {
                self.timely.d.next = self.written.q.val();
                self.freed.d.next = self.gone.q.val();
            }
        }
        if self.trigger.val() {
            self.visible.d.next = self.timely.q.val();
            if !self.is_ranging.val() {
                self.gone.d.next = self.taken.q.val();
            }
        }
        if self.rst.val() {
            self.place.d.next = 0.into();
            self.written.d.next = 0.into();
            self.timely.d.next = 0.into();
            self.visible.d.next = 0.into();
            self.taken.d.next = 0.into();
            self.gone.d.next = 0.into();
            self.freed.d.next = 0.into();
            self.refusing.d.next = false;
        }
    }
}
