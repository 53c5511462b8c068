//! The decision memory, for up to 64 states of one step of a beat.

use airphy_golden::fec::conv::ConvCode;

use crate::prelude::*;

/// What is kept of a step beside its decisions, from bit 0 up: the signs of X and Y, whether each
/// was received, whether the step is filler, and whether its beat is a block's last.
pub(super) const NOTES: usize = 6;

/// A RAM with a register after it. The first lane of a step carries the step's notes in bits that
/// a block RAM has to spare.
#[derive(LogicBlock)]
pub(super) struct Lane {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_address: Bus<In>,
    pub decisions: Vec<Signal<In, Bit>>,
    pub notes: Bus<In>,
    pub read: Signal<In, Bit>,
    pub read_address: Bus<In>,
    /// Two clocks later: the state is in this lane, and its decision is 1.
    pub state: Bus<In>,
    pub one: Signal<Out, Bit>,
    pub old_notes: Bus<Out>,
    number: Const<usize>,
    states: Const<usize>,
    index_bits: Const<usize>,
    index: Bus<Local>,
    word_in: Bus<Local>,
    ram: Ram,
    word: Reg,
}

impl Lane {
    /// The states in a lane.
    pub fn states(code: &ConvCode) -> usize {
        code.states().min(64)
    }

    pub fn new(code: &ConvCode, number: usize, depth: usize) -> Self {
        let (states, address) = (Self::states(code), Shape::up_to(depth - 1));
        let (notes, index) = (if number == 0 { NOTES } else { 0 }, Shape::up_to(states - 1));
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            write_address: Bus::new(address),
            decisions: (0..states).map(|_| Signal::default()).collect(),
            notes: Bus::new(notes),
            read: Signal::default(),
            read_address: Bus::new(address),
            state: Bus::new(code.memory()),
            one: Signal::default(),
            old_notes: Bus::new(notes),
            number: Const(number),
            states: Const(states),
            index_bits: Const(index.width()),
            index: Bus::new(index),
            word_in: Bus::new(states + notes),
            ram: Ram::new(states + notes, depth),
            word: Reg::new(states + notes),
        }
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, word);
        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.write.val();
        self.ram.write_address.next = self.write_address.val();
        self.word_in.next = bit_cast_to(self.notes.val(), self.word.q.width()) << self.states.val();
        for i in 0..self.decisions.len() {
            self.word_in.next = self.word_in.val().replace_bit(i, self.decisions[i].val());
        }
        self.ram.write_data.next = self.word_in.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.read.val();
        self.ram.read_address.next = self.read_address.val();
        self.word.d.next = self.ram.read_data.val();

        self.index.next = bit_cast_to(self.state.val(), self.index.width());
        self.one.next = (self.state.val() >> self.index_bits.val()) == self.number.val()
            && (bit_cast_to(self.word.q.val(), self.states.val()) >> self.index.val()).get_bit(0);
        self.old_notes.next =
            bit_cast_to(self.word.q.val() >> self.states.val(), self.old_notes.width());
    }
}
