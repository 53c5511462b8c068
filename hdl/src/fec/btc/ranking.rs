//! An insertion sort that takes an entry a clock.

use crate::prelude::*;

/// Keeps the entries with the lowest keys in order, and of equal ones the earlier first.
///
/// An entry is a bit that says that it is empty, above its key, above its payload.
#[derive(LogicBlock)]
pub(super) struct Ranking {
    pub clock: Signal<In, Clock>,
    pub insert: Signal<In, Bit>,
    /// The entry starts a new list.
    pub first: Signal<In, Bit>,
    pub entry: Bus<In>,
    pub list: Vec<Bus<Out>>,
    payload_bits: Const<usize>,
    empty: Const<usize>,
    /// The entry goes before the one in each place.
    before: Vec<Signal<Local, Bit>>,
    places: Vec<Reg>,
}

impl Ranking {
    pub fn new(length: usize, key_bits: usize, payload_bits: usize) -> Self {
        let bits = 1 + key_bits + payload_bits;
        Self {
            clock: Signal::default(),
            insert: Signal::default(),
            first: Signal::default(),
            entry: Bus::new(bits),
            list: (0..length).map(|_| Bus::new(bits)).collect(),
            payload_bits: Const(payload_bits),
            empty: Const(bits - 1),
            before: (0..length).map(|_| Signal::default()).collect(),
            places: (0..length).map(|_| Reg::new(bits)).collect(),
        }
    }
}

impl Logic for Ranking {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.places.len() {
            self.places[i].clock.next = self.clock.val();
            self.places[i].d.next = self.places[i].q.val();
            self.list[i].next = self.places[i].q.val();
            self.before[i].next = self.first.val()
                || (self.entry.val() >> self.payload_bits.val())
                    < (self.places[i].q.val() >> self.payload_bits.val());
        }
        for i in 0..self.places.len() {
            if self.insert.val() && self.before[i].val() {
                self.places[i].d.next = self.entry.val();
            }
        }
        for i in 1..self.places.len() {
            if self.insert.val() && self.before[i].val() && self.before[i - 1].val() {
                self.places[i].d.next = self.places[i - 1].q.val().replace_bit(
                    self.empty.val(),
                    self.first.val() || self.places[i - 1].q.val().get_bit(self.empty.val()),
                );
            }
        }
    }
}
