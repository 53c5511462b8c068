//! Add, compare and select, for all states at once.
//!
//! A branch is numbered by its K inputs, the newest in bit 0: its low K − 1 bits are the state that
//! it reaches, and its high K − 1 bits the state that it leaves.

use airphy_golden::fec::conv::ViterbiShape;

use super::branches::Branches;
use super::costs::{Network, Terms};
use crate::prelude::*;

/// The path metrics, which wrap and need no reset. The decisions follow the costs by two clocks.
#[derive(LogicBlock)]
pub(super) struct Radix2 {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub costs: Vec<Bus<In>>,
    /// The step's decisions are all 0.
    pub forced: Signal<In, Bit>,
    pub decisions: Vec<Signal<Out, Bit>>,
    states: Const<usize>,
    set: Const<usize>,
    sign: Const<usize>,
    /// Whether each branch costs anything, which a quarter do not, and which copy it adds.
    adds: Vec<Const<bool>>,
    addends: Vec<Const<usize>>,
    stepping: Flag,
    forcing: Flag,
    /// Costs go to all parts of the trellis, so each half has a set that can lie in its midst.
    copies: Vec<Reg>,
    /// The metric at the end of each branch.
    sums: Vec<Bus<Local>>,
    ones: Vec<Bus<Local, bool>>,
    metrics: Vec<Reg>,
    decided: Vec<Flag>,
}

impl Radix2 {
    /// The trellis, and the network that makes its costs.
    pub fn new(shape: &ViterbiShape) -> (Self, Network) {
        let (code, mut network) = (shape.code(), Network::new(2));
        let (states, metric) = (code.states(), Shape::signed(shape.metric_bits()));
        let branches: Vec<_> =
            (0..2 * states).map(|branch| network.output(Terms::branch(code, 0, branch))).collect();
        let costs = Branches::shapes(shape, &network);
        let copy = |i: usize| {
            branches[i].map_or(0, |cost| cost.node + costs.len() * (i % states * 2 / states))
        };
        let trellis = Self {
            clock: Signal::default(),
            valid: Signal::default(),
            costs: costs.iter().copied().map(Bus::new).collect(),
            forced: Signal::default(),
            decisions: (0..states).map(|_| Signal::default()).collect(),
            states: Const(states),
            set: Const(costs.len()),
            sign: Const(metric.width() - 1),
            adds: branches.iter().map(|cost| Const(cost.is_some())).collect(),
            addends: (0..2 * states).map(copy).map(Const).collect(),
            stepping: Flag::default(),
            forcing: Flag::default(),
            copies: costs.repeat(2).into_iter().map(Reg::new).collect(),
            sums: (0..2 * states).map(|_| Bus::new(metric)).collect(),
            ones: (0..states).map(|_| Bus::holding(false, 1.into())).collect(),
            metrics: (0..states).map(|_| Reg::new(metric)).collect(),
            decided: (0..states).map(|_| Flag::default()).collect(),
        };
        (trellis, network)
    }
}

impl Logic for Radix2 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stepping, forcing);
        self.stepping.d.next = self.valid.val();
        self.forcing.d.next = self.forced.val();
        for i in 0..self.copies.len() {
            self.copies[i].clock.next = self.clock.val();
            self.copies[i].d.next = self.copies[i].q.val();
            // Only the second set has an enable, so that synthesis does not merge the two.
            if i < self.set.val() || self.valid.val() {
                self.copies[i].d.next = self.costs[i % self.set.val()].val();
            }
        }
        for i in 0..self.sums.len() {
            self.sums[i].next = self.metrics[i / 2].q.val();
            if self.adds[i].val() {
                self.sums[i].next = self.sums[i].val() + self.copies[self.addends[i].val()].q.val();
            }
        }
        for i in 0..self.states.val() {
            self.ones[i].next = (self.sums[i + self.states.val()].val() - self.sums[i].val())
                .get_bit(self.sign.val());
            self.metrics[i].clock.next = self.clock.val();
            if !self.stepping.q.val() {
                self.metrics[i].d.next = self.metrics[i].q.val();
            } else if self.ones[i].val() && !self.forcing.q.val() {
                self.metrics[i].d.next = self.sums[i + self.states.val()].val();
            } else {
                self.metrics[i].d.next = self.sums[i].val();
            }
            // Forcing resets the decision, and is a fourth input of the selector above. One gate
            // for both would put another level of logic in the loop.
            self.decided[i].clock.next = self.clock.val();
            self.decided[i].d.next = self.ones[i].val();
            if self.forcing.q.val() {
                self.decided[i].d.next = false;
            }
            self.decisions[i].next = self.decided[i].q.val();
        }
    }
}
