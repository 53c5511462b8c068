//! Reads a decoded block's rows of data, checks them, and packs their bytes.

use super::ADDRESS_BITS;
use super::encoder::{STATE_BITS, WordCoder};
use super::lane::PASS_BITS;
use super::scanner::Scanner;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Reader {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The lane whose turn it is.
    pub done: Signal<In, Bit>,
    pub code: Bus<In>,
    pub passes: Bus<In>,
    pub read: Signal<Out, Bit>,
    pub address: Bus<Out>,
    pub decision: Signal<In, Bit>,
    pub release: Signal<Out, Bit>,
    pub m_axis: StreamOut,
    advance: Signal<Local, Bit>,
    ending: Signal<Local, Bit>,
    is_data: Signal<Local, Bit>,
    is_wrong: Signal<Local, Bit>,
    busy: Flag,
    running: Flag,
    own_code: Reg,
    own_passes: Reg,
    scanner: Scanner,
    /// For each of three steps: valid, removed, a check, the row's last, in the last row.
    kinds: [Reg; 3],
    bit: Flag,
    row: Reg,
    coder: WordCoder,
    failed: Flag,
    /// A byte leaves when the next data bit comes, and the last one with the verdict.
    byte: Reg,
    count: Reg,
    begun: Flag,
    out: Skid,
}

impl Reader {
    /// `tuser` comes with `tlast`: the block failed, and above that its passes.
    pub const OUTPUT: Layout = Layout::BYTES.with_last().with_user(1 + PASS_BITS);
    /// Clocks from a lane's being done to the byte that the array's first place would push out.
    pub const LATENCY: usize = 5;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            done: Signal::default(),
            read: Signal::default(),
            decision: Signal::default(),
            release: Signal::default(),
            advance: Signal::default(),
            ending: Signal::default(),
            is_data: Signal::default(),
            is_wrong: Signal::default(),
            busy: Flag::default(),
            running: Flag::default(),
            bit: Flag::default(),
            failed: Flag::default(),
            begun: Flag::default(),
            code: Bus::new(2),
            passes: Bus::new(PASS_BITS),
            address: Bus::new(ADDRESS_BITS),
            m_axis: StreamOut::new(Self::OUTPUT),
            own_code: Reg::new(2),
            own_passes: Reg::new(PASS_BITS),
            scanner: Scanner::new(true),
            kinds: [(); 3].map(|()| Reg::new(5)),
            row: Reg::new(STATE_BITS),
            coder: WordCoder::new(),
            byte: Reg::new(8),
            count: Reg::new(3),
            out: Skid::new(Self::OUTPUT),
        }
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, busy, running, own_code, own_passes, bit, row, failed, byte, count, begun
        );
        clock!(self, clock, scanner, out);
        for i in 0..3 {
            self.kinds[i].clock.next = self.clock.val();
            self.kinds[i].d.next = self.kinds[i].q.val();
        }
        self.advance.next = self.out.s_axis.tready.val();
        self.scanner.rst.next = self.rst.val();
        self.scanner.step.next = self.running.q.val() && self.advance.val();
        self.scanner.code.next = self.own_code.q.val();
        self.scanner.by_columns.next = false;
        self.read.next = self.advance.val();
        self.address.next = self.scanner.address.val();
        if !self.busy.q.val() {
            self.busy.d.next = self.done.val();
            self.running.d.next = self.done.val();
            self.own_code.d.next = self.code.val();
            self.own_passes.d.next = self.passes.val();
        }

        self.coder.code.next = self.own_code.q.val();
        self.coder.state.next = self.row.q.val();
        self.coder.data.next = self.bit.q.val();
        self.coder.checks.next = self.kinds[2].q.val().get_bit(2);
        self.coder.last.next = self.kinds[2].q.val().get_bit(3);
        self.is_wrong.next = self.failed.q.val() || (self.coder.sent.val() ^ self.bit.q.val());
        self.is_data.next = self.kinds[2].q.val().get_bits::<3>(0) == 1;
        self.ending.next = self.kinds[2].q.val().get_bits::<2>(3).all();
        self.release.next = self.advance.val() && self.ending.val();
        if self.advance.val() {
            self.kinds[0].d.next = bit_cast_to(self.running.q.val(), 5)
                .replace_bit(1, self.scanner.removed.val())
                .replace_bit(2, self.scanner.checks_row.val())
                .replace_bit(3, self.scanner.ends_word.val())
                .replace_bit(4, self.scanner.in_last_word.val());
            self.kinds[1].d.next = self.kinds[0].q.val();
            self.kinds[2].d.next = self.kinds[1].q.val();
            self.bit.d.next = self.decision.val();
            if self.scanner.ends_word.val() && self.scanner.in_last_word.val() {
                self.running.d.next = false;
            }
            if self.kinds[2].q.val().get_bit(0) {
                self.row.d.next = self.coder.after.val();
                self.failed.d.next = self.is_wrong.val();
            }
            if self.is_data.val() {
                self.byte.d.next = (self.byte.q.val() << 1) | self.bit.q.val();
                self.count.d.next = self.count.q.val() + 1;
                self.begun.d.next = true;
            }
        }
        if self.rst.val() || self.release.val() {
            self.busy.d.next = false;
            self.running.d.next = false;
            self.row.d.next = 0.into();
            self.failed.d.next = false;
            self.count.d.next = 0.into();
            self.begun.d.next = false;
            self.kinds[0].d.next = 0.into();
            self.kinds[1].d.next = 0.into();
            self.kinds[2].d.next = 0.into();
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.ending.val()
            || (self.is_data.val() && self.begun.q.val() && self.count.q.val() == 0);
        self.out.s_axis.tdata.next = self.byte.q.val();
        self.out.s_axis.tlast.next = self.ending.val();
        self.out.s_axis.tuser.next = 0.into();
        if self.ending.val() {
            self.out.s_axis.tuser.next =
                (bit_cast_to(self.own_passes.q.val(), 6) << 1) | self.is_wrong.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
