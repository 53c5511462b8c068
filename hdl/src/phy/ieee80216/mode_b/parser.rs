//! Reads the words of PHY control.

use airphy_golden::phy::ieee80216::mode_b::control::{ENTRY_BYTES, GROUPS, HEADER_BYTES};

use crate::phy::ieee80216::rx::Checker;
use crate::phy::qam_burst::Delivery;
use crate::prelude::*;

pub(super) const ENTRY_BITS: usize = 8 * ENTRY_BYTES;
pub(super) const HEADER_BITS: usize = 8 * HEADER_BYTES;

/// The model's `Layout`. It sees every Reed-Solomon word, and takes those that are its own.
#[derive(LogicBlock)]
pub(super) struct Parser {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub has_word: Signal<In, Bit>,
    pub word: Bus<In>,
    /// It has just read a word.
    pub has_read: Signal<Out, Bit>,
    pub header: Bus<Out>,
    pub more: Signal<Out, Bit>,
    pub is_right: Signal<Out, Bit>,
    /// Two clocks after `cursor`: its entry, and whether there is one.
    pub cursor: Bus<In>,
    pub entry: Bus<Out>,
    pub has_entry: Signal<Out, Bit>,
    checker: Checker,
    place: Reg,
    /// For each place: it ends the header, and it ends an entry.
    fields: Table,
    ended: Reg,
    gathered: Reg,
    count: Reg,
    entries: Ram,
    fetched: Reg,
    is_listed: Flag,
    head: Reg,
    goes_on: Flag,
    right: Flag,
    read: Flag,
}

impl Parser {
    pub fn new() -> Self {
        let field = |bytes: usize| match bytes.checked_sub(HEADER_BYTES) {
            Some(0) => 1,
            Some(after) if after % ENTRY_BYTES == 0 => 2,
            _ => 0,
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            has_word: Signal::default(),
            word: Bus::new(Delivery::DECODED_BITS),
            has_read: Signal::default(),
            header: Bus::new(HEADER_BITS),
            more: Signal::default(),
            is_right: Signal::default(),
            cursor: Bus::new(5),
            entry: Bus::new(ENTRY_BITS),
            has_entry: Signal::default(),
            checker: Checker::new(true, true),
            place: Reg::new(5),
            fields: Table::new(2, (1..=32).map(field)),
            ended: Reg::new(2),
            gathered: Reg::new(ENTRY_BITS),
            count: Reg::new(5),
            entries: Ram::new(ENTRY_BITS, GROUPS),
            fetched: Reg::new(ENTRY_BITS),
            is_listed: Flag::default(),
            head: Reg::new(HEADER_BITS),
            goes_on: Flag::default(),
            right: Flag::default(),
            read: Flag::default(),
        }
    }
}

impl Logic for Parser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, ended, gathered, count, fetched, is_listed);
        dff_setup!(self, clock, head, goes_on, right, read);
        clock!(self, clock, checker);
        self.checker.rst.next = self.rst.val();
        self.checker.takes.next = self.has_word.val();
        self.checker.decoded.next = self.word.val();
        self.entries.write_clock.next = self.clock.val();
        self.entries.write.next = self.ended.q.val().get_bit(1) && !self.count.q.val().get_bit(4);
        self.entries.write_address.next = self.count.q.val().get_bits::<4>(0);
        self.entries.write_data.next = self.gathered.q.val();
        self.entries.read_clock.next = self.clock.val();
        self.entries.read.next = true;
        self.entries.read_address.next = self.cursor.val().get_bits::<4>(0);
        self.fetched.d.next = self.entries.read_data.val();
        self.is_listed.d.next = self.right.q.val() && self.cursor.val() < self.count.q.val();
        if self.entries.write.val() {
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.ended.q.val().get_bit(0) {
            self.head.d.next = self.gathered.q.val().get_bits::<HEADER_BITS>(0);
        }

        self.fields.address.next = self.place.q.val();
        self.ended.d.next = 0.into();
        self.read.d.next = false;
        if self.checker.gives.val()
            && (self.checker.checked.val().get_bit(11) || self.goes_on.q.val())
        {
            self.gathered.d.next =
                (self.gathered.q.val() << 8) | self.checker.checked.val().get_bits::<8>(0);
            self.ended.d.next = self.fields.data.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.checker.checked.val().get_bit(11) && !self.place.q.val().any() {
                self.count.d.next = 0.into();
            }
            if self.checker.checked.val().get_bit(8) {
                self.place.d.next = 0.into();
                self.read.d.next = true;
                self.right.d.next = !self.checker.checked.val().get_bit(9);
                self.goes_on.d.next =
                    self.head.q.val().get_bit(23) && !self.checker.checked.val().get_bit(9);
            }
        }
        if self.rst.val() {
            self.place.d.next = 0.into();
            self.goes_on.d.next = false;
        }
        self.has_read.next = self.read.q.val();
        self.header.next = self.head.q.val();
        self.more.next = self.goes_on.q.val();
        self.is_right.next = self.right.q.val();
        self.entry.next = self.fetched.q.val();
        self.has_entry.next = self.is_listed.q.val();
    }
}
