//! One real multiplication, with registers of its own on both sides.

use airphy_golden::dsp::fft::Twiddles;

use super::wires::Pipe;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Product {
    pub clock: Signal<In, Clock>,
    pub sample: Bus<In>,
    pub factor: Bus<In>,
    pub product: Bus<Out>,
    /// The low bits that are zero in every factor. Multiplying by them would put one net on both
    /// inputs of an iCE40 carry cell.
    zeros: Const<usize>,
    left: Reg,
    right: Reg,
    /// One register stays by the multiplier, and one goes with the adder after it.
    result: Pipe,
}

impl Product {
    pub const LATENCY: usize = 3;

    /// Each operand goes to two products, and `seconds` says of each whether this is the second.
    pub fn new(sample: usize, twiddles: &Twiddles, seconds: [bool; 2]) -> Self {
        let used = twiddles.factors.iter().fold(0, |used, factor| used | factor.re | factor.im);
        let zeros = used.trailing_zeros() as usize;
        let widths = [sample, twiddles.width - zeros];
        // Synthesis merges the two copies of an operand, unless they power up differently.
        let [left, right] = [0, 1].map(|i| {
            let shape = Shape::signed(widths[i]);
            Reg::with_init(shape, Word::new(-i128::from(seconds[i]), shape))
        });
        Self {
            clock: Signal::default(),
            sample: Bus::new(Shape::signed(sample)),
            factor: Bus::new(Shape::signed(twiddles.width)),
            product: Bus::new(Shape::signed(sample + twiddles.width)),
            zeros: Const(zeros),
            left,
            right,
            result: Pipe::new(Shape::signed(widths[0] + widths[1]), Self::LATENCY - 1),
        }
    }
}

impl Logic for Product {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, left, right);
        clock!(self, clock, result);
        self.left.d.next = self.sample.val();
        self.right.d.next =
            bit_cast_to(self.factor.val() >> self.zeros.val(), self.right.q.width());
        self.result.now.next = self.left.q.val() * self.right.q.val();
        self.product.next =
            bit_cast_to(self.result.earlier.val(), self.product.width()) << self.zeros.val();
    }
}
