//! The encoder.

use airphy_golden::fec::btc::{Btc, PLACE_BITS};

use super::scanner::Scanner;
use super::{INPUT, by_code, choices};
use crate::prelude::*;

/// The bits of a word's state: its parity, above its remainder, which is kept to the left.
pub(super) const STATE_BITS: usize = PLACE_BITS + 1;

/// One step of a word's encoder, without a register. After the word's last, the state is zero.
#[derive(LogicBlock)]
pub(super) struct WordCoder {
    pub code: Bus<In>,
    pub state: Bus<In>,
    pub data: Signal<In, Bit>,
    /// The step gives a check bit in place of `data`, and that is the overall parity.
    pub checks: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub sent: Signal<Out, Bit>,
    pub after: Bus<Out>,
    taps: Table,
    remainder: Bus<Local>,
}

impl WordCoder {
    pub fn new() -> Self {
        Self {
            data: Signal::default(),
            checks: Signal::default(),
            last: Signal::default(),
            sent: Signal::default(),
            code: Bus::new(2),
            state: Bus::new(STATE_BITS),
            after: Bus::new(STATE_BITS),
            taps: by_code(PLACE_BITS, |code| {
                (usize::from(code.polynomial) << (STATE_BITS - code.checks())) % (1 << PLACE_BITS)
            }),
            remainder: Bus::new(PLACE_BITS),
        }
    }
}

impl Logic for WordCoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.taps.address.next = self.code.val();
        self.sent.next = self.data.val();
        if self.last.val() {
            self.sent.next = self.state.val().get_bit(6);
        } else if self.checks.val() {
            self.sent.next = self.state.val().get_bit(5);
        }
        self.remainder.next = self.state.val().get_bits::<PLACE_BITS>(0) << 1;
        if !self.checks.val() && (self.data.val() ^ self.state.val().get_bit(5)) {
            self.remainder.next =
                (self.state.val().get_bits::<PLACE_BITS>(0) << 1) ^ self.taps.data.val();
        }
        self.after.next = (bit_cast_to(self.state.val().get_bit(6) ^ self.sent.val(), STATE_BITS)
            << 6)
            | self.remainder.val();
    }
}

/// Takes a block's bytes, and gives its bits, one a clock. A RAM holds each column's state.
#[derive(LogicBlock)]
pub struct BtcEncoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the block under way.
    pub rst: Signal<In, Bit>,
    /// Bytes. On a block's first, `tuser` names its code.
    pub s_axis: StreamIn,
    /// A bit a beat, with `tlast` on a block's last.
    pub m_axis: StreamOut,
    advance: Signal<Local, Bit>,
    choices: Table,
    code: Reg,
    running: Flag,
    scanner: Scanner,
    // Stage 1 knows what the place is for.
    placed: Flag,
    column: Reg,
    kind: Reg,
    /// The byte whose bits are being sent, and how many of them are left.
    byte: Reg,
    left: Reg,
    needs_byte: Signal<Local, Bit>,
    moving: Signal<Local, Bit>,
    // Stage 2 has the data bit and the column's state.
    valid: Flag,
    data: Flag,
    late_column: Reg,
    late_kind: Reg,
    late_code: Reg,
    row: Reg,
    row_coder: WordCoder,
    columns: Ram,
    column_coder: WordCoder,
    out: Skid,
}

impl BtcEncoder {
    /// Clocks from a block's first byte on offer to the bit for the array's first place.
    pub const LATENCY: u64 = 4;
    /// The clocks that a block takes beyond one for each place of its array.
    pub const PAUSE: u64 = 2;

    /// An encoder of all four codes.
    pub fn new(btc: &Btc) -> Self {
        let layout = Layout::BYTES.with_last();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            running: Flag::default(),
            placed: Flag::default(),
            needs_byte: Signal::default(),
            moving: Signal::default(),
            valid: Flag::default(),
            data: Flag::default(),
            s_axis: StreamIn::new(INPUT),
            m_axis: StreamOut::new(layout),
            choices: choices(btc),
            code: Reg::new(2),
            scanner: Scanner::new(false),
            column: Reg::new(PLACE_BITS),
            kind: Reg::new(6),
            byte: Reg::new(8),
            left: Reg::new(3),
            late_column: Reg::new(PLACE_BITS),
            late_kind: Reg::new(6),
            late_code: Reg::new(2),
            row: Reg::new(STATE_BITS),
            row_coder: WordCoder::new(),
            columns: Ram::new(STATE_BITS, 1 << PLACE_BITS),
            column_coder: WordCoder::new(),
            out: Skid::new(layout),
        }
    }
}

