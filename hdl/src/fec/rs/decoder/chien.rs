//! The locator and the evaluator at each position in turn, from a block's last to its first.

use airphy_golden::fec::rs::RsCode;

use super::vec_of;
use crate::fec::gf::{Linear, Sum};
use crate::prelude::*;

/// Its outputs are for position 0 two clocks after `load`, and for the next on each clock after.
#[derive(LogicBlock)]
pub(super) struct Chien {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    pub locator: Vec<Bus<In>>,
    pub evaluator: Vec<Bus<In>>,
    /// The locator's length, a clock after `load`.
    pub length: Bus<In>,
    /// The sums of the locator's even and odd terms, and the error times the odd sum.
    pub even: Bus<Out>,
    pub odd: Bus<Out>,
    pub numerator: Bus<Out>,
    /// The locator is short of its length, as an error in an extension symbol leaves it.
    pub short: Signal<Out, Bit>,
    first_evaluator_term: Const<usize>,
    /// The locator's, and then the evaluator's.
    terms: Vec<Reg>,
    factors: Vec<Linear>,
    evens: Sum,
    odds: Sum,
    numerators: Sum,
    even_sum: Reg,
    odd_sum: Reg,
    numerator_sum: Reg,
    is_short: Flag,
    _evens: usize,
    _odds: usize,
}

impl Chien {
    pub fn new(code: &RsCode) -> Self {
        let (field, bits, capacity) = (code.field(), code.field().bits(), code.capacity());
        let unroot = field.inverse(code.root(0));
        let factors = (0..=capacity)
            .map(|degree| field.power(degree))
            .chain((0..capacity).map(|degree| field.multiply(field.power(degree + 1), unroot)));
        let (_evens, _odds) = (capacity / 2 + 1, capacity.div_ceil(2));
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            locator: vec_of(capacity + 1, bits),
            evaluator: vec_of(capacity, bits),
            length: Bus::new(Shape::up_to(capacity)),
            even: Bus::new(bits),
            odd: Bus::new(bits),
            numerator: Bus::new(bits),
            short: Signal::default(),
            first_evaluator_term: Const(capacity + 1),
            terms: (0..=2 * capacity).map(|_| Reg::new(bits)).collect(),
            factors: factors.map(|factor| Linear::scale(field, factor)).collect(),
            evens: Sum::new(field, _evens),
            odds: Sum::new(field, _odds),
            numerators: Sum::new(field, capacity),
            even_sum: Reg::new(bits),
            odd_sum: Reg::new(bits),
            numerator_sum: Reg::new(bits),
            is_short: Flag::default(),
            _evens,
            _odds,
        }
    }
}

impl Logic for Chien {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, even_sum, odd_sum, numerator_sum, is_short);
        for i in 0..self.terms.len() {
            self.factors[i].element.next = self.terms[i].q.val();
            self.terms[i].clock.next = self.clock.val();
            self.terms[i].d.next = self.factors[i].image.val();
        }
        self.is_short.d.next = false;
        for i in 0..self.locator.len() {
            if self.load.val() {
                self.terms[i].d.next = self.locator[i].val();
            }
            if self.length.val() == i && !self.terms[i].q.val().any() {
                self.is_short.d.next = true;
            }
        }
        for i in 0..self.evaluator.len() {
            if self.load.val() {
                self.terms[self.first_evaluator_term.val() + i].d.next = self.evaluator[i].val();
            }
            self.numerators.terms[i].next = self.terms[self.first_evaluator_term.val() + i].q.val();
        }
        for i in 0..self._evens {
            self.evens.terms[i].next = self.terms[2 * i].q.val();
        }
        for i in 0..self._odds {
            self.odds.terms[i].next = self.terms[2 * i + 1].q.val();
        }
        self.even_sum.d.next = self.evens.sum.val();
        self.odd_sum.d.next = self.odds.sum.val();
        self.numerator_sum.d.next = self.numerators.sum.val();
        self.even.next = self.even_sum.q.val();
        self.odd.next = self.odd_sum.q.val();
        self.numerator.next = self.numerator_sum.q.val();
        self.short.next = self.is_short.q.val();
    }
}
