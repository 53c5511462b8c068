//! The detector's powers and their logarithms. None of these blocks has a reset.

use airphy_golden::sync::burst_carrier::BurstPlan;
use airphy_golden::sync::burst_carrier::detector::{FRACTION_BITS, fraction, threshold};
use airphy_golden::sync::continuous::WIDTH;

use super::{VALUE, rails};
use crate::dsp::adder_tree::AdderTree;
use crate::dsp::delay::Delay;
use crate::dsp::dot::{Dot, Terms};
use crate::dsp::long_delay::LongDelay;
use crate::dsp::pacer::Pace;
use crate::prelude::*;

pub(super) const POWER_BITS: usize = 32;
pub(super) const LOG_BITS: usize = 5 + FRACTION_BITS;
const ENERGY_BITS: usize = 29;

/// The sum of the squares of one or two pairs of words, in [`Self::delay`] steps. If those are two
/// ticks apart, each pair shares a multiplier.
#[derive(LogicBlock)]
pub(super) struct Squares {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub parts: Vec<Bus<In>>,
    pub total: Bus<Out>,
    held: Vec<Delay>,
    shared: Vec<Dot>,
    summed: Bus<Local>,
    products: Vec<Reg>,
    tree: Vec<AdderTree>,
}

impl Squares {
    pub const fn delay(pairs: usize) -> usize {
        Dot::delay(pairs) + 1
    }

    pub fn new(pairs: usize, width: usize, ticks: usize) -> Self {
        let (part, own) = (Shape::signed(width), if ticks == 1 { 2 * pairs } else { 0 });
        let terms = Terms { pairs, widths: [width; 2], difference: false, dropped: 0 };
        let bits = (2 * width + 2).min(POWER_BITS);
        Self {
            clock: Signal::default(),
            pace: Pace::new(ticks),
            parts: (0..2 * pairs).map(|_| Bus::new(part)).collect(),
            total: Bus::new(bits),
            held: (0..2 * pairs).map(|_| Delay::new(part, 1)).collect(),
            shared: (own == 0).then(|| Dot::new(terms, ticks)).into_iter().collect(),
            summed: Bus::new(if own == 0 { 2 * width + 2 } else { 0 }),
            products: (0..own).map(|_| Reg::new(Shape::signed(2 * width))).collect(),
            tree: (own > 0)
                .then(|| AdderTree::new(&vec![(1 << (2 * width)) - 1; own], bits))
                .into_iter()
                .collect(),
        }
    }
}

impl Logic for Squares {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.held.len() {
            self.held[i].clock.next = self.clock.val();
            self.held[i].rst.next = false;
            self.held[i].advance.next = self.pace.step.val();
            self.held[i].now.next = self.parts[i].val();
        }
        for d in 0..self.shared.len() {
            self.shared[d].clock.next = self.clock.val();
            Pace::link(&mut self.pace, &mut self.shared[d].pace);
            for i in 0..self.held.len() {
                self.shared[d].a[i].next = self.held[i].earlier.val();
                self.shared[d].b[i].next = self.held[i].earlier.val();
            }
            self.summed.next = unsigned_cast(self.shared[d].total.val());
            self.total.next = bit_cast_to(self.summed.val(), self.total.width());
        }
        for i in 0..self.products.len() {
            self.products[i].clock.next = self.clock.val();
            self.products[i].d.next = self.products[i].q.val();
            if self.pace.step.val() {
                self.products[i].d.next = self.held[i].earlier.val() * self.held[i].earlier.val();
            }
        }
        for t in 0..self.tree.len() {
            self.tree[t].clock.next = self.clock.val();
            self.tree[t].advance.next = self.pace.step.val();
            for i in 0..self.products.len() {
                self.tree[t].terms[i].next = unsigned_cast(self.products[i].q.val());
            }
            self.total.next = self.tree[t].total.val();
        }
    }
}

