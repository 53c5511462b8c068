//! The pulse, for I or for Q.

use airphy_golden::dsp::burst_modulator::{SHAPER_DROPS, SYMBOL_BITS};

use super::PART;
use crate::dsp::adder_tree::AdderTree;
use crate::prelude::*;

/// A tap of the pulse.
pub(super) const TAP: Shape = Shape::signed(SHAPER_DROPS + 1);
/// The bits of the sum, which cannot overflow.
const SUM: usize = SYMBOL_BITS + SHAPER_DROPS;

/// Multiplies the latest symbols by one phase's taps, adds, and rounds half up.
#[derive(LogicBlock)]
pub(super) struct Rail {
    pub clock: Signal<In, Clock>,
    /// Fills the delay line with silence.
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    /// Takes `newest` into the delay line.
    pub shift: Signal<In, Bit>,
    pub newest: Bus<In>,
    pub taps: Vec<Bus<In>>,
    pub sample: Bus<Out>,
    span: Const<usize>,
    dropped: Const<usize>,
    rounding: Const<usize>,
    line: Vec<Reg>,
    multipliers: Vec<Multiplier>,
    products: Vec<Reg>,
    tree: AdderTree,
}

impl Rail {
    pub fn new(span: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            shift: Signal::default(),
            newest: Bus::new(PART),
            taps: (0..span).map(|_| Bus::new(TAP)).collect(),
            sample: Bus::new(PART),
            span: Const(span),
            dropped: Const(SHAPER_DROPS),
            rounding: Const(1 << (SHAPER_DROPS - 1)),
            line: (0..span).map(|_| Reg::new(PART)).collect(),
            multipliers: (0..span).map(|_| Multiplier::new()).collect(),
            products: (0..span).map(|_| Reg::new(SUM)).collect(),
            tree: AdderTree::new(&vec![(1 << SUM) - 1; span + 1], SUM),
        }
    }

    /// Steps from the delay line and the taps to `sample`.
    pub fn latency(&self) -> usize {
        1 + self.tree.latency()
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, tree);
        for i in 0..self.line.len() {
            self.line[i].clock.next = self.clock.val();
            self.line[i].d.next = self.line[i].q.val();
            self.multipliers[i].part.next = self.line[i].q.val();
            self.multipliers[i].tap.next = self.taps[i].val();
            self.products[i].clock.next = self.clock.val();
            self.products[i].d.next = self.products[i].q.val();
            self.tree.terms[i].next = self.products[i].q.val();
        }
        if self.shift.val() {
            self.line[0].d.next = self.newest.val();
            for i in 1..self.line.len() {
                self.line[i].d.next = self.line[i - 1].q.val();
            }
        }
        if self.rst.val() {
            for i in 0..self.line.len() {
                self.line[i].d.next = 0.into();
            }
        }
        if self.advance.val() {
            for i in 0..self.line.len() {
                self.products[i].d.next = self.multipliers[i].product.val();
            }
        }
        self.tree.terms[self.span.val()].next = self.rounding.val().into();
        self.tree.advance.next = self.advance.val();
        self.sample.next =
            bit_cast_to(signed_cast(self.tree.total.val()) >> self.dropped.val(), SYMBOL_BITS);
    }
}

/// A product in two's complement, as the adders take it.
#[derive(LogicBlock)]
struct Multiplier {
    pub part: Bus<In>,
    pub tap: Bus<In>,
    pub product: Bus<Out>,
}

impl Multiplier {
    fn new() -> Self {
        Self { part: Bus::new(PART), tap: Bus::new(TAP), product: Bus::new(SUM) }
    }
}

impl Logic for Multiplier {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = unsigned_cast(bit_cast_to(self.part.val() * self.tap.val(), SUM));
    }
}
