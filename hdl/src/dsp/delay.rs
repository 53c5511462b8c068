//! A shift register that keeps a word in step with a pipeline.

use crate::prelude::*;

/// Delays a word by a number of steps, which may be none.
#[derive(LogicBlock)]
pub(crate) struct Delay {
    pub clock: Signal<In, Clock>,
    /// Clears every stage. Tie it low for data that needs no reset.
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub now: Bus<In>,
    pub earlier: Bus<Out>,
    stages: Vec<Reg>,
}

impl Delay {
    pub fn new(shape: impl Into<Shape>, steps: usize) -> Self {
        let shape = shape.into();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            now: Bus::new(shape),
            earlier: Bus::new(shape),
            stages: (0..steps).map(|_| Reg::new(shape)).collect(),
        }
    }
}

impl Logic for Delay {
    #[hdl_gen]
    fn update(&mut self) {
        self.earlier.next = self.now.val();
        for i in 0..self.stages.len() {
            self.stages[i].clock.next = self.clock.val();
            self.stages[i].d.next = self.stages[i].q.val();
            self.earlier.next = self.stages[i].q.val();
        }
        if self.advance.val() {
            for i in 0..self.stages.len() {
                if i == 0 {
                    self.stages[i].d.next = self.now.val();
                } else {
                    self.stages[i].d.next = self.stages[i - 1].q.val();
                }
            }
        }
        if self.rst.val() {
            for i in 0..self.stages.len() {
                self.stages[i].d.next = 0.into();
            }
        }
    }
}