/// The threshold for the energy of every second value over a word's length, six steps after the last.
///
/// That energy is the difference of two running totals that wrap, so it needs no reset.
#[derive(LogicBlock)]
pub(super) struct Threshold {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub value: [Bus<In>; 2],
    pub has_hint: Signal<In, Bit>,
    pub bar: Bus<Out>,
    /// The threshold is four times the energy, and the energy shifted up by one of these.
    shifts: [Const<usize>; 2],
    square: Squares,
    running: Reg,
    other: Reg,
    older: LongDelay,
    window: Reg,
    rest: Bus<Local>,
    scaled: Reg,
}

impl Threshold {
    pub fn new(plan: &BurstPlan) -> Self {
        let shift = |has_hint| Const((threshold(plan, has_hint) - 4).ilog2() as usize);
        Self {
            clock: Signal::default(),
            pace: Pace::new(plan.ticks / 2),
            value: rails(|| Bus::new(VALUE)),
            has_hint: Signal::default(),
            bar: Bus::new(POWER_BITS),
            shifts: [false, plan.is_framed()].map(shift),
            square: Squares::new(1, WIDTH, plan.ticks / 2),
            running: Reg::new(ENERGY_BITS),
            other: Reg::new(ENERGY_BITS),
            older: LongDelay::new(ENERGY_BITS, 2 * plan.word.len()),
            window: Reg::new(ENERGY_BITS),
            rest: Bus::new(POWER_BITS),
            scaled: Reg::new(POWER_BITS),
        }
    }
}

impl Logic for Threshold {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, other, window, scaled);
        clock!(self, clock, square, older);
        Pace::link(&mut self.pace, &mut self.square.pace);
        for i in 0..2 {
            self.square.parts[i].next = self.value[i].val();
        }
        self.older.advance.next = self.pace.step.val();
        self.older.now.next = self.running.q.val();
        self.rest.next = bit_cast_to(self.window.q.val(), POWER_BITS) << self.shifts[0].val();
        if self.has_hint.val() {
            self.rest.next = bit_cast_to(self.window.q.val(), POWER_BITS) << self.shifts[1].val();
        }
        if self.pace.step.val() {
            self.running.d.next = self.other.q.val() + self.square.total.val();
            self.other.d.next = self.running.q.val();
            self.window.d.next = self.running.q.val() - self.older.earlier.val();
            self.scaled.d.next =
                (bit_cast_to(self.window.q.val(), POWER_BITS) << 2) + self.rest.val();
        }
        self.bar.next = self.scaled.q.val();
    }
}

/// log₂ of a power, in three steps.
#[derive(LogicBlock)]
pub(super) struct Logarithm {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub power: Bus<In>,
    pub logarithm: Bus<Out>,
    point: Const<usize>,
    held: Reg,
    /// The places from the lowest that counts to the highest bit.
    shift: Reg,
    place: Reg,
    following: Reg,
    fractions: Table,
    result: Reg,
}

impl Logarithm {
    pub fn new() -> Self {
        let fractions = (0..1 << FRACTION_BITS).map(|bits| fraction(bits).into());
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            power: Bus::new(POWER_BITS),
            logarithm: Bus::new(LOG_BITS),
            point: Const(FRACTION_BITS),
            held: Reg::new(POWER_BITS),
            shift: Reg::new(5),
            place: Reg::new(5),
            following: Reg::new(FRACTION_BITS),
            fractions: Table::new(FRACTION_BITS, fractions),
            result: Reg::new(LOG_BITS),
        }
    }
}

impl Logic for Logarithm {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, shift, place, following, result);
        self.fractions.address.next = self.following.q.val();
        if self.step.val() {
            self.held.d.next = self.power.val();
            self.shift.d.next = 0.into();
            for i in 1..(POWER_BITS - FRACTION_BITS) {
                if self.power.val().get_bit(self.point.val() + i) {
                    self.shift.d.next = i.into();
                }
            }
            self.place.d.next = self.shift.q.val() + self.point.val();
            self.following.d.next =
                bit_cast_to(self.held.q.val() >> self.shift.q.val(), FRACTION_BITS);
            self.result.d.next = (bit_cast_to(self.place.q.val(), LOG_BITS) << self.point.val())
                | self.fractions.data.val();
        }
        self.logarithm.next = self.result.q.val();
    }
}
