//! Test patterns.

use std::iter::successors;

use crate::prelude::*;

/// Marsaglia's 32-bit xorshift from a seed. It starts again after `period` words, unless that is 0.
#[derive(Clone, Copy, Debug)]
pub struct Sequence {
    pub(super) seed: u32,
    pub(super) period: usize,
}

impl Sequence {
    /// The words of one period.
    pub fn words(self) -> impl Iterator<Item = u32> {
        let next = |&word: &u32| {
            let word = word ^ word << 13;
            let word = word ^ word >> 17;
            Some(word ^ word << 5)
        };
        successors(Some(self.seed), next).take(self.period)
    }
}

circuit! {
    pub(super) struct Dice(sequence: Sequence) where seed = Word::new(sequence.seed.into(), 32); {
        pub rst: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub word: Bus<Out> = Bus::new(32),
        first: Const<Word> = Const(seed),
        repeats: Const<bool> = Const(sequence.period > 0),
        last: Const<usize> = Const(sequence.period.saturating_sub(1)),
        once: Bus<Local> = Bus::new(32),
        twice: Bus<Local> = Bus::new(32),
        state: Reg = Reg::with_init(32, seed),
        place: Reg = Reg::new(Shape::up_to(sequence.period.max(1))),
    }
}

impl Logic for Dice {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, place);
        self.word.next = self.state.q.val();
        self.once.next = self.state.q.val() ^ (self.state.q.val() << 13);
        self.twice.next = self.once.val() ^ (self.once.val() >> 17);
        if self.step.val() {
            self.state.d.next = self.twice.val() ^ (self.twice.val() << 5);
            self.place.d.next = self.place.q.val() + 1;
        }
        if self.rst.val()
            || (self.repeats.val() && self.step.val() && self.place.q.val() == self.last.val())
        {
            self.state.d.next = self.first.val();
            self.place.d.next = 0.into();
        }
    }
}

circuit! {
    /// The head of a test: it gives the low `bits` of each word, and ignores its input.
    pub(super) struct Pattern(sequence: Sequence, bits: usize) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::BYTES),
        pub m_axis: StreamOut = StreamOut::new(Layout::new(bits)),
        dice: Dice = Dice::new(sequence),
        started: Flag,
    }
}

impl_core!(Pattern);

impl Logic for Pattern {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, started);
        clock!(self, clock, dice);
        self.started.d.next = !self.rst.val();
        self.s_axis.tready.next = true;
        self.dice.rst.next = !self.started.q.val();
        self.dice.step.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.started.q.val();
        self.m_axis.tdata.next = bit_cast_to(self.dice.word.val(), self.m_axis.tdata.width());
    }
}
