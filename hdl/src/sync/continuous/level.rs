//! DC removal and gain control.

use airphy_golden::sync::continuous::WIDTH;
use airphy_golden::sync::continuous::level::{
    CENTRED_BITS, COARSE, DC_SHIFT, FINE_BITS, LAST_GEAR, MANTISSA_BITS, SHOWN_BITS, START, TARGET,
    UNITY, square,
};
use airphy_golden::sync::continuous::timing::TOP_GEAR;

use super::{GEAR, VALUE, gears_below, rails};
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

/// The multiplier takes the mantissa, shifted by the exponent's low three bits.
const FACTOR_BITS: usize = 1 + MANTISSA_BITS + 7;
const PRODUCT_BITS: usize = CENTRED_BITS + FACTOR_BITS + 1;
const SCALED_BITS: usize = PRODUCT_BITS + 8;
const NUDGE_BITS: usize = CENTRED_BITS + TOP_GEAR;

/// Takes the DC from I or from Q, and applies the gain, in four steps.
#[derive(LogicBlock)]
pub(super) struct Conditioner {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub sample: Bus<In>,
    pub gain: Bus<In>,
    pub gear: Bus<In>,
    pub scaled: Bus<Out>,
    fraction: Const<usize>,
    leading_one: Const<Word>,
    dc: Reg,
    nudge: Reg,
    centred: Reg,
    operand: Reg,
    factor: Reg,
    /// The exponent's top bit, beside the operands and then beside the product.
    high: Flag,
    product_high: Flag,
    product: Reg,
    out: Narrow,
}

impl Conditioner {
    pub fn new(octaves: usize) -> Self {
        let fraction = DC_SHIFT + TOP_GEAR + octaves;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            sample: Bus::new(Shape::signed(16)),
            gain: Bus::new(SHOWN_BITS),
            gear: Bus::new(GEAR),
            scaled: Bus::new(Shape::signed(16)),
            fraction: Const(fraction),
            leading_one: Const(Word::new(1 << MANTISSA_BITS, FACTOR_BITS + 1)),
            dc: Reg::new(Shape::signed(CENTRED_BITS + fraction)),
            nudge: Reg::new(Shape::signed(NUDGE_BITS)),
            centred: Reg::new(Shape::signed(CENTRED_BITS)),
            operand: Reg::new(Shape::signed(CENTRED_BITS)),
            factor: Reg::new(FACTOR_BITS + 1),
            high: Flag::default(),
            product_high: Flag::default(),
            product: Reg::new(Shape::signed(PRODUCT_BITS)),
            out: Narrow::new(SCALED_BITS, MANTISSA_BITS + UNITY, 16),
        }
    }
}

impl Logic for Conditioner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, dc, nudge, centred, operand, factor, high, product_high, product);
        clock!(self, clock, out);
        if self.step.val() {
            self.centred.d.next = self.sample.val()
                - bit_cast_to(self.dc.q.val() >> self.fraction.val(), CENTRED_BITS);
            self.nudge.d.next = bit_cast_to(self.centred.q.val(), NUDGE_BITS) << !self.gear.val();
            self.dc.d.next = self.dc.q.val() + self.nudge.q.val();
            self.operand.d.next = self.centred.q.val();
            self.factor.d.next = (self.leading_one.val()
                | self.gain.val().get_bits::<MANTISSA_BITS>(0))
                << self.gain.val().get_bits::<3>(9);
            self.high.d.next = self.gain.val().get_bit(12);
            self.product.d.next = self.operand.q.val() * signed_cast(self.factor.q.val());
            self.product_high.d.next = self.high.q.val();
        }
        if self.rst.val() {
            self.dc.d.next = 0.into();
            self.nudge.d.next = 0.into();
            self.centred.d.next = 0.into();
            self.operand.d.next = 0.into();
            self.product.d.next = 0.into();
        }
        self.out.rst.next = self.rst.val();
        self.out.step.next = self.step.val();
        self.out.wide.next = self.product.q.val();
        if self.product_high.q.val() {
            self.out.wide.next = bit_cast_to(self.product.q.val(), SCALED_BITS) << 8;
        }
        self.scaled.next = self.out.narrow.val();
    }
}

