//! The weighted sum of a half-band filter.

use airphy_golden::dsp::half_band::HalfBand;

use crate::dsp::adder_tree::AdderTree;
use crate::prelude::*;

/// A delay line of words that are I and Q in turn, and the rounded sum of those of the newest's kind.
///
/// Inside, words are in offset binary. So each term of the sum is unsigned and no wider than it
/// must be, and one constant takes all the offsets out again.
#[derive(LogicBlock)]
pub(super) struct Midpoint {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    /// Puts `word` in the line.
    pub shift: Signal<In, Bit>,
    pub word: Bus<In>,
    /// A decimator's centre tap, one step after `word`.
    pub centre: Bus<In>,
    /// The two words in the middle, one step after `word`.
    pub older: Bus<Out>,
    pub newer: Bus<Out>,
    pub sum: Bus<Out>,
    width: Const<usize>,
    offset: Const<Word>,
    oldest: Const<usize>,
    pair_count: Const<usize>,
    term_count: Const<usize>,
    middle: Const<usize>,
    constant: Const<Word>,
    dropped: Const<usize>,
    total_width: Const<usize>,
    line: Vec<Reg>,
    /// The sums of words of equal weight, the outermost first, and then the centre.
    pairs: Vec<Reg>,
    /// For each power of two in a weight: its pair, all ones if it is negative, and its exponent.
    sources: Vec<Const<usize>>,
    signs: Vec<Const<Word>>,
    exponents: Vec<Const<usize>>,
    terms: Vec<Bus<Local>>,
    tree: AdderTree,
}

/// The fewest powers of two that make `weight`: each one's exponent, and whether it is negative.
fn digits(weight: i32) -> impl Iterator<Item = (usize, bool)> {
    let (single, triple) = (weight.abs(), 3 * weight.abs());
    let digit = move |bit: usize| (bit - 1, (single >> bit & 1 == 1) != (weight < 0));
    (1..16).filter(move |bit| (single ^ triple) >> bit & 1 == 1).map(digit)
}

impl Midpoint {
    /// A filter for words of `width` bits, whose sum has `out` bits. One that `decimates` adds the
    /// centre, and halves the sum.
    pub fn new(filter: HalfBand, width: usize, out: usize, decimates: bool) -> Self {
        let (count, ones) = (filter.weights.len(), (2 << width) - 1);
        let dropped = filter.shift + usize::from(decimates);
        let mut terms = Vec::new();
        let mut constant = 1_i64 << (dropped - 1);
        for (pair, &weight) in filter.weights.iter().rev().enumerate() {
            for (exponent, negative) in digits(weight) {
                terms.push((pair, exponent, negative));
                constant -= ((1 << width) - i64::from(negative)) << exponent;
            }
        }
        if decimates {
            terms.push((count, filter.shift, false));
            constant -= 1 << (width - 1 + filter.shift);
        }
        let constant = constant.rem_euclid(1 << (out + dropped)) as usize;
        let maxima: Vec<_> = terms.iter().map(|term| ones << term.1).chain([constant]).collect();
        let sign = |negative: bool| Const(Word::new(-i128::from(negative), width + 1));
        let offset = 1_i64 << (width - 1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            shift: Signal::default(),
            word: Bus::new(width),
            centre: Bus::new(width),
            older: Bus::new(width),
            newer: Bus::new(width),
            sum: Bus::new(Shape::signed(out)),
            width: Const(width),
            offset: Const(Word::new(offset.into(), width + 1)),
            oldest: Const(4 * count - 2),
            pair_count: Const(count),
            term_count: Const(terms.len()),
            middle: Const(2 * count),
            constant: Const(Word::new(constant as i128, Shape::up_to(constant))),
            dropped: Const(dropped),
            total_width: Const(out + dropped),
            line: (0..4 * count - 1).map(|_| Reg::with_init(width + 1, offset)).collect(),
            pairs: (0..=count).map(|_| Reg::new(width + 1)).collect(),
            sources: terms.iter().map(|term| Const(term.0)).collect(),
            signs: terms.iter().map(|term| sign(term.2)).collect(),
            exponents: terms.iter().map(|term| Const(term.1)).collect(),
            terms: terms.iter().map(|term| Bus::new(width + 1 + term.1)).collect(),
            tree: AdderTree::new(&maxima, out + dropped),
        }
    }

    /// Steps from `word` to `sum`.
    pub fn latency(&self) -> usize {
        2 + self.tree.latency()
    }
}

impl Logic for Midpoint {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, tree);
        for i in 0..self.line.len() {
            self.line[i].clock.next = self.clock.val();
            self.line[i].d.next = self.line[i].q.val();
            if self.rst.val() {
                self.line[i].d.next = self.offset.val();
            } else if self.advance.val() && self.shift.val() {
                if i == 0 {
                    self.line[i].d.next = self.word.val() ^ self.offset.val();
                } else {
                    self.line[i].d.next = self.line[i - 1].q.val();
                }
            }
        }
        self.older.next =
            bit_cast_to(self.line[self.middle.val()].q.val() ^ self.offset.val(), self.width.val());
        self.newer.next = bit_cast_to(
            self.line[self.middle.val() - 2].q.val() ^ self.offset.val(),
            self.width.val(),
        );

        for i in 0..self.pairs.len() {
            self.pairs[i].clock.next = self.clock.val();
            self.pairs[i].d.next = self.pairs[i].q.val();
            if self.advance.val() {
                if i == self.pair_count.val() {
                    self.pairs[i].d.next = self.centre.val() ^ self.offset.val();
                } else {
                    self.pairs[i].d.next =
                        self.line[2 * i].q.val() + self.line[self.oldest.val() - 2 * i].q.val();
                }
            }
        }
        for i in 0..self.terms.len() {
            self.terms[i].next = self.pairs[self.sources[i].val()].q.val() ^ self.signs[i].val();
        }
        for i in 0..self.tree.terms.len() {
            if i == self.term_count.val() {
                self.tree.terms[i].next = self.constant.val();
            } else {
                self.tree.terms[i].next = self.terms[i].val() << self.exponents[i].val();
            }
        }
        self.tree.advance.next = self.advance.val();
        self.sum.next = signed_cast(bit_cast_to(
            bit_cast_to(self.tree.total.val(), self.total_width.val()) >> self.dropped.val(),
            self.sum.width(),
        ));
    }
}
