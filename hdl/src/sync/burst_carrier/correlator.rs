//! Correlates with half of the word, in transposed form and without multipliers.

use airphy_golden::sync::continuous::WIDTH;

use super::{VALUE, rails};
use crate::prelude::*;

/// I or Q of a half's correlation.
pub(super) const SUM: Shape = Shape::signed(WIDTH + 4);

/// Gives I or Q of the correlation, a step after its last value. It has no reset.
#[derive(LogicBlock)]
pub(super) struct Correlator {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub value: [Bus<In>; 2],
    pub total: Bus<Out>,
    /// For each point: the rail that it takes, whether that is subtracted, and the sum before it.
    sources: Vec<Const<usize>>,
    negative: Vec<Const<bool>>,
    before: Vec<Bus<Local>>,
    sums: Vec<Reg>,
    /// The points are two steps apart.
    gaps: Vec<Reg>,
}

impl Correlator {
    /// For points that are these quarter `turns` from the first quadrant.
    pub fn new(turns: &[u8], rail: usize) -> Self {
        let shape = |terms| Shape::signed((WIDTH + Shape::up_to(terms).width()).min(SUM.width()));
        let turns = || turns.iter().map(|&turns| usize::from(turns) + rail);
        let count = turns().len();
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            total: Bus::new(SUM),
            sources: turns().map(|turns| Const(turns % 2)).collect(),
            negative: turns().map(|turns| Const(turns % 4 >= 2)).collect(),
            before: (1..=count).map(shape).map(Bus::new).collect(),
            sums: (1..=count).map(shape).map(Reg::new).collect(),
            gaps: (1..count).map(shape).map(Reg::new).collect(),
        }
    }
}

impl Logic for Correlator {
    #[hdl_gen]
    fn update(&mut self) {
        self.before[0].next = 0.into();
        for i in 0..self.gaps.len() {
            self.gaps[i].clock.next = self.clock.val();
            self.gaps[i].d.next = self.gaps[i].q.val();
            if self.step.val() {
                self.gaps[i].d.next = self.sums[i].q.val();
            }
            self.before[i + 1].next = self.gaps[i].q.val();
        }
        for i in 0..self.sums.len() {
            self.sums[i].clock.next = self.clock.val();
            if !self.step.val() {
                self.sums[i].d.next = self.sums[i].q.val();
            } else if self.negative[i].val() {
                self.sums[i].d.next =
                    self.before[i].val() - self.value[self.sources[i].val()].val();
            } else {
                self.sums[i].d.next =
                    self.before[i].val() + self.value[self.sources[i].val()].val();
            }
            self.total.next = self.sums[i].q.val();
        }
    }
}
