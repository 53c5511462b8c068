//! The latest batch's output. It stays until the next batch, so a reply can be sent again.

use super::protocol::DEPTH;
use crate::prelude::*;

circuit! {
    pub(super) struct Outbox(width: usize) {
        pub clear: Signal<In, Bit>,
        pub recording: Signal<In, Bit>,
        pub word: Bus<In> = Bus::new(width),
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        pub count: Bus<Out> = Bus::new(Shape::up_to(DEPTH)),
        pub full: Signal<Out, Bit>,
        pub address: Bus<In> = Bus::new(Shape::up_to(DEPTH)),
        /// The word at the last clock's address.
        pub stored: Bus<Out> = Bus::new(width),
        /// `ready` falls two clocks after the count is this.
        limit: Const<usize> = Const(DEPTH - 2),
        written: Reg = Reg::new(Shape::up_to(DEPTH)),
        is_full: Flag,
        accepting: Flag,
        ram: Ram = Ram::block(width, DEPTH),
    }
}

impl Logic for Outbox {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, written, is_full, accepting);
        self.ready.next = self.accepting.q.val();
        self.count.next = self.written.q.val();
        self.full.next = self.is_full.q.val();
        self.accepting.d.next = self.recording.val() && !self.is_full.q.val();
        if self.valid.val() && self.accepting.q.val() {
            self.written.d.next = self.written.q.val() + 1;
        }
        if self.written.q.val() == self.limit.val() {
            self.is_full.d.next = true;
        }
        if self.clear.val() {
            self.written.d.next = 0.into();
            self.is_full.d.next = false;
        }
        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.valid.val() && self.accepting.q.val();
        self.ram.write_address.next =
            bit_cast_to(self.written.q.val(), self.ram.write_address.width());
        self.ram.write_data.next = self.word.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = true;
        self.ram.read_address.next = bit_cast_to(self.address.val(), self.ram.read_address.width());
        self.stored.next = self.ram.read_data.val();
    }
}
