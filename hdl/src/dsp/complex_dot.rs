//! A sum of complex products.

use super::dot::{Dot, Terms};
use super::narrow::Narrow;
use super::pacer::Pace;
use crate::prelude::*;

/// Σ a × b, saturated to the width of an `a`. It takes a step longer than a [`Dot`].
///
/// Each row holds a real part and then its imaginary part, for one term after another.
#[derive(LogicBlock)]
pub(crate) struct ComplexDot {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub a: Vec<Bus<In>>,
    pub b: Vec<Bus<In>>,
    pub total: [Bus<Out>; 2],
    sums: [Dot; 2],
    out: [Narrow; 2],
}

impl ComplexDot {
    /// `terms` products of operands with these `widths`, less the sum's `dropped` low bits.
    pub fn new(terms: usize, widths: [usize; 2], dropped: usize, ticks: usize) -> Self {
        let sums = [true, false]
            .map(|difference| Dot::new(Terms { pairs: terms, widths, difference, dropped }, ticks));
        let row = |width| (0..2 * terms).map(|_| Bus::new(Shape::signed(width))).collect();
        Self {
            clock: Signal::default(),
            pace: Pace::new(ticks),
            a: row(widths[0]),
            b: row(widths[1]),
            total: [(); 2].map(|()| Bus::new(Shape::signed(widths[0]))),
            out: sums.each_ref().map(|sum| Narrow::new(sum.total.width(), 0, widths[0])),
            sums,
        }
    }
}

impl Logic for ComplexDot {
    #[hdl_gen]
    fn update(&mut self) {
        for part in 0..2 {
            self.sums[part].clock.next = self.clock.val();
            Pace::link(&mut self.pace, &mut self.sums[part].pace);
            for i in 0..self.a.len() {
                self.sums[part].a[i].next = self.a[i].val();
                // The imaginary part crosses each pair.
                self.sums[part].b[i].next = self.b[i / 2 * 2 + (i + part) % 2].val();
            }
            self.out[part].clock.next = self.clock.val();
            self.out[part].rst.next = false;
            self.out[part].step.next = self.pace.step.val();
            self.out[part].wide.next = self.sums[part].total.val();
            self.total[part].next = self.out[part].narrow.val();
        }
    }
}
