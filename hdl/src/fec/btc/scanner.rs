//! Walks through a block's array.

use airphy_golden::fec::btc::{BtcCode, PLACE_BITS};

use super::{ADDRESS_BITS, by_code};
use crate::prelude::*;

/// Goes word by word, and is back at the start after the last.
#[derive(LogicBlock)]
pub(super) struct Scanner {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    /// These change only at the start.
    pub code: Bus<In>,
    pub by_columns: Signal<In, Bit>,
    pub address: Bus<Out>,
    pub ends_word: Signal<Out, Bit>,
    pub in_last_word: Signal<Out, Bit>,
    /// Going by rows: the place is in a column of checks, in a row of them, or is not sent.
    pub checks_row: Signal<Out, Bit>,
    pub checks_column: Signal<Out, Bit>,
    pub removed: Signal<Out, Bit>,
    inner: Reg,
    outer: Reg,
    at_end: Flag,
    at_last: Flag,
    /// The last but one place in a word, and above it the last but one word.
    limits: Table,
    data_columns: Table,
    data_rows: Table,
    skipped: Table,
}

impl Scanner {
    /// A scanner of the whole array, or of its rows of data.
    pub fn new(only_data: bool) -> Self {
        let limits = |entry: usize| {
            let code = BtcCode::ALL[entry / 2];
            let (length, count) = code.words(entry % 2 == 1);
            ((count - 2 - usize::from(only_data) * code.checks()) << PLACE_BITS | (length - 2))
                as i64
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            by_columns: Signal::default(),
            ends_word: Signal::default(),
            in_last_word: Signal::default(),
            checks_row: Signal::default(),
            checks_column: Signal::default(),
            removed: Signal::default(),
            at_end: Flag::default(),
            at_last: Flag::default(),
            code: Bus::new(2),
            address: Bus::new(ADDRESS_BITS),
            inner: Reg::new(PLACE_BITS),
            outer: Reg::new(PLACE_BITS),
            limits: Table::new(ADDRESS_BITS, (0..8).map(limits)),
            data_columns: by_code(PLACE_BITS, |code| code.columns - code.checks()),
            data_rows: by_code(PLACE_BITS, |code| code.rows - code.checks()),
            skipped: by_code(PLACE_BITS, |code| code.removed),
        }
    }
}

impl Logic for Scanner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, inner, outer, at_end, at_last);
        self.limits.address.next = (bit_cast_to(self.code.val(), 3) << 1) | self.by_columns.val();
        self.data_columns.address.next = self.code.val();
        self.data_rows.address.next = self.code.val();
        self.skipped.address.next = self.code.val();
        self.address.next =
            (bit_cast_to(self.outer.q.val(), ADDRESS_BITS) << 6) | self.inner.q.val();
        if self.by_columns.val() {
            self.address.next =
                (bit_cast_to(self.inner.q.val(), ADDRESS_BITS) << 6) | self.outer.q.val();
        }
        self.ends_word.next = self.at_end.q.val();
        self.in_last_word.next = self.at_last.q.val();
        self.checks_row.next = self.inner.q.val() >= self.data_columns.data.val();
        self.checks_column.next = self.outer.q.val() >= self.data_rows.data.val();
        self.removed.next = self.outer.q.val() == 0 && self.inner.q.val() < self.skipped.data.val();
        if self.step.val() {
            self.inner.d.next = self.inner.q.val() + 1;
            self.at_end.d.next =
                self.inner.q.val() == self.limits.data.val().get_bits::<PLACE_BITS>(0);
            if self.at_end.q.val() {
                self.inner.d.next = 0.into();
                self.outer.d.next = self.outer.q.val() + 1;
                self.at_last.d.next =
                    self.outer.q.val() == self.limits.data.val().get_bits::<PLACE_BITS>(6);
                if self.at_last.q.val() {
                    self.outer.d.next = 0.into();
                }
            }
        }
        if self.rst.val() {
            self.inner.d.next = 0.into();
            self.outer.d.next = 0.into();
            self.at_end.d.next = false;
            self.at_last.d.next = false;
        }
    }
}
