//! The adaptive equaliser.

use airphy_golden::sync::continuous::WIDTH;
use airphy_golden::sync::continuous::equaliser::{
    CENTRE, CONSTANT, FINE_BITS, FRACTION, LOOP_DELAY, SPAN, TAP_BITS, TAPS,
};

use super::{VALUE, rails};
use crate::dsp::complex_dot::ComplexDot;
use crate::dsp::delay::Delay;
use crate::dsp::pacer::Pace;
use crate::prelude::*;

const TURNED_BITS: usize = WIDTH + 1;
const NUDGE_BITS: usize = TURNED_BITS + 3;
const NUDGE: Shape = Shape::signed(NUDGE_BITS);

#[derive(LogicBlock)]
pub(super) struct Equaliser {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub restart: Signal<In, Bit>,
    pub pull: Bus<In>,
    pub symbol: [Bus<In>; 2],
    pub error: [Bus<In>; 2],
    pub equalised: [Bus<Out>; 2],
    /// Where the parts of the tap before the centre are, and those of the conjugate's tap.
    before: Const<usize>,
    image: Const<usize>,
    constant: Const<i64>,
    filter: ComplexDot,
    /// The error's I + Q and Q − I, and then the same times the step.
    sum: Reg,
    difference: Reg,
    sum_nudge: Reg,
    difference_nudge: Reg,
    /// Whether I and Q are negative, delayed until their error is known.
    signs: Delay,
    /// For each tap, its real and then its imaginary part.
    taps: Vec<Tap>,
}

impl Equaliser {
    pub fn new(ticks: usize) -> Self {
        Self {
            clock: Signal::default(),
            pace: Pace::new(ticks),
            restart: Signal::default(),
            pull: Bus::new(2),
            symbol: rails(|| Bus::new(VALUE)),
            error: rails(|| Bus::new(VALUE)),
            equalised: rails(|| Bus::new(VALUE)),
            before: Const(2 * (CENTRE - 1)),
            image: Const(2 * SPAN),
            constant: Const(CONSTANT.into()),
            filter: ComplexDot::new(TAPS, [WIDTH, TAP_BITS], FRACTION, ticks),
            sum: Reg::new(Shape::signed(TURNED_BITS)),
            difference: Reg::new(Shape::signed(TURNED_BITS)),
            sum_nudge: Reg::new(NUDGE),
            difference_nudge: Reg::new(NUDGE),
            signs: Delay::new(2, LOOP_DELAY),
            taps: (0..2 * TAPS).map(|part| Tap::new(part == 2 * CENTRE)).collect(),
        }
    }
}

