//! From any rate to two samples a symbol, at the phase that the timing loop chooses.

use airphy_golden::sync::continuous::WIDTH;
use airphy_golden::sync::continuous::resampler::{
    ADDRESS_BITS, PHASE_BITS, TAPS, WEIGHT_BITS, dropped_bits, stride, weights,
};
use airphy_golden::sync::continuous::timing::CORRECTION_BITS;

use super::{VALUE, pack, rails};
use crate::dsp::delay::Delay;
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

/// The phase, and above it the outputs that it has passed.
const SUM_BITS: usize = PHASE_BITS + 2;
/// A weight with a sign bit, as the multiplier takes it.
const OPERAND_BITS: usize = WEIGHT_BITS + 1;
const PRODUCT_BITS: usize = 16 + OPERAND_BITS;

#[derive(LogicBlock)]
pub(crate) struct Resampler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub sample: [Bus<In>; 2],
    pub correction: Bus<In>,
    /// The next step takes no sample.
    pub owes: Signal<Out, Bit>,
    /// The next step gives an output, so it is a step of half a symbol too.
    pub gives: Signal<Out, Bit>,
    /// The last output.
    pub resampled: [Bus<Out>; 2],
    stride: Const<Word>,
    point: Const<usize>,
    address: Const<usize>,
    weight_bits: Const<usize>,
    advance: Reg,
    phase: Reg,
    moved: Bus<Local>,
    owed: Flag,
    table: Rom,
    /// The table's output belongs to a sample.
    live: Flag,
    weights: Reg,
    /// An output is finished after the products that are now held.
    finishing: Delay,
    finished: Flag,
    rails: [Rail; 2],
}

impl Resampler {
    pub fn new(sps: f64) -> Self {
        Self::with(sps, [None; TAPS])
    }

    /// One whose `correction` is always 0. At two samples a symbol its phase then stands still, and
    /// it needs no multipliers.
    pub fn without_loop(sps: f64) -> Self {
        let is_still = stride(sps) == 1 << PHASE_BITS;
        Self::with(sps, weights(0).map(|weight| is_still.then_some(weight as u32)))
    }

    fn with(sps: f64, fixed: [Option<u32>; TAPS]) -> Self {
        let entry = |address| pack(weights(address).map(|weight| (weight.into(), WEIGHT_BITS)));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            sample: rails(|| Bus::new(Shape::signed(16))),
            correction: Bus::new(Shape::signed(CORRECTION_BITS)),
            owes: Signal::default(),
            gives: Signal::default(),
            resampled: rails(|| Bus::new(VALUE)),
            stride: Const(Word::new(stride(sps).into(), SUM_BITS)),
            point: Const(PHASE_BITS),
            address: Const(PHASE_BITS - ADDRESS_BITS),
            weight_bits: Const(WEIGHT_BITS),
            advance: Reg::with_init(SUM_BITS, stride(sps)),
            phase: Reg::new(PHASE_BITS),
            moved: Bus::new(SUM_BITS),
            owed: Flag::default(),
            table: Rom::new(TAPS * WEIGHT_BITS, (0..1 << ADDRESS_BITS).map(entry)),
            live: Flag::default(),
            weights: Reg::new(TAPS * WEIGHT_BITS),
            finishing: Delay::new(1, 3),
            finished: Flag::default(),
            rails: rails(|| Rail::new(dropped_bits(sps), fixed)),
        }
    }
}

impl Logic for Resampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, advance, phase, owed, live, weights, finished);
        clock!(self, clock, table, finishing);
        self.owes.next = self.owed.q.val();
        self.gives.next = self.finished.q.val();
        self.moved.next = self.advance.q.val() + self.phase.q.val();
        self.table.read.next = self.step.val();
        self.table.address.next = self.phase.q.val().get_bits::<ADDRESS_BITS>(self.address.val());
        self.finishing.rst.next = self.rst.val();
        self.finishing.advance.next = self.step.val();
        self.finishing.now.next =
            (self.owed.q.val() || self.moved.val().get_bits::<2>(self.point.val()).any()).into();
        if self.step.val() {
            self.advance.d.next = self.stride.val();
            if self.finished.q.val() {
                self.advance.d.next =
                    self.stride.val() + unsigned_cast(bit_cast_to(self.correction.val(), SUM_BITS));
            }
            if !self.owed.q.val() {
                self.phase.d.next = bit_cast_to(self.moved.val(), PHASE_BITS);
            }
            self.owed.d.next = !self.owed.q.val() && self.moved.val().get_bit(self.point.val() + 1);
            self.live.d.next = !self.owed.q.val();
            self.weights.d.next = 0.into();
            if self.live.q.val() {
                self.weights.d.next = self.table.data.val();
            }
            self.finished.d.next = self.finishing.earlier.val().any();
        }
        if self.rst.val() {
            self.advance.d.next = self.stride.val();
            self.phase.d.next = 0.into();
            self.owed.d.next = false;
            self.live.d.next = false;
            self.weights.d.next = 0.into();
            self.finished.d.next = false;
        }
        for i in 0..2 {
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].rst.next = self.rst.val();
            self.rails[i].step.next = self.step.val();
            self.rails[i].sample.next = self.sample[i].val();
            for tap in 0..TAPS {
                self.rails[i].weights[tap].next =
                    self.weights.q.val().get_bits::<WEIGHT_BITS>(tap * self.weight_bits.val());
            }
            self.rails[i].finishing.next = self.finishing.earlier.val().any();
            self.rails[i].finished.next = self.finished.q.val();
            self.resampled[i].next = self.rails[i].resampled.val();
        }
    }
}

