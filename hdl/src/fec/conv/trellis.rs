//! Add, compare and select, for all states at once.
//!
//! A path through a beat is numbered by its inputs, the newest in bit 0: its low K − 1 bits are the
//! state that it reaches, and its high K − 1 bits the state that it leaves.

use airphy_golden::fec::conv::ViterbiShape;

use super::branches::Branches;
use crate::prelude::*;

/// The path metrics, which wrap and need no reset. The decisions follow the costs by two clocks.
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
    steps: Const<usize>,
    set: Const<usize>,
    /// The cost that each path adds.
    labels: Vec<Const<usize>>,
    stepping: Flag,
    forcing: Reg,
    /// Costs go to all parts of the trellis, so they have registers that can lie in its midst.
    copies: Vec<Reg>,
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
        let (set, sets) = (1 << (2 * steps), 2 / steps);
        let copy = |path: usize| match label(path) {
            0 => 0,
            label => label + set * (path % states * sets / states),
        };
        let (paths, decisions) = (0..states << steps, 0..states * steps);
        Self {
            clock: Signal::default(),
            valid: Signal::default(),
            costs: (0..set).map(|_| Bus::new(Branches::cost(shape))).collect(),
            forced: Bus::new(steps),
            decisions: decisions.clone().map(|_| Signal::default()).collect(),
            states: Const(states),
            radix: Const(1 << steps),
            last_step: Const(steps - 1),
            sign: Const(metric.width() - 1),
            labels: paths.clone().map(|path| Const(copy(path))).collect(),
            steps: Const(steps),
            set: Const(set),
            stepping: Flag::default(),
            forcing: Reg::new(steps),
            copies: (0..set * sets).map(|_| Reg::new(Branches::cost(shape))).collect(),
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
            self.sums[i].next = self.metrics[i / self.radix.val()].q.val();
            if self.labels[i].val() != 0 {
                self.sums[i].next = self.sums[i].val() + self.copies[self.labels[i].val()].q.val();
            }
        }
        if self.last_step.val() == 1 {
            // Two paths that meet after the first step share the second step's cost, so their
            // whole sums can decide the first step. No adder then follows a comparison.
            for i in 0..self.states.val() {
                self.ones[i].next = (self.sums[2 * i + 2 * self.states.val()].val()
                    - self.sums[2 * i].val())
                .get_bit(self.sign.val());
            }
        }
        for i in 0..self.rivals.len() {
            self.rivals[i].next = self.sums[i].val();
            if self.last_step.val() == 1 {
                if self.ones[i / 2].val() && !self.forcing.q.val().get_bit(0) {
                    self.rivals[i].next = self.sums[i + 2 * self.states.val()].val();
                }
            }
        }
        for i in 0..self.states.val() {
            self.ones[self.last_step.val() * self.states.val() + i].next =
                (self.rivals[i + self.states.val()].val() - self.rivals[i].val())
                    .get_bit(self.sign.val());
            self.metrics[i].clock.next = self.clock.val();
            if !self.stepping.q.val() {
                self.metrics[i].d.next = self.metrics[i].q.val();
            } else if self.ones[self.last_step.val() * self.states.val() + i].val()
                && !self.forcing.q.val().get_bit(self.last_step.val())
            {
                self.metrics[i].d.next = self.rivals[i + self.states.val()].val();
            } else {
                self.metrics[i].d.next = self.rivals[i].val();
            }
        }
        // Forcing resets the decisions, and is a fourth input of each selector above. One gate for
        // both would put another level of logic in the loop.
        for j in 0..self.steps.val() {
            for i in 0..self.states.val() {
                self.decided[j * self.states.val() + i].clock.next = self.clock.val();
                self.decided[j * self.states.val() + i].d.next =
                    self.ones[j * self.states.val() + i].val();
                if self.forcing.q.val().get_bit(j) {
                    self.decided[j * self.states.val() + i].d.next = false;
                }
            }
        }
        for i in 0..self.decided.len() {
            self.decisions[i].next = self.decided[i].q.val();
        }
    }
}
