//! Add, compare and select, for all states at once.
//!
//! A path through a beat is numbered by its inputs, the newest in bit 0: its low K − 1 bits are the
//! state that it reaches, and its high K − 1 bits the state that it leaves.

use airphy_golden::fec::conv::ViterbiShape;

use super::branches::Branches;
use crate::prelude::*;

/// The path metrics, which wrap and need no reset. The decisions follow the costs by one clock.
#[derive(LogicBlock)]
pub(super) struct Trellis {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub costs: Vec<Bus<In>>,
    /// A bit for each step: its decisions are all 0.
    pub forced: Bus<In>,
    /// By step, then by state.
    pub decisions: Vec<Signal<Out, Bit>>,
    states: Const<usize>,
    radix: Const<usize>,
    last_step: Const<usize>,
    sign: Const<usize>,
    labels: Vec<Const<usize>>,
    /// The metric of each path.
    sums: Vec<Bus<Local>>,
    /// The two paths into each state between which the beat's last step decides.
    rivals: Vec<Bus<Local>>,
    ones: Vec<Bus<Local, bool>>,
    metrics: Vec<Reg>,
    decided: Vec<Flag>,
}

impl Trellis {
    pub fn new(shape: &ViterbiShape) -> Self {
        let (code, steps) = (shape.code(), shape.steps_per_beat());
        let (states, metric) = (code.states(), Shape::signed(shape.metric_bits()));
        let label =
            |path: usize| (0..steps).fold(0, |label, age| label << 2 | code.label(path >> age));
        let (paths, decisions) = (0..states << steps, 0..states * steps);
        Self {
            clock: Signal::default(),
            valid: Signal::default(),
            costs: (0..1 << (2 * steps)).map(|_| Bus::new(Branches::cost(shape))).collect(),
            forced: Bus::new(steps),
            decisions: decisions.clone().map(|_| Signal::default()).collect(),
            states: Const(states),
            radix: Const(1 << steps),
            last_step: Const(steps - 1),
            sign: Const(metric.width() - 1),
            labels: paths.clone().map(|path| Const(label(path))).collect(),
            sums: paths.map(|_| Bus::new(metric)).collect(),
            rivals: (0..2 * states).map(|_| Bus::new(metric)).collect(),
            ones: decisions.clone().map(|_| Bus::holding(false, 1.into())).collect(),
            metrics: (0..states).map(|_| Reg::new(metric)).collect(),
            decided: decisions.map(|_| Flag::default()).collect(),
        }
    }
}

impl Logic for Trellis {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.sums.len() {
            self.sums[i].next = self.metrics[i / self.radix.val()].q.val();
            if self.labels[i].val() != 0 {
                self.sums[i].next = self.sums[i].val() + self.costs[self.labels[i].val()].val();
            }
        }
        if self.last_step.val() == 1 {
            // Two paths that meet after the first step share the second step's cost, so their
            // whole sums can decide the first step. No adder then follows a comparison.
            for i in 0..self.states.val() {
                self.ones[i].next = (self.sums[2 * i + 2 * self.states.val()].val()
                    - self.sums[2 * i].val())
                .get_bit(self.sign.val())
                    && !self.forced.val().get_bit(0);
            }
        }
        for i in 0..self.rivals.len() {
            self.rivals[i].next = self.sums[i].val();
            if self.last_step.val() == 1 {
                if self.ones[i / 2].val() {
                    self.rivals[i].next = self.sums[i + 2 * self.states.val()].val();
                }
            }
        }
        for i in 0..self.states.val() {
            self.ones[self.last_step.val() * self.states.val() + i].next =
                (self.rivals[i + self.states.val()].val() - self.rivals[i].val())
                    .get_bit(self.sign.val())
                    && !self.forced.val().get_bit(self.last_step.val());
            self.metrics[i].clock.next = self.clock.val();
            if !self.valid.val() {
                self.metrics[i].d.next = self.metrics[i].q.val();
            } else if self.ones[self.last_step.val() * self.states.val() + i].val() {
                self.metrics[i].d.next = self.rivals[i + self.states.val()].val();
            } else {
                self.metrics[i].d.next = self.rivals[i].val();
            }
        }
        for i in 0..self.decided.len() {
            self.decided[i].clock.next = self.clock.val();
            self.decided[i].d.next = self.ones[i].val();
            self.decisions[i].next = self.decided[i].q.val();
        }
    }
}
