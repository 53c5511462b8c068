//! The solver's control: it counts the steps, and chooses each one's factors.
//!
//! A block with less than the most parity first drops its spare syndromes: a row a clock, and
//! the rest in idle steps. Then comes a step for each erasure, and then Berlekamp-Massey's.
//! Those use no earlier locator until the length first grows, so that needs no loading.

use super::plan::Plan;
use crate::fec::gf::{Linear, masks};
use crate::fec::rs::size_bits;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The ring loads on the next clock; it loads a block of this size now.
    pub start: Signal<In, Bit>,
    pub load: Signal<In, Bit>,
    pub size: Bus<In>,
    /// From the ring, and to it.
    pub coming: Bus<In>,
    pub head: Bus<In>,
    pub moving: Signal<Out, Bit>,
    pub turn: Signal<Out, Bit>,
    pub past_end: Signal<Out, Bit>,
    pub swap: Signal<Out, Bit>,
    pub erasing: Signal<Out, Bit>,
    pub pivot: Bus<Out>,
    pub discrepancy: Bus<Out>,
    /// From the erasure list, and to it.
    pub pending: Signal<In, Bit>,
    pub place: Bus<In>,
    pub last_place: Bus<In>,
    pub pop: Signal<Out, Bit>,
    /// The solution stands in the ring until the search is free.
    pub solved: Signal<Out, Bit>,
    pub search_free: Signal<In, Bit>,
    /// The roots that the locator must have, unless the block is past correcting.
    pub length: Bus<Out>,
    pub hopeless: Signal<Out, Bit>,
    per_block: Const<bool>,
    starts_inside: Const<bool>,
    steps: Const<Word>,
    lanes: Const<usize>,
    first_row: Const<Word>,
    identity: Const<Word>,
    is_moving: Flag,
    is_solved: Flag,
    /// A one that reaches bit 0 at each turn.
    row: Reg,
    steps_left: Reg,
    finishing: Flag,
    /// The syndromes still to drop, and whether the next turn drops a row or one.
    spare: Reg,
    new_spare: Bus<Local>,
    skipping: Flag,
    idling: Signal<Local, Bit>,
    begins: Signal<Local, Bit>,
    /// Until the first turn, and until the second.
    fresh: Flag,
    first_step: Flag,
    is_erasing: Flag,
    /// The first clock of a Berlekamp-Massey step.
    judging: Flag,
    is_swapping: Flag,
    has_grown: Flag,
    /// Berlekamp-Massey's steps less twice its length, in two's complement.
    slack: Reg,
    degree: Reg,
    next_pivot: Reg,
    pivot_matrix: Linear,
    discrepancy_matrix: Linear,
    pivot_now: Reg,
    discrepancy_now: Reg,
}

impl Sequencer {
    pub fn new(plan: Plan) -> Self {
        let (code, field, bits) = (plan.code, plan.code.field(), plan.code.field().bits());
        let (steps, length) = (code.shape().parity(), Shape::up_to(code.capacity()));
        let rows = masks(field, 1).into_iter().enumerate();
        let identity = rows.map(|(row, mask)| (mask as i128) << (row * bits)).sum();
        let identity = Word::new(identity, bits * bits);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            start: Signal::default(),
            load: Signal::default(),
            size: Bus::new(size_bits(code)),
            coming: Bus::new(bits),
            head: Bus::new(bits),
            moving: Signal::default(),
            turn: Signal::default(),
            past_end: Signal::default(),
            swap: Signal::default(),
            erasing: Signal::default(),
            pivot: Bus::new(bits * bits),
            discrepancy: Bus::new(bits * bits),
            pending: Signal::default(),
            place: Bus::new(bits),
            last_place: Bus::new(bits),
            pop: Signal::default(),
            solved: Signal::default(),
            search_free: Signal::default(),
            length: Bus::new(length),
            hopeless: Signal::default(),
            per_block: Const(code.is_per_block()),
            starts_inside: Const(plan.starts_inside),
            steps: Const(Word::new(steps as i128, 6)),
            lanes: Const(plan.lanes),
            first_row: Const(Word::new(1 << (plan.rows - 1), plan.rows)),
            identity: Const(identity),
            is_moving: Flag::default(),
            is_solved: Flag::default(),
            row: Reg::new(plan.rows),
            steps_left: Reg::with_init(6, steps),
            finishing: Flag::default(),
            spare: Reg::new(6),
            new_spare: Bus::new(6),
            skipping: Flag::default(),
            idling: Signal::default(),
            begins: Signal::default(),
            fresh: Flag::starting(true),
            first_step: Flag::default(),
            is_erasing: Flag::default(),
            judging: Flag::default(),
            is_swapping: Flag::default(),
            has_grown: Flag::default(),
            slack: Reg::new(Shape::up_to(2 * steps)),
            degree: Reg::new(length),
            next_pivot: Reg::with_init(bits, 1),
            pivot_matrix: Linear::matrix(field),
            discrepancy_matrix: Linear::matrix(field),
            pivot_now: Reg::with_init(bits * bits, identity),
            discrepancy_now: Reg::new(bits * bits),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_moving, is_solved, row, steps_left, finishing, spare, skipping);
        dff_setup!(self, clock, fresh, first_step, is_erasing, judging, is_swapping, has_grown);
        dff_setup!(self, clock, slack, degree, next_pivot, pivot_now, discrepancy_now);
        self.moving.next = self.is_moving.q.val();
        self.turn.next = self.row.q.val().get_bit(0);
        self.swap.next = self.is_swapping.q.val();
        self.erasing.next = self.is_erasing.q.val();
        self.pivot.next = self.pivot_now.q.val();
        self.discrepancy.next = self.discrepancy_now.q.val();
        self.solved.next = self.is_solved.q.val();
        self.length.next = self.degree.q.val();
        self.hopeless.next = signed_cast(self.slack.q.val()) < 0 || self.pending.val();
        if self.starts_inside.val() {
            self.past_end.next = self.fresh.q.val();
        } else {
            self.past_end.next = self.first_step.q.val();
        }

