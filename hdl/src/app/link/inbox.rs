//! The latest request.

use super::protocol::DEPTH;
use crate::prelude::*;

circuit! {
    /// Stores a frame's words, and plays them at a word a clock.
    pub(super) struct Inbox(word_bytes: usize) {
        pub byte: Bus<In> = Bus::new(8),
        pub first: Signal<In, Bit>,
        pub arrives: Signal<In, Bit>,
        pub header: Bus<Out> = Bus::new(8),
        pub rewind: Signal<In, Bit>,
        pub playing: Signal<In, Bit>,
        pub word: Bus<Out> = Bus::new(8 * word_bytes),
        pub valid: Signal<Out, Bit>,
        pub ready: Signal<In, Bit>,
        /// The words that have been taken, and whether those were all a clock ago.
        pub taken: Bus<Out> = Bus::new(Shape::up_to(DEPTH)),
        pub empty: Signal<Out, Bit>,
        top_byte: Const<usize> = Const(8 * (word_bytes - 1)),
        last_part: Const<usize> = Const(word_bytes - 1),
        full_bit: Const<usize> = Const(DEPTH.ilog2() as usize),
        head: Reg = Reg::new(8),
        gathered: Reg = Reg::new(8 * word_bytes),
        part: Reg = Reg::new(Shape::up_to(word_bytes)),
        whole: Flag,
        stored: Reg = Reg::new(Shape::up_to(DEPTH)),
        ram: Ram = Ram::block(8 * word_bytes, DEPTH),
        asked: Reg = Reg::new(Shape::up_to(DEPTH)),
        fetched: Flag,
        given: Reg = Reg::new(Shape::up_to(DEPTH)),
        exhausted: Flag,
    }
}

impl Logic for Inbox {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, gathered, part, whole, stored);
        dff_setup!(self, clock, asked, fetched, given, exhausted);
        self.header.next = self.head.q.val();
        self.whole.d.next = false;
        self.stored.d.next = self.stored.q.val() + self.whole.q.val();
        if self.arrives.val() && self.first.val() {
            self.head.d.next = self.byte.val();
            self.part.d.next = 0.into();
            self.stored.d.next = 0.into();
        } else if self.arrives.val() {
            self.gathered.d.next = (self.gathered.q.val() >> 8)
                | (bit_cast_to(self.byte.val(), self.word.width()) << self.top_byte.val());
            self.part.d.next = self.part.q.val() + 1;
            if self.part.q.val() == self.last_part.val() {
                self.part.d.next = 0.into();
                self.whole.d.next = !self.stored.q.val().get_bit(self.full_bit.val());
            }
        }
        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.whole.q.val();
        self.ram.write_address.next =
            bit_cast_to(self.stored.q.val(), self.ram.write_address.width());
        self.ram.write_data.next = self.gathered.q.val();

        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.ready.val() || !self.fetched.q.val();
        self.ram.read_address.next = bit_cast_to(self.asked.q.val(), self.ram.read_address.width());
        self.word.next = self.ram.read_data.val();
        self.valid.next = self.fetched.q.val();
        self.taken.next = self.given.q.val();
        self.empty.next = self.exhausted.q.val();
        self.exhausted.d.next = self.given.q.val() == self.stored.q.val();
        if self.ready.val() || !self.fetched.q.val() {
            self.fetched.d.next = self.asked.q.val() != self.stored.q.val();
            if self.asked.q.val() != self.stored.q.val() {
                self.asked.d.next = self.asked.q.val() + 1;
            }
        }
        if self.ready.val() && self.fetched.q.val() {
            self.given.d.next = self.given.q.val() + 1;
        }
        if !self.playing.val() {
            self.fetched.d.next = false;
            self.asked.d.next = 0.into();
        }
        if self.rewind.val() {
            self.given.d.next = 0.into();
        }
    }
}
