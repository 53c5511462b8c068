//! The notes that go down a pipeline beside its data.

use crate::prelude::*;

circuit! {
    /// Keeps a word for so many `steps`: `ago[n]` is that of n steps before. Reset clears all.
    pub(crate) struct Trail(bits: usize, steps: usize) {
        pub rst: Signal<In, Bit>,
        pub advance: Signal<In, Bit>,
        pub now: Bus<In> = Bus::new(bits),
        pub ago: Vec<Bus<Out>> = (0..=steps).map(|_| Bus::new(bits)).collect(),
        stages: Vec<Reg> = (0..steps).map(|_| Reg::new(bits)).collect(),
    }
}

impl Logic for Trail {
    #[hdl_gen]
    fn update(&mut self) {
        self.ago[0].next = self.now.val();
        for i in 0..self.stages.len() {
            self.ago[i + 1].next = self.stages[i].q.val();
            self.stages[i].clock.next = self.clock.val();
            self.stages[i].d.next = self.stages[i].q.val();
            if self.rst.val() {
                self.stages[i].d.next = 0.into();
            } else if self.advance.val() {
                self.stages[i].d.next = self.ago[i].val();
            }
        }
    }
}
