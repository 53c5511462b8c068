//! A serial port of eight bits, no parity and one stop bit, with a whole number of clocks a bit.

use crate::prelude::*;
use crate::stream::Synchronizer;

circuit! {
    /// Samples each bit in its middle. A byte without its stop bit is dropped.
    pub(super) struct Receiver(divisor: usize) {
        pub line: Signal<In, Bit>,
        pub byte: Bus<Out> = Bus::new(8),
        /// High for a clock. The byte then stays for more than a bit's time.
        pub valid: Signal<Out, Bit>,
        half: Const<usize> = Const(divisor / 2 - 1),
        whole: Const<usize> = Const(divisor - 1),
        /// It carries the inverse, so that it powers up as an idle line.
        synchronizer: Synchronizer = Synchronizer::new(1),
        low: Signal<Local, Bit>,
        timer: Reg = Reg::new(Shape::up_to(divisor - 1)),
        bits_left: Reg = Reg::new(4),
        shift: Reg = Reg::new(8),
        done: Flag,
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, timer, bits_left, shift, done);
        clock!(self, clock, synchronizer);
        self.synchronizer.foreign.next = (!self.line.val()).into();
        self.low.next = self.synchronizer.settled.val().any();
        self.byte.next = self.shift.q.val();
        self.valid.next = self.done.q.val();
        self.done.d.next = false;
        self.timer.d.next = self.timer.q.val() - 1;
        if !self.bits_left.q.val().any() {
            self.timer.d.next = self.half.val().into();
            if self.low.val() {
                self.bits_left.d.next = 10.into();
            }
        } else if !self.timer.q.val().any() {
            self.timer.d.next = self.whole.val().into();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            if self.bits_left.q.val() == 1 {
                self.done.d.next = !self.low.val();
            } else if self.bits_left.q.val() != 10 {
                self.shift.d.next = (self.shift.q.val() >> 1).replace_bit(7, !self.low.val());
            } else if !self.low.val() {
                // That was a glitch, and no start bit.
                self.bits_left.d.next = 0.into();
            }
        }
    }
}

circuit! {
    pub(super) struct Transmitter(divisor: usize) {
        pub byte: Bus<In> = Bus::new(8),
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        pub line: Signal<Out, Bit>,
        whole: Const<usize> = Const(divisor - 1),
        timer: Reg = Reg::new(Shape::up_to(divisor - 1)),
        bits_left: Reg = Reg::new(4),
        /// The inverse of the bits to send.
        shift: Reg = Reg::new(9),
    }
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, timer, bits_left, shift);
        self.ready.next = !self.bits_left.q.val().any();
        self.line.next = !self.shift.q.val().get_bit(0);
        self.timer.d.next = self.timer.q.val() - 1;
        if !self.bits_left.q.val().any() {
            self.timer.d.next = self.whole.val().into();
            if self.valid.val() {
                self.shift.d.next = (bit_cast_to(!self.byte.val(), 9) << 1) | 1;
                self.bits_left.d.next = 10.into();
            }
        } else if !self.timer.q.val().any() {
            self.timer.d.next = self.whole.val().into();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            self.shift.d.next = self.shift.q.val() >> 1;
        }
    }
}
