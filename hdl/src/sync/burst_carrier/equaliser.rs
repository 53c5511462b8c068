//! An equaliser that starts afresh with each burst, and learns from the signs of its values.

use airphy_golden::sync::burst_carrier::equaliser::{
    CENTRE, DROPPED_BITS, LAG, POINT, TAP_BITS, TAPS, USED_BITS,
};
use airphy_golden::sync::continuous::WIDTH;

use super::carrier::TURNED_BACK_BITS;
use super::{GEAR, VALUE, rails};
use crate::dsp::complex_dot::ComplexDot;
use crate::dsp::delay::Delay;
use crate::dsp::pacer::Pace;
use crate::prelude::*;

const CORRECTION_BITS: usize = TURNED_BACK_BITS + 1 - DROPPED_BITS;
const CORRECTION: Shape = Shape::signed(CORRECTION_BITS);
pub(super) const USED: Shape = Shape::signed(USED_BITS);

#[derive(LogicBlock)]
pub(super) struct Equaliser {
    pub clock: Signal<In, Clock>,
    /// Makes it flat.
    pub restart: Signal<In, Bit>,
    pub pace: Pace,
    /// The newest value, from a register.
    pub value: [Bus<In>; 2],
    /// The error, turned back, a step after the slicer has it.
    pub error: [Bus<In>; 2],
    pub gear: Bus<In>,
    pub is_learning: Signal<In, Bit>,
    pub equalised: [Bus<Out>; 2],
    /// The real and then the imaginary part of each tap.
    pub taps: Vec<Bus<Out>>,
    dropped: Const<usize>,
    sign: Const<usize>,
    /// I and Q of each older value.
    line: Vec<Reg>,
    /// The signs of I and Q at the first tap when the error was made, and those at the others.
    lagging: [Delay; 2],
    older_signs: [Reg; 2],
    signs: [Bus<Local>; 2],
    turned: [Reg; 2],
    correction: [Reg; 2],
    parts: Vec<Part>,
    filter: ComplexDot,
}

impl Equaliser {
    pub fn new(ticks: usize) -> Self {
        Self {
            clock: Signal::default(),
            restart: Signal::default(),
            pace: Pace::new(ticks),
            value: rails(|| Bus::new(VALUE)),
            error: rails(|| Bus::new(Shape::signed(TURNED_BACK_BITS))),
            gear: Bus::new(GEAR),
            is_learning: Signal::default(),
            equalised: rails(|| Bus::new(VALUE)),
            taps: (0..2 * TAPS).map(|_| Bus::new(USED)).collect(),
            dropped: Const(DROPPED_BITS),
            sign: Const(WIDTH - 1),
            line: (2..2 * TAPS).map(|_| Reg::new(VALUE)).collect(),
            lagging: rails(|| Delay::new(1, LAG)),
            older_signs: rails(|| Reg::new(TAPS)),
            signs: rails(|| Bus::new(TAPS)),
            turned: rails(|| Reg::new(Shape::signed(TURNED_BACK_BITS + 1))),
            correction: rails(|| Reg::new(CORRECTION)),
            parts: (0..2 * TAPS).map(|part| Part::new(part == 2 * CENTRE)).collect(),
            filter: ComplexDot::new(TAPS, [WIDTH, USED_BITS], POINT, ticks),
        }
    }
}

