//! From bit-reversed to natural order, in one frame of RAM.

use super::counter::Counter;
use super::finish::Finish;
use super::wires::{ControlIn, Pipe};
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// Reads a frame as soon as it is whole, always ahead of the next frame's writes.
#[derive(LogicBlock)]
pub(super) struct Reorder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub mask: Bus<In>,
    /// As [`Finish`] has them.
    pub before: ControlIn,
    pub ending: Signal<In, Bit>,
    pub address: Bus<In>,
    pub write: Signal<In, Bit>,
    pub data_in: Bus<In>,
    pub bin: Bus<Out>,
    pub valid: Signal<Out, Bit>,
    pub last: Signal<Out, Bit>,
    draining: Flag,
    read: Signal<Local, Bit>,
    counter: Counter,
    write_address: Pipe,
    read_address: Reg,
    ram: Ram,
    fetched: Reg,
    valids: Delay,
    lasts: Pipe,
}

impl Reorder {
    /// Clocks from `before` to `bin`, apart from the frame itself.
    pub const LATENCY: usize = 3;

    pub fn new(bits: usize, variable: bool, word: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            mask: Bus::new(bits),
            before: ControlIn::new(0),
            ending: Signal::default(),
            address: Bus::new(bits),
            write: Signal::default(),
            data_in: Bus::new(word),
            bin: Bus::new(word),
            valid: Signal::default(),
            last: Signal::default(),
            draining: Flag::default(),
            read: Signal::default(),
            counter: Counter::new(bits, variable, true),
            write_address: Pipe::new(bits, Finish::LATENCY),
            read_address: Reg::new(bits),
            ram: Ram::block(word, 1 << bits),
            fetched: Reg::new(word),
            valids: Delay::new(1, Self::LATENCY),
            lasts: Pipe::new(1, Self::LATENCY),
        }
    }
}

impl Logic for Reorder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, draining, read_address, fetched);
        clock!(self, clock, counter, write_address, valids, lasts);
        self.read.next = self.draining.q.val() && self.before.go.val();
        if self.before.valid.val() && self.ending.val() {
            self.draining.d.next = true;
        } else if self.read.val() && self.counter.last.val() {
            self.draining.d.next = false;
        }
        if self.rst.val() {
            self.draining.d.next = false;
        }
        self.counter.rst.next = self.rst.val();
        self.counter.mask.next = self.mask.val();
        self.counter.advance.next = self.read.val();
        self.read_address.d.next = self.counter.address.val();
        self.write_address.now.next = self.address.val();

        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.write.val();
        self.ram.write_address.next = self.write_address.earlier.val();
        self.ram.write_data.next = self.data_in.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = true;
        self.ram.read_address.next = self.read_address.q.val();
        self.fetched.d.next = self.ram.read_data.val();
        self.bin.next = self.fetched.q.val();

        self.valids.rst.next = self.rst.val();
        self.valids.advance.next = true;
        self.valids.now.next = self.read.val().into();
        self.valid.next = self.valids.earlier.val().any();
        self.lasts.now.next = self.counter.last.val().into();
        self.last.next = self.lasts.earlier.val().any();
    }
}
