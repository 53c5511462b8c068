//! Division by a generator whose degree changes from block to block.
//!
//! Each section divides by one factor, x + root, so every multiplier is by a constant and a
//! smaller T only holds the later sections at zero. A parity symbol is the input that makes the
//! last section's output zero. Sending 2T of them leaves all sections empty.

use airphy_golden::fec::rs::RsCode;

use crate::fec::gf::Linear;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Cascade {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub in_parity: Signal<In, Bit>,
    /// A data symbol, and its block's T.
    pub symbol: Bus<In>,
    pub t: Bus<In>,
    pub parity: Bus<Out>,
    /// Bit 2T − 1.
    pub last_section: Bus<Out>,
    sections_of_t: Table,
    kept_sections: Reg,
    sections: Bus<Local>,
    entering: Bus<Local>,
    states: Vec<Reg>,
    roots: Vec<Linear>,
    /// The states, and then the nodes of a tree that gives the sum of the states up to each.
    nodes: Vec<Bus<Local>>,
    lefts: Vec<Const<usize>>,
    rights: Vec<Const<usize>>,
    prefixes: Vec<Const<usize>>,
    count: Const<usize>,
}

impl Cascade {
    pub fn new(code: &RsCode) -> Self {
        let (field, bits, count) = (code.field(), code.field().bits(), code.shape().parity());
        let (mut prefixes, mut lefts, mut rights) = (Vec::from_iter(0..count), vec![], vec![]);
        for span in (0..count.next_power_of_two().ilog2()).map(|level| 1 << level) {
            for i in (0..count).filter(|i| i & span != 0) {
                lefts.push(Const(prefixes[i / span * span - 1]));
                rights.push(Const(prefixes[i]));
                prefixes[i] = count + lefts.len() - 1;
            }
        }
        let sections = (0..32).map(|t| (1 << count.min(2 * t)) - 1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            in_parity: Signal::default(),
            symbol: Bus::new(bits),
            t: Bus::new(5),
            parity: Bus::new(bits),
            last_section: Bus::new(count),
            sections_of_t: Table::new(count, sections),
            kept_sections: Reg::new(count),
            sections: Bus::new(count),
            entering: Bus::new(bits),
            states: (0..count).map(|_| Reg::new(bits)).collect(),
            roots: (0..count).map(|i| Linear::scale(field, code.root(i))).collect(),
            nodes: (0..count + lefts.len()).map(|_| Bus::new(bits)).collect(),
            lefts,
            rights,
            prefixes: prefixes.into_iter().map(Const).collect(),
            count: Const(count),
        }
    }
}

impl Logic for Cascade {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, kept_sections);
        self.sections_of_t.address.next = self.t.val();
        self.last_section.next =
            self.sections_of_t.data.val() & !(self.sections_of_t.data.val() >> 1);
        for i in 0..self.states.len() {
            self.nodes[i].next = self.states[i].q.val();
        }
        for i in 0..self.lefts.len() {
            self.nodes[self.count.val() + i].next =
                self.nodes[self.lefts[i].val()].val() ^ self.nodes[self.rights[i].val()].val();
        }
        self.parity.next = self.nodes[self.prefixes[self.count.val() - 1].val()].val();
        if self.in_parity.val() {
            self.entering.next = self.parity.val();
            self.sections.next = self.kept_sections.q.val();
        } else {
            self.entering.next = self.symbol.val();
            self.sections.next = self.sections_of_t.data.val();
        }
        self.kept_sections.d.next = self.sections.val();
        for i in 0..self.states.len() {
            self.roots[i].element.next =
                self.entering.val() ^ self.nodes[self.prefixes[i].val()].val();
            self.states[i].clock.next = self.clock.val();
            self.states[i].d.next = self.states[i].q.val();
            if self.step.val() {
                self.states[i].d.next = self.roots[i].image.val();
            }
            if self.rst.val() || !self.sections.val().get_bit(i) {
                self.states[i].d.next = 0.into();
            }
        }
    }
}