        self.idling.next = self.per_block.val() && self.spare.q.val().any();
        self.begins.next = self.turn.val() && !self.finishing.q.val() && !self.idling.val();
        self.pop.next = self.begins.val() && self.pending.val();
        self.judging.d.next = self.begins.val() && !self.pending.val();
        self.pivot_matrix.element.next = self.next_pivot.q.val();
        self.discrepancy_matrix.element.next = self.coming.val();
        if self.pending.val() {
            self.discrepancy_matrix.element.next = self.place.val();
        }

        self.row.d.next = self.row.q.val() >> 1;
        self.finishing.d.next = !self.steps_left.q.val().any();
        if self.search_free.val() {
            self.is_solved.d.next = false;
        }
        if self.turn.val() {
            self.fresh.d.next = false;
            self.first_step.d.next = self.fresh.q.val();
            self.is_erasing.d.next = self.pending.val();
            self.is_swapping.d.next = self.coming.val().any() && !self.hopeless.val();
            self.pivot_now.d.next = self.pivot_matrix.image.val();
            self.discrepancy_now.d.next = self.discrepancy_matrix.image.val();
            if self.idling.val() || !(self.has_grown.q.val() || self.pending.val()) {
                self.discrepancy_now.d.next = 0.into();
            }
            if self.skipping.q.val() {
                self.row.d.next = 1.into();
                self.pivot_now.d.next = 0.into();
                self.steps_left.d.next = self.steps_left.q.val() - self.lanes.val();
                self.spare.d.next = self.spare.q.val() - self.lanes.val();
                self.skipping.d.next = self.spare.q.val() > 2 * self.lanes.val();
            } else if self.finishing.q.val() {
                self.is_moving.d.next = false;
                self.is_solved.d.next = true;
            } else {
                self.row.d.next = (self.row.q.val() >> 1) | self.first_row.val();
                self.steps_left.d.next = self.steps_left.q.val() - 1;
                self.spare.d.next = self.spare.q.val() - self.idling.val();
            }
        }
        if self.pop.val() {
            self.degree.d.next = self.degree.q.val() + 1;
        }
        if self.judging.q.val() {
            self.slack.d.next = self.slack.q.val() + 1;
            if self.is_swapping.q.val() {
                self.has_grown.d.next = true;
                self.next_pivot.d.next = self.head.val();
                self.slack.d.next = !self.slack.q.val();
                self.degree.d.next =
                    self.degree.q.val() - bit_cast_to(!self.slack.q.val(), self.length.width());
            }
        }

        self.new_spare.next = self.steps.val() - (bit_cast_to(self.size.val() >> 8, 6) << 1);
        if self.load.val() {
            self.row.d.next = 1.into();
            self.steps_left.d.next = self.steps.val();
            self.finishing.d.next = false;
            self.spare.d.next = self.new_spare.val();
            self.skipping.d.next = self.new_spare.val() > self.lanes.val();
            self.fresh.d.next = true;
            self.first_step.d.next = false;
            self.has_grown.d.next = false;
            self.slack.d.next = 0.into();
            self.degree.d.next = 0.into();
            self.next_pivot.d.next = self.last_place.val();
            self.pivot_now.d.next = self.identity.val();
            self.discrepancy_now.d.next = 0.into();
        }
        if !self.per_block.val() {
            self.skipping.d.next = false;
        }
        if self.start.val() {
            self.is_moving.d.next = true;
        }
        if self.rst.val() {
            self.is_moving.d.next = false;
            self.is_solved.d.next = false;
            self.row.d.next = 0.into();
        }
    }
}
