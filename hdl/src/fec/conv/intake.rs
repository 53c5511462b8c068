//! The decoder's first two stages: erasing, depuncturing, and the steps that close an open end.

use airphy_golden::fec::conv::ViterbiShape;

use super::framer::Framer;
use crate::prelude::*;

/// Turns beats into steps with an X and a Y. It never stalls: it only stops taking beats.
#[derive(LogicBlock)]
pub(super) struct Intake {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    /// A beat may enter.
    pub advance: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    /// X and Y of each step.
    pub soft: Vec<Bus<Out>>,
    /// A bit for each step: its decisions are all 0; it is ours, and gives no output.
    pub forced: Bus<Out>,
    pub filler: Bus<Out>,
    /// The beat holds the block's last bit.
    pub last: Signal<Out, Bit>,
    /// The block is in state 0 after this beat.
    pub end: Signal<Out, Bit>,
    double: Const<bool>,
    odd_block: Const<bool>,
    steps: Const<usize>,
    all_padding: Const<Word>,
    all_opening: Const<Word>,
    framer: Framer,
    take: Signal<Local, Bit>,
    ends: Signal<Local, Bit>,
    terminated: Signal<Local, Bit>,
    half: Signal<Local, Bit>,
    /// A 1 for each beat of erased steps still to add after an open end.
    padding: Reg,
    valid_1: Flag,
    bytes: Vec<Reg>,
    filler_1: Reg,
    last_1: Flag,
    end_1: Flag,
    /// A 1 for each of a block's first K − 1 steps still to come.
    opening: Reg,
    valid_2: Flag,
    values: Vec<Reg>,
    forced_2: Reg,
    filler_2: Reg,
    last_2: Flag,
    end_2: Flag,
}

impl Intake {
    pub fn layout(shape: &ViterbiShape) -> Layout {
        let steps = shape.steps_per_beat();
        Layout::new(16 * steps).with_last().with_user(3 + 3 * steps)
    }

    /// The beats added after an open end.
    pub fn padding(shape: &ViterbiShape) -> usize {
        shape.code().memory().div_ceil(shape.steps_per_beat())
    }

    pub fn new(shape: &ViterbiShape) -> Self {
        let (code, steps) = (shape.code(), shape.steps_per_beat());
        let bytes = || (0..2 * steps).map(|_| Reg::new(8)).collect();
        let opening = Word::new(-1, code.memory());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Self::layout(shape)),
            advance: Signal::default(),
            valid: Signal::default(),
            soft: (0..2 * steps).map(|_| Bus::new(8)).collect(),
            forced: Bus::new(steps),
            filler: Bus::new(steps),
            last: Signal::default(),
            end: Signal::default(),
            double: Const(steps == 2),
            odd_block: Const(code.block().is_some_and(|block| block % 2 == 1)),
            steps: Const(steps),
            all_padding: Const(Word::new(-1, Self::padding(shape))),
            all_opening: Const(opening),
            framer: Framer::new(code, steps),
            take: Signal::default(),
            ends: Signal::default(),
            terminated: Signal::default(),
            half: Signal::default(),
            padding: Reg::new(Self::padding(shape)),
            valid_1: Flag::default(),
            bytes: bytes(),
            filler_1: Reg::new(steps),
            last_1: Flag::default(),
            end_1: Flag::default(),
            opening: Reg::with_init(code.memory(), opening),
            valid_2: Flag::default(),
            values: bytes(),
            forced_2: Reg::new(steps),
            filler_2: Reg::new(steps),
            last_2: Flag::default(),
            end_2: Flag::default(),
        }
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, padding, valid_1, filler_1, last_1, end_1);
        dff_setup!(self, clock, opening, valid_2, forced_2, filler_2, last_2, end_2);
        clock!(self, clock, framer);
        self.s_axis.tready.next = self.advance.val() && !self.padding.q.val().get_bit(0);
        self.take.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
        self.framer.rst.next = self.rst.val();
        self.framer.take.next = self.take.val();
        self.framer.tlast.next = self.s_axis.tlast.val();
        self.framer.code.next = self.s_axis.tuser.val().get_bits::<3>(0);
        self.ends.next = self.s_axis.tlast.val() || self.framer.full.val();
        self.terminated.next = self.s_axis.tuser.val().get_bit(3) || self.framer.full.val();
        self.half.next = false;
        if self.double.val() {
            self.half.next = (self.s_axis.tlast.val() && self.s_axis.tuser.val().get_bit(8))
                || (self.framer.full.val() && self.odd_block.val());
        }

        self.valid_1.d.next = self.take.val();
        self.last_1.d.next = self.ends.val();
        self.end_1.d.next = self.ends.val() && self.terminated.val();
        self.filler_1.d.next = bit_cast_to(self.half.val(), self.filler.width()) << 1;
        if self.padding.q.val().get_bit(0) {
            self.valid_1.d.next = self.advance.val();
            self.last_1.d.next = false;
            self.end_1.d.next = !(self.padding.q.val() >> 1).any();
            self.filler_1.d.next = bit_cast_to(self.all_opening.val(), self.filler.width());
            if self.advance.val() {
                self.padding.d.next = self.padding.q.val() >> 1;
            }
        } else if self.take.val() && self.ends.val() && !self.terminated.val() {
            self.padding.d.next = self.all_padding.val();
        }
        for i in 0..self.bytes.len() {
            self.bytes[i].clock.next = self.clock.val();
            self.bytes[i].d.next = self.s_axis.tdata.val().get_bits::<8>(8 * i);
            if self.s_axis.tuser.val().get_bit(4 + i)
                || self.padding.q.val().get_bit(0)
                || (i > 1 && self.half.val())
            {
                self.bytes[i].d.next = 0.into();
            }
            self.values[i].clock.next = self.clock.val();
            self.soft[i].next = self.values[i].q.val();
        }

        for i in 0..self.steps.val() {
            if self.framer.kept.val().get_bit(2 * i) {
                self.values[2 * i].d.next = self.bytes[2 * i].q.val();
                self.values[2 * i + 1].d.next = self.bytes[2 * i + 1].q.val();
            } else {
                self.values[2 * i].d.next = 0.into();
                self.values[2 * i + 1].d.next = self.bytes[2 * i].q.val();
            }
            if !self.framer.kept.val().get_bit(2 * i + 1) {
                self.values[2 * i + 1].d.next = 0.into();
            }
        }
        self.valid_2.d.next = self.valid_1.q.val();
        self.filler_2.d.next = self.filler_1.q.val();
        self.last_2.d.next = self.last_1.q.val();
        self.end_2.d.next = self.end_1.q.val();
        self.forced_2.d.next = bit_cast_to(self.opening.q.val(), self.forced.width());
        if self.last_1.q.val() && self.end_1.q.val() {
            // The spare step after a tail must lead from state 0 to state 0.
            self.forced_2.d.next =
                bit_cast_to(self.opening.q.val(), self.forced.width()) | self.filler_1.q.val();
        }
        if self.valid_1.q.val() {
            self.opening.d.next = self.opening.q.val() >> self.steps.val();
        }
        if self.rst.val() || (self.valid_1.q.val() && self.end_1.q.val()) {
            self.opening.d.next = self.all_opening.val();
        }
        if self.rst.val() {
            self.padding.d.next = 0.into();
            self.valid_1.d.next = false;
            self.valid_2.d.next = false;
        }
        self.valid.next = self.valid_2.q.val();
        self.forced.next = self.forced_2.q.val();
        self.filler.next = self.filler_2.q.val();
        self.last.next = self.last_2.q.val();
        self.end.next = self.end_2.q.val();
    }
}
