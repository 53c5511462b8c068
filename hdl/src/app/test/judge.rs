//! The end of a self-test's lane.

use super::dice::{Dice, Sequence};
use crate::prelude::*;

/// A lane passes after 2 to this many right beats, and fails after half as many clocks without one.
const ENOUGH_BIT: usize = 13;

/// What a lane must give.
pub(super) struct Expectation {
    /// The names of its status ports: the verdict, the beats compared and the wrong ones.
    pub names: [&'static str; 3],
    pub sequence: Sequence,
    /// The bits of `tdata` that count.
    pub mask: u32,
    /// The beats before the sequence starts.
    pub delay: usize,
    /// The bits of `tuser` that tell of a correction. Some beat must have one, if there are any.
    pub corrections: usize,
}

circuit! {
    /// Its output never has a beat.
    pub(super) struct Judge(layout: Layout, expectation: &Expectation) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(layout),
        pub m_axis: StreamOut = StreamOut::new(Layout::BYTES),
        pub verdict: Bus<Out> = Bus::new(2),
        pub beats: Bus<Out> = Bus::new(40),
        pub wrong: Bus<Out> = Bus::new(8),
        mask: Const<Word> = Const(Word::new(expectation.mask.into(), 32)),
        delay: Const<usize> = Const(expectation.delay),
        corrections: Const<usize> = Const(expectation.corrections),
        is_decoder: Const<bool> = Const(expectation.corrections != 0),
        enough_bit: Const<usize> = Const(ENOUGH_BIT),
        silent_bit: Const<usize> = Const(ENOUGH_BIT - 1),
        dice: Dice = Dice::new(expectation.sequence),
        skipped: Reg = Reg::new(Shape::up_to(expectation.delay.max(1))),
        arrived: Flag,
        data: Reg = Reg::new(layout.data),
        compared: Flag,
        differs: Flag,
        corrected: Flag,
        silence: Reg = Reg::new(ENOUGH_BIT),
        beat_count: Reg = Reg::new(40),
        wrong_count: Reg = Reg::new(8),
        found: Reg = Reg::new(2),
    }
}

impl_core!(Judge, status: [verdict, beats, wrong]);

impl Logic for Judge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, skipped, arrived, data, compared, differs, corrected, silence);
        dff_setup!(self, clock, beat_count, wrong_count, found);
        clock!(self, clock, dice);
        self.s_axis.tready.next = true;
        self.m_axis.tvalid.next = false;
        self.m_axis.tdata.next = 0.into();
        self.verdict.next = self.found.q.val();
        self.beats.next = self.beat_count.q.val();
        self.wrong.next = self.wrong_count.q.val();

        self.data.d.next = self.s_axis.tdata.val();
        self.arrived.d.next = false;
        self.silence.d.next = self.silence.q.val() + 1;
        if self.s_axis.tvalid.val() {
            self.silence.d.next = 0.into();
            if self.skipped.q.val() == self.delay.val() {
                self.arrived.d.next = true;
            } else {
                self.skipped.d.next = self.skipped.q.val() + 1;
            }
            if self.is_decoder.val() && (self.s_axis.tuser.val() & self.corrections.val()).any() {
                self.corrected.d.next = true;
            }
        }

        self.dice.rst.next = self.rst.val();
        self.dice.step.next = self.arrived.q.val();
        self.compared.d.next = self.arrived.q.val();
        self.differs.d.next = self.arrived.q.val()
            && ((self.data.q.val() ^ self.dice.word.val()) & self.mask.val()).any();
        if self.compared.q.val() {
            self.beat_count.d.next = self.beat_count.q.val() + 1;
        }
        if self.differs.q.val() && !self.wrong_count.q.val().all() {
            self.wrong_count.d.next = self.wrong_count.q.val() + 1;
        }

        if self.differs.q.val() || self.silence.q.val().get_bit(self.silent_bit.val()) {
            self.found.d.next = 2.into();
        } else if self.found.q.val() == 0 && self.beat_count.q.val().get_bit(self.enough_bit.val())
        {
            self.found.d.next = 1.into();
            if self.is_decoder.val() && !self.corrected.q.val() {
                self.found.d.next = 2.into();
            }
        }
        if self.rst.val() {
            self.skipped.d.next = 0.into();
            self.arrived.d.next = false;
            self.compared.d.next = false;
            self.differs.d.next = false;
            self.corrected.d.next = false;
            self.silence.d.next = 0.into();
            self.beat_count.d.next = 0.into();
            self.wrong_count.d.next = 0.into();
            self.found.d.next = 0.into();
        }
    }
}