/// The four sums of I or of Q. When the first is finished, the others move up.
#[derive(LogicBlock)]
struct Rail {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub sample: Bus<In>,
    pub weights: Vec<Bus<In>>,
    pub finishing: Signal<In, Bit>,
    pub finished: Signal<In, Bit>,
    pub resampled: Bus<Out>,
    half: Const<Word>,
    operand: Delay,
    sums: Vec<Sum>,
    first: Reg,
    out: Narrow,
}

impl Rail {
    fn new(dropped: usize, fixed: [Option<u32>; TAPS]) -> Self {
        let half = Word::new(1 << (dropped - 1), Shape::signed(16 + dropped));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            sample: Bus::new(Shape::signed(16)),
            weights: (0..TAPS).map(|_| Bus::new(WEIGHT_BITS)).collect(),
            finishing: Signal::default(),
            finished: Signal::default(),
            resampled: Bus::new(VALUE),
            half: Const(half),
            operand: Delay::new(Shape::signed(16), 2),
            sums: fixed.map(|weight| Sum::new(half, weight)).into(),
            first: Reg::new(Shape::signed(half.bits())),
            out: Narrow::new(half.bits(), dropped, WIDTH),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first);
        clock!(self, clock, operand, out);
        self.operand.rst.next = false;
        self.operand.advance.next = self.step.val();
        self.operand.now.next = self.sample.val();
        for i in 0..TAPS {
            self.sums[i].clock.next = self.clock.val();
            self.sums[i].rst.next = self.rst.val();
            self.sums[i].step.next = self.step.val();
            self.sums[i].sample.next = self.operand.earlier.val();
            self.sums[i].weight.next = self.weights[i].val();
            self.sums[i].moving.next = self.finishing.val();
            self.sums[i].behind.next = self.half.val();
        }
        for i in 1..TAPS {
            self.sums[i - 1].behind.next = self.sums[i].total.val();
        }
        if self.step.val() {
            self.first.d.next = self.sums[0].total.val();
        }
        self.out.rst.next = self.rst.val();
        self.out.step.next = self.step.val() && self.finished.val();
        self.out.wide.next = self.first.q.val();
        self.resampled.next = self.out.narrow.val();
    }
}

#[derive(LogicBlock)]
struct Sum {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub sample: Bus<In>,
    pub weight: Bus<In>,
    /// Take over the sum `behind`.
    pub moving: Signal<In, Bit>,
    pub behind: Bus<In>,
    pub total: Bus<Out>,
    half: Const<Word>,
    /// The weight is 0 or one fixed number: two to the power of `shift`, or one less.
    is_fixed: Const<bool>,
    shift: Const<usize>,
    is_less: Const<bool>,
    wide: Bus<Local>,
    product: Reg,
    sum: Reg,
}

impl Sum {
    fn new(half: Word, fixed: Option<u32>) -> Self {
        let weight = fixed.unwrap_or(1);
        let power = weight.next_power_of_two();
        assert!(power - weight <= 1, "a fixed weight takes one subtraction at most");
        let shape = Shape::signed(half.bits());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            sample: Bus::new(Shape::signed(16)),
            weight: Bus::new(WEIGHT_BITS),
            moving: Signal::default(),
            behind: Bus::new(shape),
            total: Bus::new(shape),
            half: Const(half),
            is_fixed: Const(fixed.is_some()),
            shift: Const(power.ilog2() as usize),
            is_less: Const(weight < power),
            wide: Bus::new(Shape::signed(PRODUCT_BITS)),
            product: Reg::new(Shape::signed(PRODUCT_BITS)),
            sum: Reg::with_init(shape, half),
        }
    }
}

impl Logic for Sum {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, product, sum);
        self.total.next = self.sum.q.val() + self.product.q.val();
        self.wide.next = bit_cast_to(self.sample.val(), PRODUCT_BITS);
        if self.step.val() {
            if !self.is_fixed.val() {
                self.product.d.next =
                    self.sample.val() * signed_cast(bit_cast_to(self.weight.val(), OPERAND_BITS));
            } else if !self.weight.val().any() {
                self.product.d.next = 0.into();
            } else if self.is_less.val() {
                self.product.d.next = (self.wide.val() << self.shift.val()) - self.wide.val();
            } else {
                self.product.d.next = self.wide.val() << self.shift.val();
            }
            self.sum.d.next = self.total.val();
            if self.moving.val() {
                self.sum.d.next = self.behind.val();
            }
        }
        if self.rst.val() {
            self.product.d.next = 0.into();
            self.sum.d.next = self.half.val();
        }
    }
}
