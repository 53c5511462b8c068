//! A sum of products, on as few multipliers as the clocks between two steps allow.

use super::adder_tree::AdderTree;
use super::delay::Delay;
use super::pacer::Pace;
use crate::prelude::*;

/// The sizes of a [`Dot`].
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    /// There are twice as many products.
    pub pairs: usize,
    /// The bits of each `a` and of each `b`, which are signed.
    pub widths: [usize; 2],
    /// Each pair's second product is subtracted.
    pub difference: bool,
    /// The total's low bits that are dropped, rounding down.
    pub dropped: usize,
}

/// Σ a × b. At any pace of two ticks or more it acts like [`Dot::delay`] registers. It has no reset.
#[derive(LogicBlock)]
pub(crate) struct Dot {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub a: Vec<Bus<In>>,
    pub b: Vec<Bus<In>>,
    pub total: Bus<Out>,
    /// The products that each multiplier makes.
    share: Const<usize>,
    dropped: Const<usize>,
    multipliers: Vec<Multiplier>,
    tree: Vec<AdderTree>,
    part: Bus<Local>,
    /// For each phase, what the next tick does. Bit 0: begin a sum, 1: subtract, 2: keep the sum.
    plan: Table,
    orders: Reg,
    sum: Reg,
    kept: Reg,
    padding: Delay,
}

impl Dot {
    /// The steps that `pairs` take at two ticks a step. Slower paces are padded to that.
    pub const fn delay(pairs: usize) -> usize {
        2 + (pairs.next_power_of_two().ilog2() as usize).div_ceil(2)
    }

    pub fn new(Terms { pairs, widths, difference, dropped }: Terms, ticks: usize) -> Self {
        let count = pairs.div_ceil(ticks / 2);
        let share = 2 * pairs.div_ceil(count);
        let width = widths[0] + widths[1] + Shape::up_to(2 * pairs - 1).width();
        let tree = (count > 1).then(|| AdderTree::new(&vec![(1 << width) - 1; count], width));
        // A product reaches the accumulator this many ticks after its operands are chosen.
        let lag = 2 + tree.as_ref().map_or(0, AdderTree::latency);
        let orders = |phase: usize| {
            let term = (phase + 1 + lag * (ticks - 1)) % ticks;
            i64::from(term == 0)
                | i64::from(difference && term % 2 == 1) << 1
                | i64::from(term == share % ticks) << 2
        };
        let total = Shape::signed(width - dropped);
        let operands = |width| (0..2 * pairs).map(|_| Bus::new(Shape::signed(width))).collect();
        Self {
            clock: Signal::default(),
            pace: Pace::new(ticks),
            a: operands(widths[0]),
            b: operands(widths[1]),
            total: Bus::new(total),
            share: Const(share),
            dropped: Const(dropped),
            multipliers: (0..count)
                .map(|_| Multiplier::new(widths, share, ticks, width, difference))
                .collect(),
            tree: tree.into_iter().collect(),
            part: Bus::new(width),
            plan: Table::new(3, (0..ticks).map(orders)),
            orders: Reg::new(3),
            sum: Reg::new(width),
            kept: Reg::new(total),
            padding: Delay::new(total, Self::delay(pairs) + 1 - (share + lag + 2).div_ceil(ticks)),
        }
    }
}

impl Logic for Dot {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, orders, sum, kept);
        clock!(self, clock, padding);
        for m in 0..self.multipliers.len() {
            self.multipliers[m].clock.next = self.clock.val();
            Pace::link(&mut self.pace, &mut self.multipliers[m].pace);
            for i in 0..self.share.val() {
                self.multipliers[m].a[i].next = 0.into();
                self.multipliers[m].b[i].next = 0.into();
            }
        }
        for i in 0..self.a.len() {
            self.multipliers[i / self.share.val()].a[i % self.share.val()].next = self.a[i].val();
            self.multipliers[i / self.share.val()].b[i % self.share.val()].next = self.b[i].val();
        }
        self.part.next = self.multipliers[0].product.val();
        for t in 0..self.tree.len() {
            self.tree[t].clock.next = self.clock.val();
            self.tree[t].advance.next = self.pace.tick.val();
            for m in 0..self.multipliers.len() {
                self.tree[t].terms[m].next = self.multipliers[m].product.val();
            }
            self.part.next = self.tree[t].total.val();
        }

        self.plan.address.next = self.pace.phase.val();
        if self.pace.tick.val() {
            self.orders.d.next = self.plan.data.val();
            if self.orders.q.val().get_bit(0) {
                self.sum.d.next = self.part.val();
            } else if self.orders.q.val().get_bit(1) {
                self.sum.d.next = self.sum.q.val() - self.part.val();
            } else {
                self.sum.d.next = self.sum.q.val() + self.part.val();
            }
            if self.orders.q.val().get_bit(2) {
                self.kept.d.next = bit_cast_to(
                    signed_cast(self.sum.q.val()) >> self.dropped.val(),
                    self.total.width(),
                );
            }
        }
        self.padding.rst.next = false;
        self.padding.advance.next = self.pace.step.val();
        self.padding.now.next = self.kept.q.val();
        self.total.next = self.padding.earlier.val();
    }
}

