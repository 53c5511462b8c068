//! The multiplication by twiddle factors.

use airphy_golden::dsp::fft::{Rounding, Stage, Twiddles};

use super::factors::Factors;
use super::product::Product;
use super::round::Round;
use super::wires::{ControlIn, ControlOut, ControlPipe, LEAD, Pipe, rails};
use crate::prelude::*;

/// Clocks from `data_in` to the products' inputs.
const TO_PRODUCT: usize = 2;

/// Rounds a stage's results, multiplies them by their factors, and rounds the products.
#[derive(LogicBlock)]
pub(super) struct Multiplier {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub before: ControlIn,
    pub after: ControlOut,
    pub data_in: Vec<Bus<In>>,
    pub data_out: Vec<Bus<Out>>,
    control: ControlPipe,
    factors: Factors,
    taken: Vec<Reg>,
    round_operand: Vec<Round>,
    operand: Vec<Reg>,
    /// I and Q, times the factor's real and imaginary part.
    by_real: Vec<Product>,
    by_imaginary: Vec<Product>,
    sum: Vec<Reg>,
    round_sum: Vec<Round>,
    result: Vec<Pipe>,
    sum_width: Const<usize>,
}

impl Multiplier {
    pub fn latency(twiddles: &Twiddles) -> usize {
        TO_PRODUCT + Product::LATENCY + 1 + Self::result_clocks(twiddles)
    }

    /// Rounding half to even has an adder, and so takes a clock of its own.
    fn result_clocks(twiddles: &Twiddles) -> usize {
        matches!(twiddles.rounding, Rounding::HalfEven(_)).into()
    }

    pub fn new(stage: &Stage, twiddles: &Twiddles) -> Self {
        let (input, place) = (stage.width + 1, twiddles.factors.len().ilog2() as usize);
        let operand = input - stage.rounding.bits();
        let sum = twiddles.product_width + twiddles.rounding.bits();
        let products =
            |imaginary| [false, true].map(|q| Product::new(operand, twiddles, [imaginary, q]));
        let after = Self::result_clocks(twiddles);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            before: ControlIn::new(place),
            after: ControlOut::new(stage.span.ilog2() as usize),
            data_in: rails(input, Bus::new),
            data_out: rails(twiddles.product_width, Bus::new),
            control: ControlPipe::new(stage.span.ilog2() as usize, Self::latency(twiddles)),
            factors: Factors::new(twiddles, stage.span, LEAD + TO_PRODUCT),
            taken: rails(input, Reg::new),
            round_operand: rails(input, |_| Round::new(input, stage.rounding)),
            operand: rails(operand, Reg::new),
            by_real: products(false).into(),
            by_imaginary: products(true).into(),
            sum: rails(sum, Reg::new),
            round_sum: rails(sum, |_| Round::new(sum, twiddles.rounding)),
            result: rails(twiddles.product_width, |shape| Pipe::new(shape, after)),
            sum_width: Const(sum),
        }
    }
}

impl Logic for Multiplier {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, control, factors);
        self.control.rst.next = self.rst.val();
        self.control.now.go.next = self.before.go.val();
        self.control.now.valid.next = self.before.valid.val();
        self.control.now.place.next =
            bit_cast_to(self.before.place.val(), self.after.place.width());
        ControlOut::link(&mut self.after, &mut self.control.earlier);
        self.factors.place.next = self.before.place.val();
        for i in 0..2 {
            self.taken[i].clock.next = self.clock.val();
            self.operand[i].clock.next = self.clock.val();
            self.by_real[i].clock.next = self.clock.val();
            self.by_imaginary[i].clock.next = self.clock.val();
            self.sum[i].clock.next = self.clock.val();
            self.result[i].clock.next = self.clock.val();

            self.taken[i].d.next = self.data_in[i].val();
            self.round_operand[i].wide.next = self.taken[i].q.val();
            self.round_operand[i].carry.next = false;
            self.operand[i].d.next = self.round_operand[i].narrow.val();
            self.by_real[i].sample.next = self.operand[i].q.val();
            self.by_real[i].factor.next = self.factors.real.val();
            self.by_imaginary[i].sample.next = self.operand[i].q.val();
            self.by_imaginary[i].factor.next = self.factors.imaginary.val();
            self.round_sum[i].wide.next = self.sum[i].q.val();
            self.round_sum[i].carry.next = false;
            self.result[i].now.next = self.round_sum[i].narrow.val();
            self.data_out[i].next = self.result[i].earlier.val();
        }
        self.sum[0].d.next = bit_cast_to(
            self.by_real[0].product.val() - self.by_imaginary[1].product.val(),
            self.sum_width.val(),
        );
        self.sum[1].d.next = bit_cast_to(
            self.by_real[1].product.val() + self.by_imaginary[0].product.val(),
            self.sum_width.val(),
        );
    }
}
