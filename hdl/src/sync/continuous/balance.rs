//! I/Q balance.

use airphy_golden::sync::continuous::WIDTH;
use airphy_golden::sync::continuous::balance::{FINE_BITS, PART_BITS};
use airphy_golden::sync::continuous::timing::TOP_GEAR;

use super::{GEAR, VALUE, rails};
use crate::dsp::delay::Delay;
use crate::dsp::dot::{Dot, Terms};
use crate::dsp::narrow::Narrow;
use crate::dsp::pacer::Pace;
use crate::prelude::*;

const ERROR_BITS: usize = WIDTH + 1;
const NUDGE_BITS: usize = ERROR_BITS + TOP_GEAR;

/// Balances a symbol in three steps. Gear 0 clears what it has learnt.
#[derive(LogicBlock)]
pub(super) struct Balance {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub value: [Bus<In>; 2],
    pub gear: Bus<In>,
    pub balanced: [Bus<Out>; 2],
    correction: Dot,
    i: Delay,
    q: Delay,
    sum: Narrow,
    size_i: Reg,
    size_q: Reg,
    agree: Flag,
    parts: [Part; 2],
}

impl Balance {
    pub fn new(ticks: usize) -> Self {
        let terms =
            Terms { pairs: 1, widths: [WIDTH, PART_BITS], difference: false, dropped: PART_BITS };
        Self {
            clock: Signal::default(),
            pace: Pace::new(ticks),
            value: rails(|| Bus::new(VALUE)),
            gear: Bus::new(GEAR),
            balanced: rails(|| Bus::new(VALUE)),
            correction: Dot::new(terms, ticks),
            i: Delay::new(VALUE, Dot::delay(1) + 1),
            q: Delay::new(VALUE, Dot::delay(1)),
            sum: Narrow::new(WIDTH + 1, 0, WIDTH),
            size_i: Reg::new(VALUE),
            size_q: Reg::new(VALUE),
            agree: Flag::default(),
            parts: rails(Part::new),
        }
    }
}

impl Logic for Balance {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, size_i, size_q, agree);
        clock!(self, clock, correction, i, q, sum);
        Pace::link(&mut self.pace, &mut self.correction.pace);
        for n in 0..2 {
            self.parts[n].clock.next = self.clock.val();
            self.parts[n].step.next = self.pace.step.val();
            self.parts[n].gear.next = self.gear.val();
            self.correction.a[n].next = self.value[n].val();
            self.correction.b[n].next = self.parts[n].part.val();
        }
        self.i.rst.next = false;
        self.i.advance.next = self.pace.step.val();
        self.i.now.next = self.value[0].val();
        self.q.rst.next = false;
        self.q.advance.next = self.pace.step.val();
        self.q.now.next = self.value[1].val();
        self.sum.rst.next = false;
        self.sum.step.next = self.pace.step.val();
        self.sum.wide.next = self.correction.total.val() + self.q.earlier.val();
        self.balanced[0].next = self.i.earlier.val();
        self.balanced[1].next = self.sum.narrow.val();

        if self.pace.step.val() {
            self.size_i.d.next = self.i.earlier.val() ^ (self.i.earlier.val() >> 11);
            self.size_q.d.next = self.sum.narrow.val() ^ (self.sum.narrow.val() >> 11);
            self.agree.d.next = (self.i.earlier.val() ^ self.sum.narrow.val()) >= 0;
        }
        self.parts[0].error.next =
            bit_cast_to(self.size_i.q.val(), ERROR_BITS) + self.size_q.q.val();
        if self.agree.q.val() {
            self.parts[0].error.next =
                !(bit_cast_to(self.size_i.q.val(), ERROR_BITS) + self.size_q.q.val());
        }
        self.parts[1].error.next =
            bit_cast_to(self.size_i.q.val() - self.size_q.q.val(), ERROR_BITS) << 1;
    }
}

/// The part of I, or of Q, that Q gains: the sum of its errors.
#[derive(LogicBlock)]
struct Part {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub gear: Bus<In>,
    pub error: Bus<In>,
    pub part: Bus<Out>,
    fine: Const<usize>,
    held: Reg,
    nudge: Reg,
    sum: Reg,
}

impl Part {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            gear: Bus::new(GEAR),
            error: Bus::new(Shape::signed(ERROR_BITS)),
            part: Bus::new(Shape::signed(PART_BITS)),
            fine: Const(FINE_BITS),
            held: Reg::new(Shape::signed(ERROR_BITS)),
            nudge: Reg::new(Shape::signed(NUDGE_BITS)),
            sum: Reg::new(Shape::signed(PART_BITS + FINE_BITS)),
        }
    }
}

impl Logic for Part {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, nudge, sum);
        if self.step.val() {
            self.held.d.next = self.error.val();
            self.nudge.d.next = bit_cast_to(self.held.q.val(), NUDGE_BITS) << !self.gear.val();
            self.sum.d.next = self.sum.q.val() + self.nudge.q.val();
            if !self.gear.val().any() {
                self.sum.d.next = 0.into();
            }
        }
        self.part.next = self.sum.q.val().get_bits::<PART_BITS>(self.fine.val());
    }
}
