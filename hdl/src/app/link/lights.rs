//! A verdict, for someone who has no host program.

use crate::prelude::*;

const BLINK_BIT: usize = 23;
const REPEAT_BITS: usize = 26;

circuit! {
    /// A fail blinks the first LED. A pass lights the second, or the only one.
    pub(super) struct Lights(leds: usize) {
        pub rst: Signal<In, Bit>,
        pub passed: Signal<In, Bit>,
        pub failed: Signal<In, Bit>,
        pub leds: Bus<Out> = Bus::new(2),
        /// High for a clock when there is a first verdict, and then from time to time.
        pub announce: Signal<Out, Bit>,
        is_alone: Const<bool> = Const(leds == 1),
        blink_bit: Const<usize> = Const(BLINK_BIT),
        top_bit: Const<usize> = Const(REPEAT_BITS - 1),
        /// Clocks since the first verdict.
        age: Reg = Reg::new(REPEAT_BITS),
        was_early: Flag,
        early: Signal<Local, Bit>,
        due: Flag,
        lit: Reg = Reg::new(2),
    }
}

impl Logic for Lights {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, age, was_early, due, lit);
        self.leds.next = self.lit.q.val();
        self.announce.next = self.due.q.val();
        self.age.d.next = self.age.q.val() + 1;
        self.early.next = !self.age.q.val().get_bit(self.top_bit.val());
        if self.rst.val() || !(self.passed.val() || self.failed.val()) {
            self.age.d.next = 0.into();
            self.early.next = false;
        }
        self.was_early.d.next = self.early.val();
        self.due.d.next = self.early.val() && !self.was_early.q.val();
        self.lit.d.next = 0.into();
        if self.failed.val() {
            self.lit.d.next = (!self.age.q.val().get_bit(self.blink_bit.val())).into();
        } else if self.passed.val() && self.is_alone.val() {
            self.lit.d.next = 1.into();
        } else if self.passed.val() {
            self.lit.d.next = 2.into();
        }
    }
}
