//! The decoded steps to bytes: in 16-QAM, the plain bits and the order of the two branches.

use super::lock::Lock;
use super::mode::CODE_BITS;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// More than the steps that the Viterbi decoder holds.
const DEPTH: usize = 1024;

/// Keeps each step's sides while it is decoded, and runs beside [`Lock`]'s two stages.
#[derive(LogicBlock)]
pub(super) struct Merger {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub code: Bus<In>,
    /// A step enters the Viterbi decoder, with these sides.
    pub entering: Signal<In, Bit>,
    pub sides: Bus<In>,
    pub advance: Signal<In, Bit>,
    /// A step leaves it: its X and Y were wrong, and above that, they were sent.
    pub offered: Signal<In, Bit>,
    pub checks: Bus<In>,
    /// From [`Lock`].
    pub valid: Signal<In, Bit>,
    pub window: Bus<In>,
    pub phase: Bus<In>,
    /// The step in stage 2 gives this byte.
    pub gives: Signal<Out, Bit>,
    pub byte: Bus<Out>,
    queue: Ram,
    written: Reg,
    read: Reg,
    late_checks: Delay,
    flags: Bus<Local>,
    late_sides: Reg,
    last_y_wrong: Flag,
    i_wrong: Signal<Local, Bit>,
    q_wrong: Signal<Local, Bit>,
    /// The last sixteen plain bits.
    plain: Reg,
}

impl Merger {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            code: Bus::new(CODE_BITS),
            entering: Signal::default(),
            sides: Bus::new(4),
            advance: Signal::default(),
            offered: Signal::default(),
            checks: Bus::new(4),
            valid: Signal::default(),
            window: Bus::new(8),
            phase: Bus::new(3),
            gives: Signal::default(),
            byte: Bus::new(8),
            queue: Ram::block(4, DEPTH),
            written: Reg::new(Shape::up_to(DEPTH - 1)),
            read: Reg::new(Shape::up_to(DEPTH - 1)),
            late_checks: Delay::new(4, Lock::STEPS as usize),
            flags: Bus::new(4),
            late_sides: Reg::new(4),
            last_y_wrong: Flag::default(),
            i_wrong: Signal::default(),
            q_wrong: Signal::default(),
            plain: Reg::new(16),
        }
    }
}

impl Logic for Merger {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, written, read, late_sides, last_y_wrong, plain);
        clock!(self, clock, late_checks);
        self.queue.write_clock.next = self.clock.val();
        self.queue.write.next = self.entering.val();
        self.queue.write_address.next = self.written.q.val();
        self.queue.write_data.next = self.sides.val();
        if self.entering.val() {
            self.written.d.next = self.written.q.val() + 1;
        }
        self.queue.read_clock.next = self.clock.val();
        self.queue.read.next = self.advance.val();
        self.queue.read_address.next = self.read.q.val();
        if self.advance.val() {
            self.late_sides.d.next = self.queue.read_data.val();
            if self.offered.val() {
                self.read.d.next = self.read.q.val() + 1;
            }
        }
        self.late_checks.rst.next = false;
        self.late_checks.advance.next = self.advance.val();
        self.late_checks.now.next = self.checks.val();
        self.flags.next = self.late_checks.earlier.val();

        // A symbol is a step's X and Y, or one step's Y and the next one's X.
        self.i_wrong.next = self.last_y_wrong.q.val();
        self.q_wrong.next = self.flags.val().get_bit(0);
        if self.flags.val().get_bit(3) {
            self.i_wrong.next = self.flags.val().get_bit(0);
            self.q_wrong.next = self.flags.val().get_bit(1);
        }
        if self.advance.val() && self.valid.val() {
            self.last_y_wrong.d.next = self.flags.val().get_bit(1);
            if self.flags.val().get_bit(2) {
                self.plain.d.next = (self.plain.q.val() << 2)
                    .replace_bit(
                        0,
                        self.late_sides.q.val().get_bit(3)
                            != (self.late_sides.q.val().get_bit(2) && self.i_wrong.val()),
                    )
                    .replace_bit(
                        1,
                        self.late_sides.q.val().get_bit(1)
                            != (self.late_sides.q.val().get_bit(0) && self.q_wrong.val()),
                    );
            }
        }
        if self.rst.val() {
            self.written.d.next = 0.into();
            self.read.d.next = 0.into();
            self.plain.d.next = 0.into();
        }

        // Plain bytes are given late, so that they fall between the coded ones as they were sent.
        if self.phase.val().get_bit(0) {
            self.gives.next = self.valid.val() && self.phase.val().all();
            self.byte.next = self.window.val();
        } else if self.code.val().get_bit(1) {
            self.gives.next =
                self.valid.val() && self.code.val().get_bit(3) && !self.flags.val().get_bit(3);
            self.byte.next = self.plain.q.val().get_bits::<8>(2);
        } else {
            self.gives.next =
                self.valid.val() && self.code.val().get_bit(3) && !self.phase.val().get_bit(1);
            self.byte.next = self.plain.q.val().get_bits::<8>(8);
        }
    }
}