impl Logic for Equaliser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum, difference, sum_nudge, difference_nudge);
        clock!(self, clock, filter, signs);
        Pace::link(&mut self.pace, &mut self.filter.pace);
        if self.pace.step.val() {
            self.sum.d.next = bit_cast_to(self.error[1].val(), TURNED_BITS) + self.error[0].val();
            self.difference.d.next =
                bit_cast_to(self.error[1].val(), TURNED_BITS) - self.error[0].val();
            self.sum_nudge.d.next = bit_cast_to(self.sum.q.val(), NUDGE_BITS) << self.pull.val();
            self.difference_nudge.d.next =
                bit_cast_to(self.difference.q.val(), NUDGE_BITS) << self.pull.val();
        }
        self.signs.rst.next = false;
        self.signs.advance.next = self.pace.step.val();
        self.signs.now.next =
            (bit_cast_to(self.symbol[1].val() < 0, 2) << 1) | (self.symbol[0].val() < 0);

        for i in 0..2 {
            self.taps[i].newer.next = self.symbol[i].val();
            self.taps[i].newer_negative.next = self.signs.earlier.val().get_bit(i);
            self.equalised[i].next = self.filter.total[i].val();
        }
        for i in 2..self.image.val() {
            self.taps[i].newer.next = self.taps[i - 2].symbol.val();
            self.taps[i].newer_negative.next = self.taps[i - 2].negative.val();
        }
        self.taps[self.image.val()].newer.next = self.taps[self.before.val()].symbol.val();
        self.taps[self.image.val()].newer_negative.next =
            self.taps[self.before.val()].negative.val();
        self.taps[self.image.val() + 1].newer.next = !self.taps[self.before.val() + 1].symbol.val();
        self.taps[self.image.val() + 1].newer_negative.next =
            !self.taps[self.before.val() + 1].negative.val();
        for i in 2..4 {
            self.taps[self.image.val() + i].newer.next = self.constant.val().into();
            self.taps[self.image.val() + i].newer_negative.next = false;
        }
        for i in 0..self.taps.len() {
            self.taps[i].clock.next = self.clock.val();
            self.taps[i].step.next = self.pace.step.val();
            self.taps[i].restart.next = self.restart.val();
            self.filter.a[i].next = self.taps[i].symbol.val();
            self.filter.b[i].next = self.taps[i].tap.val();
        }
        for i in 0..TAPS {
            self.taps[2 * i].other_negative.next = self.taps[2 * i + 1].negative.val();
            self.taps[2 * i].if_same.next = self.sum_nudge.q.val();
            self.taps[2 * i].if_different.next = self.difference_nudge.q.val();
            self.taps[2 * i + 1].other_negative.next = self.taps[2 * i].negative.val();
            self.taps[2 * i + 1].if_same.next = self.difference_nudge.q.val();
            self.taps[2 * i + 1].if_different.next = self.sum_nudge.q.val();
        }
    }
}

/// One part of a tap, with the same part of its symbol and of the sign that moves it.
#[derive(LogicBlock)]
struct Tap {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub restart: Signal<In, Bit>,
    pub newer: Bus<In>,
    pub newer_negative: Signal<In, Bit>,
    /// The other part's sign.
    pub other_negative: Signal<In, Bit>,
    /// The nudge, according to the two signs.
    pub if_same: Bus<In>,
    pub if_different: Bus<In>,
    pub symbol: Bus<Out>,
    pub negative: Signal<Out, Bit>,
    pub tap: Bus<Out>,
    start: Const<i64>,
    fine: Const<usize>,
    held: Reg,
    sign: Flag,
    nudge: Bus<Local>,
    sum: Reg,
}

impl Tap {
    fn new(one: bool) -> Self {
        let start = i64::from(one) << (FRACTION + FINE_BITS);
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            restart: Signal::default(),
            newer: Bus::new(VALUE),
            newer_negative: Signal::default(),
            other_negative: Signal::default(),
            if_same: Bus::new(NUDGE),
            if_different: Bus::new(NUDGE),
            symbol: Bus::new(VALUE),
            negative: Signal::default(),
            tap: Bus::new(Shape::signed(TAP_BITS)),
            start: Const(start),
            fine: Const(FINE_BITS),
            held: Reg::new(VALUE),
            sign: Flag::default(),
            nudge: Bus::new(NUDGE),
            sum: Reg::with_init(Shape::signed(TAP_BITS + FINE_BITS), start),
        }
    }
}

impl Logic for Tap {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, sign, sum);
        if self.sign.q.val() && self.other_negative.val() {
            self.nudge.next = self.if_same.val();
        } else if self.other_negative.val() {
            self.nudge.next = self.if_different.val();
        } else if self.sign.q.val() {
            self.nudge.next = !self.if_different.val();
        } else {
            self.nudge.next = !self.if_same.val();
        }
        if self.step.val() {
            self.held.d.next = self.newer.val();
            self.sign.d.next = self.newer_negative.val();
            self.sum.d.next = self.sum.q.val() + (self.nudge.val() | 1);
            if self.restart.val() {
                self.sum.d.next = self.start.val().into();
            }
        }
        self.symbol.next = self.held.q.val();
        self.negative.next = self.sign.q.val();
        self.tap.next = self.sum.q.val().get_bits::<TAP_BITS>(self.fine.val());
    }
}
