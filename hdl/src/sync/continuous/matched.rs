//! The matched filter, in transposed form and without multipliers.

use airphy_golden::sync::continuous::WIDTH;
use airphy_golden::sync::continuous::matched::{DIGITS, DROPPED_BITS, digits};

use super::VALUE;
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

/// The shape of a value times `gain`.
fn times(gain: i32) -> Shape {
    Shape::signed(WIDTH + Shape::up_to(gain as usize).width())
}

/// Filters I or Q, in four steps.
#[derive(LogicBlock)]
pub(crate) struct MatchedFilter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub value: Bus<In>,
    pub filtered: Bus<Out>,
    /// One for each size of tap.
    multiples: Vec<Multiple>,
    /// For each tap, from the last: its multiple, whether that is subtracted, and the sum so far.
    sources: Vec<Const<usize>>,
    negative: Vec<Const<bool>>,
    before: Vec<Bus<Local>>,
    sums: Vec<Reg>,
    out: Narrow,
}

impl MatchedFilter {
    pub fn new(taps: &[i16]) -> Self {
        let taps: Vec<i32> = taps.iter().rev().map(|&tap| tap.into()).collect();
        let mut sizes: Vec<i32> = taps.iter().map(|tap| tap.abs()).collect();
        sizes.sort_unstable();
        sizes.dedup();
        let shapes = || (1..=taps.len()).map(|n| times(taps[..n].iter().map(|t| t.abs()).sum()));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            value: Bus::new(VALUE),
            filtered: Bus::new(VALUE),
            multiples: sizes.iter().map(|&size| Multiple::new(size)).collect(),
            sources: taps
                .iter()
                .map(|tap| Const(sizes.partition_point(|&s| s < tap.abs())))
                .collect(),
            negative: taps.iter().map(|&tap| Const(tap < 0)).collect(),
            before: shapes().map(Bus::new).collect(),
            sums: shapes().map(Reg::new).collect(),
            out: Narrow::new(shapes().next_back().map_or(0, Shape::width), DROPPED_BITS, WIDTH),
        }
    }
}

impl Logic for MatchedFilter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, out);
        for i in 0..self.multiples.len() {
            self.multiples[i].clock.next = self.clock.val();
            self.multiples[i].rst.next = self.rst.val();
            self.multiples[i].step.next = self.step.val();
            self.multiples[i].value.next = self.value.val();
        }
        self.before[0].next = 0.into();
        for i in 1..self.sums.len() {
            self.before[i].next = self.sums[i - 1].q.val();
        }
        for i in 0..self.sums.len() {
            self.sums[i].clock.next = self.clock.val();
            if self.rst.val() {
                self.sums[i].d.next = 0.into();
            } else if !self.step.val() {
                self.sums[i].d.next = self.sums[i].q.val();
            } else if self.negative[i].val() {
                self.sums[i].d.next =
                    self.before[i].val() - self.multiples[self.sources[i].val()].product.val();
            } else {
                self.sums[i].d.next =
                    self.before[i].val() + self.multiples[self.sources[i].val()].product.val();
            }
            self.out.wide.next = self.sums[i].q.val();
        }
        self.out.rst.next = self.rst.val();
        self.out.step.next = self.step.val();
        self.filtered.next = self.out.narrow.val();
    }
}

/// The input times a constant of four signed digits or fewer, in two steps.
#[derive(LogicBlock)]
struct Multiple {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub value: Bus<In>,
    pub product: Bus<Out>,
    /// The first and second digits make one half, and the others the other.
    halves: Vec<Half>,
    subtract: Const<bool>,
    extended: Bus<Local>,
    whole: Reg,
}

impl Multiple {
    fn new(size: i32) -> Self {
        let mut digits = digits(size);
        digits.resize(DIGITS, 0);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            value: Bus::new(VALUE),
            product: Bus::new(times(size)),
            halves: digits.chunks(2).map(|pair| Half::new(pair[0], pair[1], size)).collect(),
            subtract: Const(digits[2] < 0),
            extended: Bus::new(times(size)),
            whole: Reg::new(times(size)),
        }
    }
}

impl Logic for Multiple {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, whole);
        for i in 0..2 {
            self.halves[i].clock.next = self.clock.val();
            self.halves[i].rst.next = self.rst.val();
            self.halves[i].step.next = self.step.val();
            self.halves[i].value.next = self.value.val();
        }
        self.extended.next = self.halves[0].product.val();
        if self.step.val() {
            if self.subtract.val() {
                self.whole.d.next = self.extended.val() - self.halves[1].product.val();
            } else {
                self.whole.d.next = self.extended.val() + self.halves[1].product.val();
            }
        }
        if self.rst.val() {
            self.whole.d.next = 0.into();
        }
        self.product.next = self.whole.q.val();
    }
}

/// The input times the size of two digits, of which the first is the larger.
#[derive(LogicBlock)]
struct Half {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub value: Bus<In>,
    pub product: Bus<Out>,
    first: Const<usize>,
    second: Const<usize>,
    subtract: Const<bool>,
    extended: Bus<Local>,
    sum: Reg,
}

impl Half {
    /// It is no wider than the `whole` multiple, which may then wrap to the right value.
    fn new(first: i32, second: i32, whole: i32) -> Self {
        let shape = times((first + second).abs().min(whole));
        // A missing digit shifts everything out.
        let shift = |digit: i32| Const((digit.trailing_zeros() as usize).min(shape.width()));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            value: Bus::new(VALUE),
            product: Bus::new(shape),
            first: shift(first),
            second: shift(second),
            subtract: Const(first * second < 0),
            extended: Bus::new(shape),
            sum: Reg::new(shape),
        }
    }
}

impl Logic for Half {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum);
        self.extended.next = self.value.val();
        if self.step.val() {
            if self.subtract.val() {
                self.sum.d.next = (self.extended.val() << self.first.val())
                    - (self.extended.val() << self.second.val());
            } else {
                self.sum.d.next = (self.extended.val() << self.first.val())
                    + (self.extended.val() << self.second.val());
            }
        }
        if self.rst.val() {
            self.sum.d.next = 0.into();
        }
        self.product.next = self.sum.q.val();
    }
}
