//! The solver's arithmetic: a reformulated, inversionless Berlekamp-Massey array, folded.
//!
//! The cells hold locator × (syndromes + a far power of x), moved down one place a step, so the
//! discrepancy is always in cell 0, and the evaluator and the locator are left at the end.
//! A step makes cell i into pivot × cell (i + 1) + discrepancy × earlier i, a row a clock.

use super::plan::Plan;
use super::vec_of;
use crate::fec::gf::Product;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Ring {
    pub clock: Signal<In, Clock>,
    /// Takes the syndromes in from the second row on, as if a step had one clock to go.
    pub load: Signal<In, Bit>,
    pub syndromes: Vec<Bus<In>>,
    pub moving: Signal<In, Bit>,
    /// A step's last clock, and what then stands in for the cell past the end.
    pub turn: Signal<In, Bit>,
    pub past_end: Signal<In, Bit>,
    /// The cells replace the earlier ones in this step.
    pub swap: Signal<In, Bit>,
    /// The cells stand in for the earlier ones, so the step multiplies them by a factor.
    pub erasing: Signal<In, Bit>,
    /// Both as matrices.
    pub pivot: Bus<In>,
    pub discrepancy: Bus<In>,
    /// Cell 0 of the next step during a turn, and of this step during its first clock.
    pub coming: Bus<Out>,
    pub head: Bus<Out>,
    /// After the last step.
    pub evaluator: Vec<Bus<Out>>,
    pub locator: Vec<Bus<Out>>,
    lanes: Const<usize>,
    last_row: Const<usize>,
    locator_cell: Const<usize>,
    cells: Vec<Reg>,
    earlier: Vec<Reg>,
    above: Vec<Bus<Local>>,
    by_pivot: Vec<Product>,
    by_discrepancy: Vec<Product>,
}

impl Ring {
    pub fn new(plan: Plan) -> Self {
        let (code, field, bits) = (plan.code, plan.code.field(), plan.code.field().bits());
        let cells = || (0..plan.lanes * plan.rows).map(|_| Reg::new(bits)).collect();
        let products = || (0..plan.lanes).map(|_| Product::new(field)).collect();
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            syndromes: vec_of(code.shape().parity(), bits),
            moving: Signal::default(),
            turn: Signal::default(),
            past_end: Signal::default(),
            swap: Signal::default(),
            erasing: Signal::default(),
            pivot: Bus::new(bits * bits),
            discrepancy: Bus::new(bits * bits),
            coming: Bus::new(bits),
            head: Bus::new(bits),
            evaluator: vec_of(code.capacity(), bits),
            locator: vec_of(code.capacity() + 1, bits),
            lanes: Const(plan.lanes),
            last_row: Const(plan.lanes * (plan.rows - 1)),
            locator_cell: Const(plan.locator_cell()),
            cells: cells(),
            earlier: cells(),
            above: vec_of(plan.lanes, bits),
            by_pivot: products(),
            by_discrepancy: products(),
        }
    }
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        self.coming.next = self.cells[self.lanes.val()].q.val();
        self.head.next = self.cells[0].q.val();
        for i in 0..self.evaluator.len() {
            self.evaluator[i].next = self.cells[i].q.val();
        }
        for i in 0..self.locator.len() {
            self.locator[i].next = self.cells[self.locator_cell.val() + i].q.val();
        }
        for i in 0..self.above.len() {
            self.above[i].next = self.cells[i + 1].q.val();
            if i + 1 == self.lanes.val() && self.turn.val() {
                self.above[i].next = self.past_end.val().into();
            }
            self.by_pivot[i].matrix.next = self.pivot.val();
            self.by_pivot[i].element.next = self.above[i].val();
            self.by_discrepancy[i].matrix.next = self.discrepancy.val();
            self.by_discrepancy[i].element.next = self.earlier[i].q.val();
            if self.erasing.val() {
                self.by_discrepancy[i].element.next = self.cells[i].q.val();
            }
        }

        for i in 0..self.cells.len() {
            self.cells[i].clock.next = self.clock.val();
            self.cells[i].d.next = self.cells[i].q.val();
            self.earlier[i].clock.next = self.clock.val();
            self.earlier[i].d.next = self.earlier[i].q.val();
        }
        if self.moving.val() {
            for i in self.above.len()..self.cells.len() {
                self.cells[i - self.lanes.val()].d.next = self.cells[i].q.val();
                self.earlier[i - self.lanes.val()].d.next = self.earlier[i].q.val();
            }
            for i in 0..self.above.len() {
                self.cells[self.last_row.val() + i].d.next =
                    self.by_pivot[i].product.val() ^ self.by_discrepancy[i].product.val();
                self.earlier[self.last_row.val() + i].d.next = self.earlier[i].q.val();
                if self.swap.val() {
                    self.earlier[self.last_row.val() + i].d.next = self.above[i].val();
                }
            }
            if self.load.val() {
                for i in 0..self.syndromes.len() {
                    self.cells[self.lanes.val() + i].d.next = self.syndromes[i].val();
                }
            }
        }
        if self.load.val() {
            for i in 0..self.above.len() {
                self.cells[i].d.next = 0.into();
            }
            for i in (self.above.len() + self.syndromes.len())..self.cells.len() {
                self.cells[i].d.next = 0.into();
            }
        }
    }
}
