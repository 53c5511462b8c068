//! Counting the samples of a frame.

use crate::prelude::*;

/// A sample's place in its frame, and its address in a RAM that reorders frames.
///
/// A frame is written where the one before it is being read, so the addresses run in natural
/// order for one frame and in bit-reversed order for the next.
#[derive(LogicBlock)]
pub(super) struct Counter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The frame's size less one. It changes only between frames.
    pub mask: Bus<In>,
    pub advance: Signal<In, Bit>,
    pub place: Bus<Out>,
    pub last: Signal<Out, Bit>,
    pub address: Bus<Out>,
    starts_reversed: Const<bool>,
    variable: Const<bool>,
    count: Reg,
    at_last: Flag,
    reversed: Flag,
    /// The count again, shifted to the top of the word, and the 1 that it counts by.
    shifted: Reg,
    step: Reg,
    one: Mirror,
    mirror: Mirror,
}

impl Counter {
    pub fn new(bits: usize, variable: bool, starts_reversed: bool) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            mask: Bus::new(bits),
            advance: Signal::default(),
            place: Bus::new(bits),
            last: Signal::default(),
            address: Bus::new(bits),
            starts_reversed: Const(starts_reversed),
            variable: Const(variable),
            count: Reg::new(bits),
            at_last: Flag::default(),
            reversed: Flag::starting(starts_reversed),
            shifted: Reg::new(bits),
            step: Reg::new(bits),
            one: Mirror::new(bits),
            mirror: Mirror::new(bits),
        }
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, at_last, reversed, shifted, step);
        self.place.next = self.count.q.val();
        self.last.next = self.at_last.q.val();
        if self.advance.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.shifted.d.next = self.shifted.q.val() + self.step.q.val();
            self.at_last.d.next = (self.count.q.val() ^ 1) == self.mask.val();
            self.reversed.d.next = self.reversed.q.val() ^ self.at_last.q.val();
            if self.variable.val() && self.at_last.q.val() {
                self.count.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
            self.shifted.d.next = 0.into();
            self.at_last.d.next = false;
            self.reversed.d.next = self.starts_reversed.val();
        }

        self.one.forward.next = self.mask.val() ^ (self.mask.val() >> 1);
        self.step.d.next = self.one.backward.val();
        self.mirror.forward.next = self.count.q.val();
        if self.variable.val() {
            self.mirror.forward.next = self.shifted.q.val();
        }
        self.address.next = self.count.q.val();
        if self.reversed.q.val() {
            self.address.next = self.mirror.backward.val();
        }
    }
}

/// The bits of a word in reverse order.
#[derive(LogicBlock)]
struct Mirror {
    pub forward: Bus<In>,
    pub backward: Bus<Out>,
    /// The first 0, 1, 2... bits, reversed.
    partial: Vec<Bus<Local>>,
    bits: Const<usize>,
}

impl Mirror {
    fn new(bits: usize) -> Self {
        let partial = (0..=bits).map(|_| Bus::new(bits)).collect();
        Self { forward: Bus::new(bits), backward: Bus::new(bits), partial, bits: Const(bits) }
    }
}

impl Logic for Mirror {
    #[hdl_gen]
    fn update(&mut self) {
        self.partial[0].next = 0.into();
        for i in 0..self.bits.val() {
            self.partial[i + 1].next = self.partial[i].val() << 1 | self.forward.val().get_bit(i);
        }
        self.backward.next = self.partial[self.bits.val()].val();
    }
}
