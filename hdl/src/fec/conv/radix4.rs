//! Two steps of the trellis in one clock.
//!
//! Each step adds the next step's costs to both rivals *while* it compares them, and then selects.
//! A clock so holds two carry chains in a row, not four.
//!
//! What passes from step to step is a row of rivals that are ready to compare. Its first third has
//! the metric of each state whose oldest bit is 0, which is the 0 rival of both its successors. The
//! rest has each state's 1 rival, with the difference of the two branch costs added. The cost of
//! the 0 branch is owed: the second step of each clock pays it for both.

use airphy_golden::fec::conv::ViterbiShape;

use super::branches::Branches;
use super::costs::{Network, Signed, Terms};
use crate::prelude::*;

/// From one row of rivals to the next, without a register.
#[derive(LogicBlock)]
struct Step {
    pub row: Vec<Bus<In>>,
    pub costs: Vec<Bus<In>>,
    pub forced: Signal<In, Bit>,
    /// Each state's decision, were it not forced.
    pub ones: Vec<Bus<Out, bool>>,
    pub after: Vec<Bus<Out>>,
    half: Const<usize>,
    sign: Const<usize>,
    /// For each word of the next row: the state that it stands for, and the cost that it gains.
    sources: Vec<Const<usize>>,
    addends: Vec<Const<usize>>,
    adds: Vec<Const<bool>>,
    subtracts: Vec<Const<bool>>,
    /// Its value for either decision.
    sums: Vec<Bus<Local>>,
}

impl Step {
    fn new(shape: &ViterbiShape, costs: &[Shape], gains: &[Option<Signed>]) -> Self {
        let (half, metric) = (shape.code().states() / 2, Shape::signed(shape.metric_bits()));
        let signs = |negative| {
            gains.iter().map(move |gain| gain.is_some_and(|gain| gain.negative == negative))
        };
        Self {
            row: gains.iter().map(|_| Bus::new(metric)).collect(),
            costs: costs.iter().copied().map(Bus::new).collect(),
            forced: Signal::default(),
            ones: (0..2 * half).map(|_| Bus::holding(false, 1.into())).collect(),
            after: gains.iter().map(|_| Bus::new(metric)).collect(),
            half: Const(half),
            sign: Const(metric.width() - 1),
            sources: (0..half)
                .chain((0..2 * half).map(|state| half + state / 2))
                .map(Const)
                .collect(),
            addends: gains.iter().map(|gain| Const(gain.map_or(0, |gain| gain.node))).collect(),
            adds: signs(false).map(Const).collect(),
            subtracts: signs(true).map(Const).collect(),
            sums: (0..2 * gains.len()).map(|_| Bus::new(metric)).collect(),
        }
    }
}

impl Logic for Step {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.ones.len() {
            self.ones[i].next = (self.row[self.half.val() + i].val() - self.row[i / 2].val())
                .get_bit(self.sign.val());
        }
        for i in 0..self.after.len() {
            self.sums[2 * i].next = self.row[self.sources[i].val() / 2].val();
            self.sums[2 * i + 1].next = self.row[self.half.val() + self.sources[i].val()].val();
            for j in 0..2 {
                if self.adds[i].val() {
                    self.sums[2 * i + j].next =
                        self.sums[2 * i + j].val() + self.costs[self.addends[i].val()].val();
                } else if self.subtracts[i].val() {
                    self.sums[2 * i + j].next =
                        self.sums[2 * i + j].val() - self.costs[self.addends[i].val()].val();
                }
            }
            if self.ones[self.sources[i].val()].val() && !self.forced.val() {
                self.after[i].next = self.sums[2 * i + 1].val();
            } else {
                self.after[i].next = self.sums[2 * i].val();
            }
        }
    }
}

/// The rivals of a beat's second step wait in registers, which need no reset. They are compared on
/// the next clock, and selected when the next beat comes. Decisions follow the costs by two clocks.
#[derive(LogicBlock)]
pub(super) struct Radix4 {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub costs: Vec<Bus<In>>,
    /// A bit for each step: its decisions are all 0.
    pub forced: Bus<In>,
    /// By step, then by state.
    pub decisions: Vec<Signal<Out, Bit>>,
    states: Const<usize>,
    row: Vec<Reg>,
    row_forced: Flag,
    /// The second step of the beat before, and then the first step of this one.
    second: Step,
    first: Step,
    early: Vec<Flag>,
    decided: Vec<Flag>,
}

impl Radix4 {
    /// The trellis, and the network that makes its costs.
    pub fn new(shape: &ViterbiShape) -> (Self, Network) {
        let (code, mut network) = (shape.code(), Network::new(6));
        let (states, half) = (code.states(), code.states() / 2);
        let cost = |step, branch| Terms::branch(code, step, branch);
        let difference = |step, state| cost(step, state + states) - cost(step, state);
        let owed = |state| cost(2, state / 2) + cost(0, state);
        let to_first = (0..half).map(|_| Terms::default()).chain(
            (0..states).map(|to| cost(2, half + to / 2) - cost(2, to / 2) + difference(0, to)),
        );
        let to_second = (0..half)
            .map(owed)
            .chain((0..states).map(|to| owed(half + to / 2) + difference(1, to)));
        let gains: Vec<_> = to_first.chain(to_second).map(|terms| network.output(terms)).collect();
        let costs = Branches::shapes(shape, &network);
        let trellis = Self {
            clock: Signal::default(),
            valid: Signal::default(),
            costs: costs.iter().copied().map(Bus::new).collect(),
            forced: Bus::new(2),
            decisions: (0..2 * states).map(|_| Signal::default()).collect(),
            states: Const(states),
            row: (0..3 * half).map(|_| Reg::new(Shape::signed(shape.metric_bits()))).collect(),
            row_forced: Flag::default(),
            second: Step::new(shape, &costs, &gains[..3 * half]),
            first: Step::new(shape, &costs, &gains[3 * half..]),
            early: (0..states).map(|_| Flag::default()).collect(),
            decided: (0..2 * states).map(|_| Flag::default()).collect(),
        };
        (trellis, network)
    }
}

impl Logic for Radix4 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, row_forced);
        if self.valid.val() {
            self.row_forced.d.next = self.forced.val().get_bit(1);
        }
        self.second.forced.next = self.row_forced.q.val();
        self.first.forced.next = self.forced.val().get_bit(0);
        for i in 0..self.costs.len() {
            self.second.costs[i].next = self.costs[i].val();
            self.first.costs[i].next = self.costs[i].val();
        }
        for i in 0..self.row.len() {
            self.second.row[i].next = self.row[i].q.val();
            self.first.row[i].next = self.second.after[i].val();
            self.row[i].clock.next = self.clock.val();
            self.row[i].d.next = self.row[i].q.val();
            if self.valid.val() {
                self.row[i].d.next = self.first.after[i].val();
            }
        }
        for i in 0..self.states.val() {
            self.early[i].clock.next = self.clock.val();
            self.early[i].d.next = self.first.ones[i].val();
            if self.forced.val().get_bit(0) {
                self.early[i].d.next = false;
            }
            self.decided[i].d.next = self.early[i].q.val();
            self.decided[self.states.val() + i].d.next = self.second.ones[i].val();
            if self.row_forced.q.val() {
                self.decided[self.states.val() + i].d.next = false;
            }
        }
        for i in 0..self.decided.len() {
            self.decided[i].clock.next = self.clock.val();
            self.decisions[i].next = self.decided[i].q.val();
        }
    }
}
