//! Cuts blocks into segments, and queues each once the state at its end is known.

use airphy_golden::fec::conv::ViterbiShape;

use crate::prelude::*;

/// Blocks may be one beat long, so the queue has a place for every beat in the memory.
#[derive(LogicBlock)]
pub(super) struct Segments {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A beat is in the trellis, and it ends its block in state 0.
    pub coming: Signal<In, Bit>,
    pub end: Signal<In, Bit>,
    /// One clock later: its decisions are there, it closes a segment, and it belongs here.
    pub valid: Signal<Out, Bit>,
    pub close: Signal<Out, Bit>,
    pub address: Bus<Out>,
    /// With `close`: the state in which the segment before ended.
    pub origin: Bus<In>,
    /// A segment is on offer: its last address, its last state, and whether it is one beat.
    pub offer: Signal<Out, Bit>,
    pub top: Bus<Out>,
    pub state: Bus<Out>,
    pub single: Signal<Out, Bit>,
    pub take: Signal<In, Bit>,
    last_beat: Const<usize>,
    state_at: Const<usize>,
    single_at: Const<usize>,
    beats: Reg,
    closing: Signal<Local, Bit>,
    arrived: Flag,
    closes: Flag,
    ends: Flag,
    opens: Flag,
    position: Reg,
    /// The segment closed last waits for the next to close, or is due at once.
    waiting: Flag,
    due: Flag,
    held_top: Reg,
    held_single: Flag,
    known: Bus<Local>,
    queue: Ram,
    written: Reg,
    read: Reg,
    fetched: Flag,
    offered: Flag,
    head: Reg,
}

impl Segments {
    pub fn new(shape: &ViterbiShape, depth: usize) -> Self {
        let (address, state) = (Shape::up_to(depth - 1), shape.code().memory());
        let (last_beat, entry) =
            (shape.traceback() / shape.steps_per_beat() - 1, address.width() + state + 1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            coming: Signal::default(),
            end: Signal::default(),
            valid: Signal::default(),
            close: Signal::default(),
            address: Bus::new(address),
            origin: Bus::new(state),
            offer: Signal::default(),
            top: Bus::new(address),
            state: Bus::new(state),
            single: Signal::default(),
            take: Signal::default(),
            last_beat: Const(last_beat),
            state_at: Const(address.width()),
            single_at: Const(entry - 1),
            beats: Reg::new(Shape::up_to(last_beat)),
            closing: Signal::default(),
            arrived: Flag::default(),
            closes: Flag::default(),
            ends: Flag::default(),
            opens: Flag::default(),
            position: Reg::new(address),
            waiting: Flag::default(),
            due: Flag::default(),
            held_top: Reg::new(address),
            held_single: Flag::default(),
            known: Bus::new(entry),
            queue: Ram::new(entry, depth),
            written: Reg::new(address),
            read: Reg::new(address),
            fetched: Flag::default(),
            offered: Flag::default(),
            head: Reg::new(entry),
        }
    }
}

impl Logic for Segments {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, beats, arrived, closes, ends, opens, position, waiting, due);
        dff_setup!(self, clock, held_top, held_single, written, read, fetched, offered, head);
        self.closing.next = self.end.val() || self.beats.q.val() == self.last_beat.val();
        if self.coming.val() {
            self.beats.d.next = self.beats.q.val() + 1;
            if self.closing.val() {
                self.beats.d.next = 0.into();
            }
        }
        self.arrived.d.next = self.coming.val();
        self.closes.d.next = self.coming.val() && self.closing.val();
        self.ends.d.next = self.end.val();
        self.opens.d.next = self.beats.q.val() == 0;

        self.valid.next = self.arrived.q.val();
        self.close.next = self.closes.q.val();
        self.address.next = self.position.q.val();
        if self.arrived.q.val() {
            self.position.d.next = self.position.q.val() + 1;
        }
        self.due.d.next = self.closes.q.val() && self.ends.q.val();
        if self.closes.q.val() {
            self.waiting.d.next = !self.ends.q.val();
            self.held_top.d.next = self.position.q.val();
            self.held_single.d.next = self.opens.q.val();
        }

        self.known.next = self.origin.val();
        if self.due.q.val() {
            self.known.next = 0.into();
        }
        self.queue.write_clock.next = self.clock.val();
        self.queue.write.next = self.due.q.val() || (self.waiting.q.val() && self.closes.q.val());
        self.queue.write_address.next = self.written.q.val();
        self.queue.write_data.next = ((self.known.val() << self.state_at.val())
            | self.held_top.q.val())
        .replace_bit(self.single_at.val(), self.held_single.q.val());
        if self.queue.write.val() {
            self.written.d.next = self.written.q.val() + 1;
        }

        self.queue.read_clock.next = self.clock.val();
        self.queue.read_address.next = self.read.q.val();
        self.queue.read.next = self.take.val() || !self.offered.q.val() || !self.fetched.q.val();
        if self.queue.read.val() {
            self.fetched.d.next = self.read.q.val() != self.written.q.val();
            if self.read.q.val() != self.written.q.val() {
                self.read.d.next = self.read.q.val() + 1;
            }
        }
        if self.take.val() || !self.offered.q.val() {
            self.offered.d.next = self.fetched.q.val();
            self.head.d.next = self.queue.read_data.val();
        }
        self.offer.next = self.offered.q.val();
        self.top.next = bit_cast_to(self.head.q.val(), self.top.width());
        self.state.next = bit_cast_to(self.head.q.val() >> self.state_at.val(), self.state.width());
        self.single.next = self.head.q.val().get_bit(self.single_at.val());

        if self.rst.val() {
            self.beats.d.next = 0.into();
            self.arrived.d.next = false;
            self.closes.d.next = false;
            self.position.d.next = 0.into();
            self.waiting.d.next = false;
            self.due.d.next = false;
            self.written.d.next = 0.into();
            self.read.d.next = 0.into();
            self.fetched.d.next = false;
            self.offered.d.next = false;
        }
    }
}
