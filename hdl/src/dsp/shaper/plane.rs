//! The filter for one bit of the symbols.

use airphy_golden::dsp::shaper::Pulse;

use crate::dsp::adder_tree::AdderTree;
use crate::prelude::*;

/// Sums the taps whose symbols have this bit set, plus a bias that keeps every term unsigned.
///
/// Two taps and two bits of phase make the address of one table: one 4-input LUT an output bit.
#[derive(LogicBlock)]
pub(super) struct Plane {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    /// Takes `newest` into the delay line.
    pub shift: Signal<In, Bit>,
    pub newest: Signal<In, Bit>,
    pub phase: Bus<In>,
    pub sum: Bus<Out>,
    oldest: Const<usize>,
    history: Reg,
    row: Bus<Local>,
    tables: Vec<Table>,
    terms: Vec<Reg>,
    tree: AdderTree,
    _biases: Vec<i64>,
}

impl Plane {
    pub fn new(pulse: &Pulse) -> Self {
        let (span, sps) = (pulse.span(), pulse.phases().len());
        let (mut tables, mut maxima, mut biases) = (Vec::new(), Vec::new(), vec![0; sps]);
        // Taps at the same distance from the two ends are of like size, so they share a table.
        for early in 0..span / 2 {
            let mut entries = Vec::new();
            for (taps, bias) in pulse.phases().iter().zip(&mut biases) {
                let (a, b) = (i64::from(taps[early]), i64::from(taps[span - 1 - early]));
                let least = a.min(0) + b.min(0);
                entries.extend([0, a, b, a + b].map(|entry| entry - least));
                *bias -= least;
            }
            let max = entries.iter().fold(1, |max, &entry| max.max(entry as usize));
            maxima.push(max);
            tables.push(Table::new(Shape::up_to(max), entries));
        }
        let tree = AdderTree::new(&maxima, 32);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            shift: Signal::default(),
            newest: Signal::default(),
            phase: Bus::new(Shape::up_to(sps - 1)),
            sum: Bus::new(tree.total.shape()),
            oldest: Const(span - 1),
            history: Reg::new(span),
            row: Bus::new(tables[0].address.shape()),
            terms: tables.iter().map(|table| Reg::new(table.data.shape())).collect(),
            tables,
            tree,
            _biases: biases,
        }
    }

    /// What `sum` exceeds the taps' sum by, for each phase.
    pub fn biases(&self) -> &[i64] {
        &self._biases
    }

    /// Steps from `phase` to `sum`.
    pub fn latency(&self) -> usize {
        1 + self.tree.latency()
    }
}

impl Logic for Plane {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, history);
        clock!(self, clock, tree);
        if self.shift.val() {
            self.history.d.next = (self.history.q.val() << 1) | self.newest.val();
        }
        if self.rst.val() {
            self.history.d.next = 0.into();
        }
        self.row.next = bit_cast_to(self.phase.val(), self.row.width()) << 2;
        for i in 0..self.tables.len() {
            self.tables[i].address.next = self
                .row
                .val()
                .replace_bit(0, self.history.q.val().get_bit(i))
                .replace_bit(1, self.history.q.val().get_bit(self.oldest.val() - i));
            self.terms[i].clock.next = self.clock.val();
            self.terms[i].d.next = self.terms[i].q.val();
            self.tree.terms[i].next = self.terms[i].q.val();
        }
        if self.advance.val() {
            for i in 0..self.tables.len() {
                self.terms[i].d.next = self.tables[i].data.val();
            }
        }
        self.tree.advance.next = self.advance.val();
        self.sum.next = self.tree.total.val();
    }
}