impl_core!(BtcEncoder);

impl Logic for BtcEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, code, running, placed, column, kind, byte, left);
        dff_setup!(self, clock, valid, data, late_column, late_kind, late_code, row);
        clock!(self, clock, scanner, out);
        self.advance.next = self.out.s_axis.tready.val();
        // A kind's bits: removed, checks the row, checks the column, ends either, in the first row.
        self.needs_byte.next = self.placed.q.val()
            && self.kind.q.val().get_bits::<3>(0) == 0
            && self.left.q.val() == 0;
        self.s_axis.tready.next = self.advance.val() && self.needs_byte.val();
        self.moving.next =
            self.advance.val() && (!self.needs_byte.val() || self.s_axis.tvalid.val());

        self.choices.address.next = self.s_axis.tuser.val();
        self.scanner.rst.next = self.rst.val();
        self.scanner.code.next = self.code.q.val();
        self.scanner.by_columns.next = false;
        self.scanner.step.next = self.running.q.val() && self.moving.val();
        if !self.running.q.val() && !self.placed.q.val() && self.s_axis.tvalid.val() {
            self.running.d.next = true;
            self.code.d.next = self.choices.data.val();
        }
        if self.moving.val() {
            if self.scanner.ends_word.val() && self.scanner.in_last_word.val() {
                self.running.d.next = false;
            }
            self.placed.d.next = self.running.q.val();
            self.column.d.next = self.scanner.address.val().get_bits::<PLACE_BITS>(0);
            self.kind.d.next = bit_cast_to(self.scanner.removed.val(), 6)
                .replace_bit(1, self.scanner.checks_row.val())
                .replace_bit(2, self.scanner.checks_column.val())
                .replace_bit(3, self.scanner.ends_word.val())
                .replace_bit(4, self.scanner.in_last_word.val())
                .replace_bit(5, (self.scanner.address.val() >> 6) == 0);
        }
        if self.advance.val() {
            self.valid.d.next = self.placed.q.val() && self.moving.val();
            self.late_column.d.next = self.column.q.val();
            self.late_kind.d.next = self.kind.q.val();
            self.late_code.d.next = self.code.q.val();
            self.data.d.next = false;
        }
        if self.moving.val() && self.placed.q.val() && self.kind.q.val().get_bits::<3>(0) == 0 {
            self.left.d.next = self.left.q.val() - 1;
            self.data.d.next = self.byte.q.val().get_bit(7);
            self.byte.d.next = self.byte.q.val() << 1;
            if self.needs_byte.val() {
                self.data.d.next = self.s_axis.tdata.val().get_bit(7);
                self.byte.d.next = self.s_axis.tdata.val() << 1;
            }
        }

        self.row_coder.code.next = self.late_code.q.val();
        self.row_coder.state.next = self.row.q.val();
        self.row_coder.data.next = self.data.q.val();
        self.row_coder.checks.next = self.late_kind.q.val().get_bit(1);
        self.row_coder.last.next = self.late_kind.q.val().get_bit(3);
        self.column_coder.code.next = self.late_code.q.val();
        self.column_coder.state.next = self.columns.read_data.val();
        if self.late_kind.q.val().get_bit(5) {
            self.column_coder.state.next = 0.into();
        }
        self.column_coder.data.next = self.row_coder.sent.val();
        self.column_coder.checks.next = self.late_kind.q.val().get_bit(2);
        self.column_coder.last.next = self.late_kind.q.val().get_bit(4);
        self.columns.read_clock.next = self.clock.val();
        self.columns.read.next = self.advance.val();
        self.columns.read_address.next = self.column.q.val();
        self.columns.write_clock.next = self.clock.val();
        self.columns.write.next = self.advance.val() && self.valid.q.val();
        self.columns.write_address.next = self.late_column.q.val();
        self.columns.write_data.next = self.column_coder.after.val();
        if self.columns.write.val() {
            self.row.d.next = self.row_coder.after.val();
        }
        if self.rst.val() {
            self.running.d.next = false;
            self.placed.d.next = false;
            self.left.d.next = 0.into();
            self.valid.d.next = false;
            self.row.d.next = 0.into();
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.q.val() && !self.late_kind.q.val().get_bit(0);
        self.out.s_axis.tdata.next = self.column_coder.sent.val().into();
        self.out.s_axis.tlast.next = self.late_kind.q.val().get_bits::<2>(3).all();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
