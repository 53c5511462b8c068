//! The queue that lets a pipeline run without an enable.

use crate::prelude::*;

/// A first-in first-out queue that asks its writer to stop long before it is full.
#[derive(LogicBlock)]
pub(crate) struct Queue {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Less than half of the RAM is in use.
    pub room: Signal<Out, Bit>,
    pub write: Signal<In, Bit>,
    pub data_in: Bus<In>,
    pub data_out: Bus<Out>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    top_bit: Const<usize>,
    write_address: Reg,
    read_address: Reg,
    used: Bus<Local>,
    has_room: Flag,
    ram: Ram,
    advance: Signal<Local, Bit>,
    fetched: Flag,
    offered: Flag,
    word: Reg,
}

impl Queue {
    pub const LATENCY: usize = 3;

    /// A queue for a writer that stops at most `clocks` after `room` has fallen.
    pub fn new(width: usize, clocks: usize) -> Self {
        // `room` itself is two clocks behind the writes.
        let bits = (clocks + 3).next_power_of_two().ilog2() as usize + 1;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            room: Signal::default(),
            write: Signal::default(),
            data_in: Bus::new(width),
            data_out: Bus::new(width),
            valid: Signal::default(),
            ready: Signal::default(),
            top_bit: Const(bits - 1),
            write_address: Reg::new(bits),
            read_address: Reg::new(bits),
            used: Bus::new(bits),
            has_room: Flag::starting(true),
            ram: Ram::block(width, 1 << bits),
            advance: Signal::default(),
            fetched: Flag::default(),
            offered: Flag::default(),
            word: Reg::new(width),
        }
    }
}

/// The timing of a [`Queue`] that always has room.
#[derive(Default)]
pub(crate) struct Timeline {
    /// The clocks on which the last word was first on offer, and was taken.
    offered: u64,
    taken: u64,
}

impl Timeline {
    /// The clock from which the next word is on offer, if it was `written` on that clock. A word
    /// that comes after a stall has begun is fetched only when that ends.
    pub fn offer(&mut self, written: u64) -> u64 {
        let is_fetched = written + 2 <= self.offered;
        self.offered = if is_fetched { self.taken + 1 } else { self.taken.max(written + 1) + 2 };
        self.offered
    }

    /// That word is taken on `clock`.
    pub fn take(&mut self, clock: u64) {
        self.taken = clock;
    }
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, write_address, read_address, has_room, fetched, offered, word);
        self.room.next = self.has_room.q.val();
        self.data_out.next = self.word.q.val();
        self.valid.next = self.offered.q.val();
        self.used.next = self.write_address.q.val() - self.read_address.q.val();
        self.has_room.d.next = !self.used.val().get_bit(self.top_bit.val());
        self.advance.next = self.ready.val() || !self.offered.q.val();

        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.write.val();
        self.ram.write_address.next = self.write_address.q.val();
        self.ram.write_data.next = self.data_in.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.advance.val();
        self.ram.read_address.next = self.read_address.q.val();
        if self.write.val() {
            self.write_address.d.next = self.write_address.q.val() + 1;
        }
        if self.advance.val() {
            self.fetched.d.next = false;
            if self.read_address.q.val() != self.write_address.q.val() {
                self.read_address.d.next = self.read_address.q.val() + 1;
                self.fetched.d.next = true;
            }
            self.offered.d.next = self.fetched.q.val();
            // Loading only real words keeps undefined data off the output.
            if self.fetched.q.val() {
                self.word.d.next = self.ram.read_data.val();
            }
        }
        if self.rst.val() {
            self.write_address.d.next = 0.into();
            self.read_address.d.next = 0.into();
            self.has_room.d.next = true;
            self.fetched.d.next = false;
            self.offered.d.next = false;
        }
    }
}
