//! One real multiplication, with registers of its own on both sides.

use super::wires::{Pipe, Style};
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Product {
    pub clock: Signal<In, Clock>,
    pub sample: Bus<In>,
    pub factor: Bus<In>,
    pub product: Bus<Out>,
    left: Reg,
    right: Reg,
    result: Pipe,
}

impl Product {
    pub fn latency(style: Style) -> usize {
        2 + usize::from(style == Style::Spread)
    }

    /// Each operand goes to two products, and `seconds` says of each whether this is the second.
    pub fn new(widths: [usize; 2], seconds: [bool; 2], style: Style) -> Self {
        let product = Shape::signed(widths[0] + widths[1]);
        // Synthesis merges the two copies of an operand, unless they power up differently.
        let [left, right] = [0, 1].map(|i| {
            let (shape, apart) = (Shape::signed(widths[i]), seconds[i] && style == Style::Spread);
            Reg::with_init(shape, Word::new(-i128::from(apart), shape))
        });
        Self {
            clock: Signal::default(),
            sample: Bus::new(Shape::signed(widths[0])),
            factor: Bus::new(Shape::signed(widths[1])),
            product: Bus::new(product),
            left,
            right,
            result: Pipe::new(product, Self::latency(style) - 1),
        }
    }
}

impl Logic for Product {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, left, right);
        clock!(self, clock, result);
        self.left.d.next = self.sample.val();
        self.right.d.next = self.factor.val();
        self.result.now.next = self.left.q.val() * self.right.q.val();
        self.product.next = self.result.earlier.val();
    }
}
