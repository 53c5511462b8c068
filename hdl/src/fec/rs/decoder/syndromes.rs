//! The received word's values at the generator's roots, by Horner's rule.

use airphy_golden::fec::rs::RsCode;

use crate::fec::gf::Linear;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Syndromes {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    /// This step is a block's last.
    pub last: Signal<In, Bit>,
    pub symbol: Bus<In>,
    /// From the last root to the first, during the last step.
    pub values: Vec<Bus<Out>>,
    extended: Const<bool>,
    sums: Vec<Reg>,
    roots: Vec<Linear>,
}

impl Syndromes {
    pub fn new(code: &RsCode) -> Self {
        let (field, roots) = (code.field(), 0..code.shape().parity());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            last: Signal::default(),
            symbol: Bus::new(field.bits()),
            values: roots.clone().map(|_| Bus::new(field.bits())).collect(),
            extended: Const(code.is_extended()),
            sums: roots.clone().map(|_| Reg::new(field.bits())).collect(),
            roots: roots.rev().map(|i| Linear::scale(field, code.root(i))).collect(),
        }
    }
}

impl Logic for Syndromes {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.sums.len() {
            self.roots[i].element.next = self.sums[i].q.val();
            if !self.extended.val() {
                self.values[i].next = self.roots[i].image.val() ^ self.symbol.val();
            } else if i == 0 {
                self.values[i].next = self.sums[i].q.val() ^ self.symbol.val();
            } else {
                self.values[i].next = self.sums[i].q.val();
            }
            self.sums[i].clock.next = self.clock.val();
            self.sums[i].d.next = self.sums[i].q.val();
            if self.step.val() {
                self.sums[i].d.next = self.roots[i].image.val() ^ self.symbol.val();
            }
            if self.rst.val() || self.last.val() {
                self.sums[i].d.next = 0.into();
            }
        }
    }
}
