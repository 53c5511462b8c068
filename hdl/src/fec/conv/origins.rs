//! Trace-forward: it finds where a traceback may start without reading the decisions twice.

use airphy_golden::fec::conv::ViterbiShape;

use crate::prelude::*;

/// Keeps, for each state, the state that its survivor was in when the segment began.
#[derive(LogicBlock)]
pub(super) struct Origins {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    /// This beat is valid, and the last of a segment.
    pub close: Signal<In, Bit>,
    pub decisions: Vec<Signal<In, Bit>>,
    /// The origin of state 0 after this beat.
    pub origin: Bus<Out>,
    states: Const<usize>,
    steps: Const<usize>,
    /// The origins before the beat, and after each of its steps.
    rows: Vec<Bus<Local>>,
    origins: Vec<Reg>,
}

impl Origins {
    pub fn new(shape: &ViterbiShape) -> Self {
        let (states, steps) = (shape.code().states(), shape.steps_per_beat());
        let state = shape.code().memory();
        Self {
            clock: Signal::default(),
            valid: Signal::default(),
            close: Signal::default(),
            decisions: (0..states * steps).map(|_| Signal::default()).collect(),
            origin: Bus::new(state),
            states: Const(states),
            steps: Const(steps),
            rows: (0..states * (steps + 1)).map(|_| Bus::new(state)).collect(),
            origins: (0..states).map(|own| Reg::with_init(state, own)).collect(),
        }
    }
}

impl Logic for Origins {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.states.val() {
            self.rows[i].next = self.origins[i].q.val();
        }
        for j in 0..self.steps.val() {
            for i in 0..self.states.val() {
                if self.decisions[j * self.states.val() + i].val() {
                    self.rows[(j + 1) * self.states.val() + i].next =
                        self.rows[j * self.states.val() + (self.states.val() + i) / 2].val();
                } else {
                    self.rows[(j + 1) * self.states.val() + i].next =
                        self.rows[j * self.states.val() + i / 2].val();
                }
            }
        }
        self.origin.next = self.rows[self.steps.val() * self.states.val()].val();
        for i in 0..self.states.val() {
            self.origins[i].clock.next = self.clock.val();
            if self.close.val() {
                self.origins[i].d.next = i.into();
            } else if self.valid.val() {
                self.origins[i].d.next = self.rows[self.steps.val() * self.states.val() + i].val();
            } else {
                self.origins[i].d.next = self.origins[i].q.val();
            }
        }
    }
}
