//! Follows the decisions back through one segment after another, a beat a clock.

use airphy_golden::fec::conv::ViterbiShape;

use super::lane::{Lane, NOTES};
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// It never stalls, and loses no clock between segments.
#[derive(LogicBlock)]
pub(super) struct Traceback {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A beat to store, with the notes of each step.
    pub write: Signal<In, Bit>,
    pub write_address: Bus<In>,
    pub decisions: Vec<Signal<In, Bit>>,
    pub notes: Bus<In>,
    /// The next segment. It starts where the one before ended.
    pub offer: Signal<In, Bit>,
    pub top: Bus<In>,
    pub top_state: Bus<In>,
    pub single: Signal<In, Bit>,
    pub take: Signal<Out, Bit>,
    /// A decoded beat: for each step, its notes and above them its bit.
    pub valid: Signal<Out, Bit>,
    pub address: Bus<Out>,
    pub decoded: Bus<Out>,
    /// All beats before this address have been given.
    pub limit: Bus<Out>,
    steps: Const<usize>,
    lanes_a_step: Const<usize>,
    lane_states: Const<usize>,
    oldest: Const<usize>,
    note_bits: Const<usize>,
    // Stage 1 drives the RAMs.
    busy: Flag,
    first: Flag,
    last: Flag,
    position: Reg,
    /// The address after the segment's first, and the address after its last.
    second: Reg,
    beyond: Reg,
    start: Reg,
    lanes: Vec<Lane>,
    // Stage 2 waits for them, and stage 3 has their words.
    first_2: Flag,
    start_2: Reg,
    state: Reg,
    flags: Delay,
    positions: Delay,
    beyonds: Delay,
    /// The state after the beat, and one step further back each.
    states: Vec<Bus<Local>>,
    fields: Vec<Bus<Local>>,
    done: Reg,
}

impl Traceback {
    pub fn new(shape: &ViterbiShape, depth: usize) -> Self {
        let (code, steps) = (shape.code(), shape.steps_per_beat());
        let (address, state, decoded) =
            (Shape::up_to(depth - 1), code.memory(), (NOTES + 1) * steps);
        let lanes = code.states() / Lane::states(code);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            write: Signal::default(),
            write_address: Bus::new(address),
            decisions: (0..code.states() * steps).map(|_| Signal::default()).collect(),
            notes: Bus::new(NOTES * steps),
            offer: Signal::default(),
            top: Bus::new(address),
            top_state: Bus::new(state),
            single: Signal::default(),
            take: Signal::default(),
            valid: Signal::default(),
            address: Bus::new(address),
            decoded: Bus::new(decoded),
            limit: Bus::new(address),
            steps: Const(steps),
            lanes_a_step: Const(lanes),
            lane_states: Const(Lane::states(code)),
            oldest: Const(state - 1),
            note_bits: Const(NOTES),
            busy: Flag::default(),
            first: Flag::default(),
            last: Flag::starting(true),
            position: Reg::new(address),
            second: Reg::new(address),
            beyond: Reg::new(address),
            start: Reg::new(state),
            lanes: (0..lanes * steps).map(|i| Lane::new(code, i % lanes, depth)).collect(),
            first_2: Flag::default(),
            start_2: Reg::new(state),
            state: Reg::new(state),
            flags: Delay::new(2, 2),
            positions: Delay::new(address, 2),
            beyonds: Delay::new(address, 2),
            states: (0..=steps).map(|_| Bus::new(state)).collect(),
            fields: (0..steps).map(|_| Bus::new(decoded)).collect(),
            done: Reg::new(address),
        }
    }
}

impl Logic for Traceback {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, first, last, position, second, beyond, start);
        dff_setup!(self, clock, first_2, start_2, state, done);
        clock!(self, clock, flags, positions, beyonds);
        self.take.next = self.last.q.val();
        self.first.d.next = self.last.q.val();
        self.start.d.next = self.top_state.val();
        if self.last.q.val() {
            self.busy.d.next = self.offer.val();
            if self.offer.val() {
                self.last.d.next = self.single.val();
                self.position.d.next = self.top.val();
                self.second.d.next = self.beyond.q.val() + 1;
                self.beyond.d.next = self.top.val() + 1;
            }
        } else {
            self.last.d.next = self.position.q.val() == self.second.q.val();
            self.position.d.next = self.position.q.val() - 1;
        }

        self.first_2.d.next = self.first.q.val();
        self.start_2.d.next = self.start.q.val();
        self.flags.rst.next = self.rst.val();
        self.flags.advance.next = true;
        self.flags.now.next = bit_cast_to(self.busy.q.val(), 2).replace_bit(1, self.last.q.val());
        self.positions.rst.next = false;
        self.positions.advance.next = true;
        self.positions.now.next = self.position.q.val();
        self.beyonds.rst.next = false;
        self.beyonds.advance.next = true;
        self.beyonds.now.next = self.beyond.q.val();

        for i in 0..self.lanes.len() {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].write.next = self.write.val();
            self.lanes[i].write_address.next = self.write_address.val();
            for j in 0..self.lane_states.val() {
                self.lanes[i].decisions[j].next =
                    self.decisions[i * self.lane_states.val() + j].val();
            }
            self.lanes[i].read.next = self.busy.q.val();
            self.lanes[i].read_address.next = self.position.q.val();
        }
        self.states[0].next = self.state.q.val();
        self.decoded.next = 0.into();
        for i in 0..self.steps.val() {
            self.states[i + 1].next = self.states[i].val() >> 1;
            for j in 0..self.lanes_a_step.val() {
                self.lanes[(self.steps.val() - 1 - i) * self.lanes_a_step.val() + j].state.next =
                    self.states[i].val();
                if self.lanes[(self.steps.val() - 1 - i) * self.lanes_a_step.val() + j].one.val() {
                    self.states[i + 1].next =
                        self.states[i + 1].val().replace_bit(self.oldest.val(), true);
                }
                self.lanes[i * self.lanes_a_step.val() + j].notes.next =
                    self.notes.val().get_bits::<NOTES>(self.note_bits.val() * i);
            }
            self.fields[i].next = self.lanes[i * self.lanes_a_step.val()].old_notes.val();
            self.fields[i].next = self.fields[i].val().replace_bit(
                self.note_bits.val(),
                self.state.q.val().get_bit(self.steps.val() - 1 - i),
            );
            self.decoded.next =
                self.decoded.val() | (self.fields[i].val() << ((self.note_bits.val() + 1) * i));
        }
        self.state.d.next = self.states[self.steps.val()].val();
        if self.first_2.q.val() {
            self.state.d.next = self.start_2.q.val();
        }

        self.valid.next = self.flags.earlier.val().get_bit(0);
        self.address.next = self.positions.earlier.val();
        self.limit.next = self.done.q.val();
        if self.flags.earlier.val().all() {
            self.done.d.next = self.beyonds.earlier.val();
        }
        if self.rst.val() {
            self.busy.d.next = false;
            self.last.d.next = true;
            self.beyond.d.next = 0.into();
            self.done.d.next = 0.into();
        }
    }
}
