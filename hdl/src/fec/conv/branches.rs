//! From soft bytes to the cost of each branch.

use airphy_golden::fec::conv::ViterbiShape;

use crate::prelude::*;

/// Scales a soft byte by 3 and a power of two, and rounds it. It takes one clock.
#[derive(LogicBlock)]
struct Rounder {
    pub clock: Signal<In, Clock>,
    pub soft: Bus<In>,
    pub level: Bus<Out>,
    half: Const<usize>,
    dropped: Const<usize>,
    wide: Bus<Local>,
    rounded: Reg,
}

impl Rounder {
    fn new(bits: usize) -> Self {
        Self {
            clock: Signal::default(),
            soft: Bus::new(8),
            level: Bus::new(Shape::signed(bits)),
            half: Const(1 << (9 - bits)),
            dropped: Const(10 - bits),
            wide: Bus::new(Shape::signed(10)),
            rounded: Reg::new(Shape::signed(bits)),
        }
    }
}

impl Logic for Rounder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, rounded);
        self.wide.next = signed_cast(self.soft.val());
        self.rounded.d.next = bit_cast_to(
            (self.wide.val() + (self.wide.val() << 1) + self.half.val()) >> self.dropped.val(),
            self.level.width(),
        );
        self.level.next = self.rounded.q.val();
    }
}

/// Sums the rounded soft values at which a label has a 1. It takes two clocks.
#[derive(LogicBlock)]
pub(super) struct Branches {
    pub clock: Signal<In, Clock>,
    pub soft: Vec<Bus<In>>,
    /// By label, with the first step's X and Y in bits 0 and 1. Label 0 costs nothing, which
    /// saves a quarter of the adders at radix 2.
    pub costs: Vec<Bus<Out>>,
    steps: Const<usize>,
    rounders: Vec<Rounder>,
    /// The four costs of each step.
    singles: Vec<Bus<Local>>,
    sums: Vec<Reg>,
}

impl Branches {
    /// The shape of a cost.
    pub fn cost(shape: &ViterbiShape) -> Shape {
        Shape::signed(shape.soft_bits() + shape.steps_per_beat())
    }

    pub fn new(shape: &ViterbiShape) -> Self {
        let (steps, cost) = (shape.steps_per_beat(), Self::cost(shape));
        let (values, labels) = (0..2 * steps, 0..1 << (2 * steps));
        Self {
            clock: Signal::default(),
            soft: values.clone().map(|_| Bus::new(8)).collect(),
            costs: labels.clone().map(|_| Bus::new(cost)).collect(),
            steps: Const(steps),
            rounders: values.map(|_| Rounder::new(shape.soft_bits())).collect(),
            singles: (0..4 * steps).map(|_| Bus::new(cost)).collect(),
            sums: labels.map(|_| Reg::new(cost)).collect(),
        }
    }
}

impl Logic for Branches {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.rounders.len() {
            self.rounders[i].clock.next = self.clock.val();
            self.rounders[i].soft.next = self.soft[i].val();
        }
        for i in 0..self.steps.val() {
            self.singles[4 * i].next = 0.into();
            self.singles[4 * i + 1].next = self.rounders[2 * i].level.val();
            self.singles[4 * i + 2].next = self.rounders[2 * i + 1].level.val();
            self.singles[4 * i + 3].next =
                self.singles[4 * i + 1].val() + self.singles[4 * i + 2].val();
        }
        for i in 0..self.sums.len() {
            self.sums[i].clock.next = self.clock.val();
            if i < 4 {
                self.sums[i].d.next = self.singles[i].val();
            } else {
                self.sums[i].d.next = self.singles[i % 4].val() + self.singles[4 + i / 4].val();
            }
            self.costs[i].next = self.sums[i].q.val();
        }
    }
}