/// Multiplies the operands that the phase chooses, in two ticks.
#[derive(LogicBlock)]
struct Multiplier {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub a: Vec<Bus<In>>,
    pub b: Vec<Bus<In>>,
    /// In two's complement.
    pub product: Bus<Out>,
    choose_a: Choose,
    choose_b: Choose,
    held_a: Reg,
    held_b: Reg,
    made: Reg,
}

impl Multiplier {
    /// A complex product's real and imaginary parts have the same `a`. The one `is_real` powers up
    /// with another value, so that synthesis leaves each multiplier a register to place beside it.
    fn new(widths: [usize; 2], share: usize, ticks: usize, product: usize, is_real: bool) -> Self {
        let ([a, b], pace) = (widths.map(Shape::signed), Pace::new(ticks));
        Self {
            clock: Signal::default(),
            a: (0..share).map(|_| Bus::new(a)).collect(),
            b: (0..share).map(|_| Bus::new(b)).collect(),
            product: Bus::new(product),
            choose_a: Choose::new(a, share, pace.phase.shape()),
            choose_b: Choose::new(b, share, pace.phase.shape()),
            held_a: Reg::with_init(a, -i128::from(is_real)),
            held_b: Reg::new(b),
            made: Reg::new(Shape::signed(widths[0] + widths[1])),
            pace,
        }
    }
}

impl Logic for Multiplier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held_a, held_b, made);
        self.choose_a.which.next = self.pace.phase.val();
        self.choose_b.which.next = self.pace.phase.val();
        for i in 0..self.a.len() {
            self.choose_a.options[i].next = self.a[i].val();
            self.choose_b.options[i].next = self.b[i].val();
        }
        if self.pace.tick.val() {
            self.held_a.d.next = self.choose_a.chosen.val();
            self.held_b.d.next = self.choose_b.chosen.val();
            self.made.d.next = self.held_a.q.val() * self.held_b.q.val();
        }
        self.product.next = unsigned_cast(bit_cast_to(self.made.q.val(), self.product.width()));
    }
}

/// A tree of two-way choices. Past the options, `which` gives any of them, or zero.
#[derive(LogicBlock)]
pub(crate) struct Choose {
    pub options: Vec<Bus<In>>,
    pub which: Bus<In>,
    pub chosen: Bus<Out>,
    /// The leaves, and then each level of forks.
    nodes: Vec<Bus<Local>>,
    leaves: Const<usize>,
    /// The bit of `which` that each fork reads.
    bits: Vec<Const<usize>>,
}

impl Choose {
    pub fn new(shape: Shape, options: usize, which: Shape) -> Self {
        let leaves = options.next_power_of_two();
        let level = |bit: usize| std::iter::repeat_n(Const(bit), leaves >> (bit + 1));
        Self {
            options: (0..options).map(|_| Bus::new(shape)).collect(),
            which: Bus::new(which),
            chosen: Bus::new(shape),
            nodes: (1..2 * leaves).map(|_| Bus::new(shape)).collect(),
            leaves: Const(leaves),
            bits: (0..leaves.ilog2() as usize).flat_map(level).collect(),
        }
    }
}

impl Logic for Choose {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.options.len() {
            self.nodes[i].next = self.options[i].val();
        }
        for i in self.options.len()..self.leaves.val() {
            self.nodes[i].next = 0.into();
        }
        for i in 0..self.bits.len() {
            if self.which.val().get_bit(self.bits[i].val()) {
                self.nodes[self.leaves.val() + i].next = self.nodes[2 * i + 1].val();
            } else {
                self.nodes[self.leaves.val() + i].next = self.nodes[2 * i].val();
            }
        }
        self.chosen.next = self.nodes[2 * self.leaves.val() - 2].val();
    }
}
