//! Division by a fixed generator, in one LUT a bit.
//!
//! The feedback waits a step in a register before it is added to the remainder. That register
//! holds every sum of bits within each group of three, so any bit of any multiple of the
//! feedback is the sum of three of its bits at most. The fourth input is the cell behind.

use airphy_golden::fec::rs::RsCode;

use crate::fec::gf::{Linear, masks};
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Remainder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub in_parity: Signal<In, Bit>,
    pub symbol: Bus<In>,
    /// The remainder's leading coefficient.
    pub parity: Bus<Out>,
    sums: Linear,
    feedback: Reg,
    taps: Vec<Linear>,
    /// All coefficients but the leading one, which is never stored.
    cells: Vec<Reg>,
}

impl Remainder {
    pub fn new(code: &RsCode) -> Self {
        let (field, bits) = (code.field(), code.field().bits());
        let groups = [0o7, 0o70, 0o700];
        let sums: Vec<usize> =
            (1..1 << bits).filter(|sum| groups.iter().any(|group| sum & !group == 0)).collect();
        let regroup = |mask: usize| {
            let is_part = |sum: usize| groups.iter().any(|group| mask & group == sum);
            sums.iter().enumerate().map(|(bit, &sum)| usize::from(is_part(sum)) << bit).sum()
        };
        let tap = |&factor| Linear::new(sums.len(), masks(field, factor).into_iter().map(regroup));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            in_parity: Signal::default(),
            symbol: Bus::new(bits),
            parity: Bus::new(bits),
            feedback: Reg::new(sums.len()),
            taps: code.generator()[1..].iter().map(tap).collect(),
            cells: code.generator()[2..].iter().map(|_| Reg::new(bits)).collect(),
            sums: Linear::new(bits, sums),
        }
    }
}

impl Logic for Remainder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, feedback);
        for i in 0..self.taps.len() {
            self.taps[i].element.next = self.feedback.q.val();
        }
        self.parity.next = self.taps[0].image.val();
        for i in 0..self.cells.len() {
            self.cells[i].clock.next = self.clock.val();
            self.cells[i].d.next = self.cells[i].q.val();
            if i == 0 {
                self.parity.next = self.taps[0].image.val() ^ self.cells[i].q.val();
            }
        }
        self.sums.element.next = self.parity.val() ^ self.symbol.val();
        if self.step.val() {
            self.feedback.d.next = self.sums.image.val();
            if self.in_parity.val() {
                self.feedback.d.next = 0.into();
            }
            for i in 0..self.cells.len() {
                self.cells[i].d.next = self.taps[i + 1].image.val();
            }
            for i in 1..self.cells.len() {
                self.cells[i - 1].d.next = self.taps[i].image.val() ^ self.cells[i].q.val();
            }
        }
        if self.rst.val() {
            self.feedback.d.next = 0.into();
            for i in 0..self.cells.len() {
                self.cells[i].d.next = 0.into();
            }
        }
    }
}