impl Logic for Equaliser {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, filter);
        Pace::link(&mut self.pace, &mut self.filter.pace);
        self.turned[0].d.next =
            bit_cast_to(self.error[0].val(), TURNED_BACK_BITS + 1) + self.error[1].val();
        self.turned[1].d.next =
            bit_cast_to(self.error[1].val(), TURNED_BACK_BITS + 1) - self.error[0].val();
        for i in 0..2 {
            self.filter.a[i].next = self.value[i].val();
            self.equalised[i].next = self.filter.total[i].val();
            self.lagging[i].clock.next = self.clock.val();
            self.lagging[i].rst.next = false;
            self.lagging[i].advance.next = self.pace.step.val();
            self.lagging[i].now.next = self.value[i].val().get_bit(self.sign.val()).into();
            self.signs[i].next = (self.older_signs[i].q.val() << 1) | self.lagging[i].earlier.val();
            self.turned[i].clock.next = self.clock.val();
            self.older_signs[i].clock.next = self.clock.val();
            self.older_signs[i].d.next = self.older_signs[i].q.val();
            self.correction[i].clock.next = self.clock.val();
            self.correction[i].d.next = self.correction[i].q.val();
            if self.pace.step.val() {
                self.older_signs[i].d.next = self.signs[i].val();
                self.correction[i].d.next =
                    self.turned[i].q.val().get_bits::<CORRECTION_BITS>(self.dropped.val())
                        >> self.gear.val();
            }
        }
        for i in 0..self.line.len() {
            self.filter.a[i + 2].next = self.line[i].q.val();
        }
        for i in 0..self.line.len() {
            self.line[i].clock.next = self.clock.val();
            self.line[i].d.next = self.line[i].q.val();
            if self.pace.step.val() {
                self.line[i].d.next = self.filter.a[i].val();
            }
        }
        for i in 0..self.parts.len() {
            self.parts[i].clock.next = self.clock.val();
            self.parts[i].restart.next = self.restart.val();
            self.parts[i].learn.next = self.pace.step.val() && self.is_learning.val();
            self.filter.b[i].next = self.parts[i].used.val();
            self.taps[i].next = self.parts[i].used.val();
        }
        for tap in 0..TAPS {
            for i in 0..2 {
                self.parts[2 * tap + i].straight.next = self.correction[i].q.val();
                self.parts[2 * tap + i].crossed.next = self.correction[1 - i].q.val();
                self.parts[2 * tap + i].own_sign.next = self.signs[i].val().get_bit(tap);
                self.parts[2 * tap + i].other_sign.next = self.signs[1 - i].val().get_bit(tap);
            }
        }
    }
}

/// The real or the imaginary part of a tap.
#[derive(LogicBlock)]
struct Part {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    pub learn: Signal<In, Bit>,
    /// The correction's same part, and its other.
    pub straight: Bus<In>,
    pub crossed: Bus<In>,
    pub own_sign: Signal<In, Bit>,
    pub other_sign: Signal<In, Bit>,
    pub used: Bus<Out>,
    flat: Const<Word>,
    unused: Const<usize>,
    chosen: Bus<Local>,
    change: Bus<Local>,
    tap: Reg,
}

impl Part {
    fn new(is_centre: bool) -> Self {
        let shape = Shape::signed(TAP_BITS);
        let flat = Word::new(i128::from(is_centre) << (TAP_BITS - 2), shape);
        Self {
            clock: Signal::default(),
            restart: Signal::default(),
            learn: Signal::default(),
            straight: Bus::new(CORRECTION),
            crossed: Bus::new(CORRECTION),
            own_sign: Signal::default(),
            other_sign: Signal::default(),
            used: Bus::new(USED),
            flat: Const(flat),
            unused: Const(TAP_BITS - USED_BITS),
            chosen: Bus::new(CORRECTION),
            change: Bus::new(CORRECTION),
            tap: Reg::with_init(shape, flat),
        }
    }
}

impl Logic for Part {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tap);
        self.chosen.next = self.straight.val();
        if self.own_sign.val() != self.other_sign.val() {
            self.chosen.next = self.crossed.val();
        }
        self.change.next = self.chosen.val();
        if self.other_sign.val() {
            self.change.next = !self.chosen.val();
        }
        if self.learn.val() {
            self.tap.d.next = self.tap.q.val() - self.change.val();
        }
        if self.restart.val() {
            self.tap.d.next = self.flat.val();
        }
        self.used.next = self.tap.q.val().get_bits::<USED_BITS>(self.unused.val());
    }
}
