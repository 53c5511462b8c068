//! A pipelined sum of many terms.

use crate::prelude::*;

/// Adds unsigned terms in pairs, with a register after each level.
///
/// Each adder is only as wide as its largest sum, and small terms are paired with each other.
#[derive(LogicBlock)]
pub(crate) struct AdderTree {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub terms: Vec<Bus<In>>,
    pub total: Bus<Out>,
    /// Two for each adder, at the adder's width. One without a source has no bits.
    operands: Vec<Bus<Local>>,
    sums: Vec<Reg>,
    /// The operand that each term, and each sum but the last, becomes.
    term_slots: Vec<Const<usize>>,
    sum_slots: Vec<Const<usize>>,
    last: Const<usize>,
    _levels: usize,
}

impl AdderTree {
    /// A tree for two or more terms with these `maxima`, whose sums wrap at `width` bits.
    pub fn new(maxima: &[usize], width: usize) -> Self {
        let shape = |max: usize| Shape::up_to(max).width().min(width);
        // Terms and then sums are numbered in one row. A level lists the maximum and number of each.
        let mut level: Vec<(usize, usize)> = maxima.iter().copied().zip(0..).collect();
        let mut slots = vec![Const(0); maxima.len()];
        let (mut operands, mut sums, mut levels) = (Vec::new(), Vec::new(), 0);
        while level.len() > 1 {
            level.sort();
            let add = |pair: &[(usize, usize)]| {
                let max = pair.iter().map(|(max, _)| max).sum();
                for &(_, source) in pair {
                    slots[source] = Const(operands.len());
                    operands.push(Bus::new(shape(max)));
                }
                operands.resize_with(2 * sums.len() + 2, || Bus::new(0));
                sums.push(Reg::new(shape(max)));
                slots.push(Const(0));
                (max, slots.len() - 1)
            };
            level = level.chunks(2).map(add).collect();
            levels += 1;
        }
        Self {
            clock: Signal::default(),
            advance: Signal::default(),
            terms: maxima.iter().map(|&max| Bus::new(shape(max))).collect(),
            total: Bus::new(shape(level[0].0)),
            operands,
            last: Const(sums.len() - 1),
            sums,
            sum_slots: slots.split_off(maxima.len()),
            term_slots: slots,
            _levels: levels,
        }
    }

    /// Steps from the terms to the total.
    pub fn latency(&self) -> usize {
        self._levels
    }
}

impl Logic for AdderTree {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.terms.len() {
            self.operands[self.term_slots[i].val()].next = self.terms[i].val();
        }
        for i in 0..self.last.val() {
            self.operands[self.sum_slots[i].val()].next = self.sums[i].q.val();
        }
        self.total.next = self.sums[self.last.val()].q.val();
        for i in 0..self.sums.len() {
            self.sums[i].clock.next = self.clock.val();
            self.sums[i].d.next = self.sums[i].q.val();
        }
        if self.advance.val() {
            for i in 0..self.sums.len() {
                self.sums[i].d.next = self.operands[2 * i].val() + self.operands[2 * i + 1].val();
            }
        }
    }
}
