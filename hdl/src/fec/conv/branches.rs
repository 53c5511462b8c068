//! From soft bytes to the cost of each branch.

use airphy_golden::fec::conv::ViterbiShape;

use super::costs::Network;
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

/// Rounds the soft values, and makes a trellis's costs of them. It takes two clocks.
#[derive(LogicBlock)]
pub(super) struct Branches {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub soft: Vec<Bus<In>>,
    pub costs: Vec<Bus<Out>>,
    rounders: Vec<Rounder>,
    rounded: Flag,
    /// At radix 4, the second step of the beat before.
    earlier: Vec<Reg>,
    nodes: Vec<Bus<Local>>,
    /// Each adder's operands, and whether it subtracts.
    lefts: Vec<Const<usize>>,
    rights: Vec<Const<usize>>,
    subtracts: Vec<Const<bool>>,
    values: Const<usize>,
    outputs: Vec<Const<usize>>,
    sums: Vec<Reg>,
}

impl Branches {
    /// The shape of a node of `network`. It need be no wider than the metrics, which wrap.
    fn node(shape: &ViterbiShape, network: &Network, node: usize) -> Shape {
        let largest = network.nodes[node].count() * (3 << (shape.soft_bits() - 3));
        Shape::signed((largest.ilog2() as usize + 2).min(shape.metric_bits()))
    }

    /// The shape of each cost.
    pub fn shapes(shape: &ViterbiShape, network: &Network) -> Vec<Shape> {
        network.outputs.iter().map(|&node| Self::node(shape, network, node)).collect()
    }

    pub fn new(shape: &ViterbiShape, network: &Network) -> Self {
        let (soft, values) =
            (2 * shape.steps_per_beat(), network.nodes.len() - network.adders.len());
        let (node, costs) = (|node| Self::node(shape, network, node), Self::shapes(shape, network));
        Self {
            clock: Signal::default(),
            valid: Signal::default(),
            soft: (0..soft).map(|_| Bus::new(8)).collect(),
            costs: costs.iter().copied().map(Bus::new).collect(),
            rounders: (0..soft).map(|_| Rounder::new(shape.soft_bits())).collect(),
            rounded: Flag::default(),
            earlier: (soft..values).map(node).map(Reg::new).collect(),
            nodes: (0..network.nodes.len()).map(node).map(Bus::new).collect(),
            lefts: network.adders.iter().map(|adder| Const(adder.0)).collect(),
            rights: network.adders.iter().map(|adder| Const(adder.1.node)).collect(),
            subtracts: network.adders.iter().map(|adder| Const(adder.1.negative)).collect(),
            values: Const(values),
            outputs: network.outputs.iter().copied().map(Const).collect(),
            sums: costs.into_iter().map(Reg::new).collect(),
        }
    }
}

impl Logic for Branches {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, rounded);
        self.rounded.d.next = self.valid.val();
        for i in 0..self.rounders.len() {
            self.rounders[i].clock.next = self.clock.val();
            self.rounders[i].soft.next = self.soft[i].val();
            self.nodes[i].next = self.rounders[i].level.val();
        }
        for i in 0..self.earlier.len() {
            self.earlier[i].clock.next = self.clock.val();
            self.earlier[i].d.next = self.earlier[i].q.val();
            if self.rounded.q.val() {
                self.earlier[i].d.next = self.nodes[2 + i].val();
            }
            self.nodes[4 + i].next = self.earlier[i].q.val();
        }
        for i in 0..self.lefts.len() {
            self.nodes[self.values.val() + i].next = self.nodes[self.lefts[i].val()].val();
            if self.subtracts[i].val() {
                self.nodes[self.values.val() + i].next = self.nodes[self.values.val() + i].val()
                    - self.nodes[self.rights[i].val()].val();
            } else {
                self.nodes[self.values.val() + i].next = self.nodes[self.values.val() + i].val()
                    + self.nodes[self.rights[i].val()].val();
            }
        }
        for i in 0..self.sums.len() {
            self.sums[i].clock.next = self.clock.val();
            self.sums[i].d.next = self.nodes[self.outputs[i].val()].val();
            self.costs[i].next = self.sums[i].q.val();
        }
    }
}
