//! Error values by Forney's formula, and the verdict on each block.

use airphy_golden::fec::rs::RsCode;

use crate::dsp::delay::Delay;
use crate::fec::gf::{Linear, Product};
use crate::prelude::*;

/// Gives a position's error three clocks after its sums, and with a block's last, the verdict.
#[derive(LogicBlock)]
pub(super) struct Forney {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// These four come a clock before the sums.
    pub active: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub length: Bus<In>,
    pub hopeless: Signal<In, Bit>,
    pub even: Bus<In>,
    pub odd: Bus<In>,
    pub numerator: Bus<In>,
    pub short: Signal<In, Bit>,
    pub error: Bus<Out>,
    /// Failure in bit 0, and above it the number of symbols changed.
    pub verdict: Bus<Out>,
    extended: Const<bool>,
    erasures: Const<bool>,
    /// The inputs of the last clocks, the newest in bit 0.
    actives: Reg,
    lasts: Reg,
    goal: Delay,
    reciprocals: Table,
    numerator_matrix: Linear,
    is_root: Flag,
    is_wrong: Flag,
    in_extension: Flag,
    reciprocal: Reg,
    matrix: Reg,
    quotient: Product,
    value: Reg,
    /// An erased symbol that was right is a root, but no change.
    roots: Reg,
    changes: Reg,
    found: Bus<Local>,
    late_value: Reg,
    judged: Reg,
}

impl Forney {
    pub fn new(code: &RsCode) -> Self {
        let (field, bits) = (code.field(), code.field().bits());
        let count = Shape::up_to(code.capacity()).width();
        let reciprocals = (0..=field.order()).map(|element| field.inverse(element as u8).into());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            active: Signal::default(),
            last: Signal::default(),
            length: Bus::new(count),
            hopeless: Signal::default(),
            even: Bus::new(bits),
            odd: Bus::new(bits),
            numerator: Bus::new(bits),
            short: Signal::default(),
            error: Bus::new(bits),
            verdict: Bus::new(count + 1),
            extended: Const(code.is_extended()),
            erasures: Const(code.has_erasures()),
            actives: Reg::new(1),
            lasts: Reg::new(3),
            goal: Delay::new(count + 1, 3),
            reciprocals: Table::new(bits, reciprocals),
            numerator_matrix: Linear::matrix(field),
            is_root: Flag::default(),
            is_wrong: Flag::default(),
            in_extension: Flag::default(),
            reciprocal: Reg::new(bits),
            matrix: Reg::new(bits * bits),
            quotient: Product::new(field),
            value: Reg::new(bits),
            roots: Reg::new(count),
            changes: Reg::new(count),
            found: Bus::new(count),
            late_value: Reg::new(bits),
            judged: Reg::new(count + 1),
        }
    }
}

impl Logic for Forney {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, actives, lasts, is_root, is_wrong, in_extension, reciprocal);
        dff_setup!(self, clock, matrix, value, roots, changes, late_value, judged);
        clock!(self, clock, goal);
        self.actives.d.next = self.active.val().into();
        self.lasts.d.next = (self.lasts.q.val() << 1) | self.last.val();
        self.goal.rst.next = false;
        self.goal.advance.next = true;
        self.goal.now.next =
            (bit_cast_to(self.length.val(), self.verdict.width()) << 1) | self.hopeless.val();

        self.reciprocals.address.next = self.odd.val();
        self.reciprocal.d.next = self.reciprocals.data.val();
        self.numerator_matrix.element.next = self.numerator.val();
        self.matrix.d.next = self.numerator_matrix.image.val();
        self.is_root.d.next = self.actives.q.val().any() && self.even.val() == self.odd.val();
        self.is_wrong.d.next = self.numerator.val().any();
        self.in_extension.d.next =
            self.extended.val() && self.lasts.q.val().get_bit(0) && self.short.val();

        self.quotient.matrix.next = self.matrix.q.val();
        self.quotient.element.next = self.reciprocal.q.val();
        self.value.d.next = self.quotient.product.val();
        if !self.is_root.q.val() {
            self.value.d.next = 0.into();
        }
        self.found.next = self.roots.q.val();
        self.changes.d.next =
            self.changes.q.val() + (self.is_root.q.val() && self.is_wrong.q.val());
        if self.lasts.q.val().get_bit(2) {
            self.found.next = 0.into();
            self.changes.d.next = (self.is_root.q.val() && self.is_wrong.q.val()).into();
        }
        self.roots.d.next = self.found.val() + self.is_root.q.val() + self.in_extension.q.val();

        self.late_value.d.next = self.value.q.val();
        self.judged.d.next = bit_cast_to(self.roots.q.val(), self.verdict.width()) << 1;
        if self.erasures.val() {
            self.judged.d.next = bit_cast_to(self.changes.q.val(), self.verdict.width()) << 1;
        }
        if self.goal.earlier.val() != bit_cast_to(self.roots.q.val(), self.verdict.width()) << 1 {
            self.judged.d.next = 1.into();
        }
        self.error.next = self.late_value.q.val();
        self.verdict.next = self.judged.q.val();
        if self.rst.val() {
            self.actives.d.next = 0.into();
            self.lasts.d.next = 0.into();
            self.is_root.d.next = false;
            self.in_extension.d.next = false;
            self.roots.d.next = 0.into();
            self.changes.d.next = 0.into();
        }
    }
}