const CELL_BITS: usize = WIDTH - 1 - COARSE;
const SHORTFALL_BITS: usize = 2 * CELL_BITS + 2;
const PUSH_BITS: usize = SHORTFALL_BITS + LAST_GEAR;
const LOGARITHM_BITS: usize = SHOWN_BITS + FINE_BITS;
const MOVED_BITS: usize = LOGARITHM_BITS + 1;

/// Steers the gain, in steps of half a symbol.
#[derive(LogicBlock)]
pub(super) struct GainControl {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub filtered: [Bus<In>; 2],
    pub gear: Bus<In>,
    pub gain: Bus<Out>,
    target: Const<Word>,
    start: Const<i64>,
    coarse: Const<usize>,
    fine: Const<usize>,
    top: Const<usize>,
    /// From a value's top bits, with its sign, to its square.
    tables: [Table; 2],
    square_i: Reg,
    square_q: Reg,
    shortfall: Reg,
    wider: Table,
    nudge: Reg,
    moved: Bus<Local>,
    logarithm: Reg,
}

impl GainControl {
    pub fn new() -> Self {
        let cells = (0..1 << CELL_BITS).chain((0..1 << CELL_BITS).rev());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            filtered: rails(|| Bus::new(VALUE)),
            gear: Bus::new(GEAR),
            gain: Bus::new(SHOWN_BITS),
            target: Const(Word::new(TARGET.into(), SHORTFALL_BITS)),
            start: Const(START.into()),
            coarse: Const(COARSE),
            fine: Const(FINE_BITS),
            top: Const(LOGARITHM_BITS),
            tables: rails(|| {
                Table::new(2 * CELL_BITS, cells.clone().map(|cell| square(cell).into()))
            }),
            square_i: Reg::new(2 * CELL_BITS),
            square_q: Reg::new(2 * CELL_BITS),
            shortfall: Reg::new(Shape::signed(SHORTFALL_BITS)),
            wider: gears_below(LAST_GEAR),
            nudge: Reg::new(Shape::signed(PUSH_BITS)),
            moved: Bus::new(MOVED_BITS),
            logarithm: Reg::with_init(LOGARITHM_BITS, START),
        }
    }
}

impl Logic for GainControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, square_i, square_q, shortfall, nudge, logarithm);
        self.tables[0].address.next =
            unsigned_cast(self.filtered[0].val()).get_bits::<7>(self.coarse.val());
        self.tables[1].address.next =
            unsigned_cast(self.filtered[1].val()).get_bits::<7>(self.coarse.val());
        self.wider.address.next = self.gear.val();
        self.moved.next =
            self.logarithm.q.val() + unsigned_cast(bit_cast_to(self.nudge.q.val(), MOVED_BITS));
        if self.step.val() {
            self.square_i.d.next = self.tables[0].data.val();
            self.square_q.d.next = self.tables[1].data.val();
            self.shortfall.d.next =
                signed_cast(self.target.val() - self.square_i.q.val() - self.square_q.q.val());
            self.nudge.d.next =
                bit_cast_to(self.shortfall.q.val(), PUSH_BITS) << self.wider.data.val();
            if !self.moved.val().get_bit(self.top.val()) {
                self.logarithm.d.next = bit_cast_to(self.moved.val(), LOGARITHM_BITS);
            }
        }
        if self.rst.val() {
            self.square_i.d.next = 0.into();
            self.square_q.d.next = 0.into();
            self.shortfall.d.next = 0.into();
            self.nudge.d.next = 0.into();
            self.logarithm.d.next = self.start.val().into();
        }
        self.gain.next = self.logarithm.q.val().get_bits::<SHOWN_BITS>(self.fine.val());
    }
}
