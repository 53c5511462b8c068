//! MAC frames to Ethernet frames.

use super::checks::Checks;
use super::unpacker::Unpacker;
use crate::prelude::*;

/// Passes on the data of plain packet PDUs whose HCS is right, a byte a clock. A frame's last byte
/// waits for the verdict on its FCS.
#[derive(LogicBlock)]
pub(crate) struct MacReader {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// What the [`Unpacker`] gives.
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    advance: Signal<Local, Bit>,
    taking: Signal<Local, Bit>,
    cutting: Signal<Local, Bit>,
    is_short: Signal<Local, Bit>,
    finishing: Signal<Local, Bit>,
    /// A bit for each byte of the header, which is set while that one is due, and one for the rest.
    head: Reg,
    left: Reg,
    // Stage 1 knows the byte's field.
    valid: Flag,
    octet_1: Reg,
    first: Flag,
    in_header: Flag,
    is_check: Flag,
    whole_1: Flag,
    ends_1: Flag,
    checks: Checks,
    // Stage 2 knows whether it is as it must be.
    octet_2: Reg,
    is_data: Flag,
    differs: Flag,
    whole_2: Flag,
    ends_2: Flag,
    // Stage 3 holds a byte back.
    wrong: Flag,
    holding: Flag,
    held: Reg,
    out: Skid,
}

impl MacReader {
    pub const LATENCY: u64 = 3;

    pub fn new() -> Self {
        let layout = Layout::BYTES.with_last().with_user(1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Unpacker::OUTPUT),
            m_axis: StreamOut::new(layout),
            advance: Signal::default(),
            taking: Signal::default(),
            cutting: Signal::default(),
            is_short: Signal::default(),
            finishing: Signal::default(),
            head: Reg::with_init(7, 1),
            left: Reg::new(16),
            valid: Flag::default(),
            octet_1: Reg::new(8),
            first: Flag::default(),
            in_header: Flag::default(),
            is_check: Flag::default(),
            whole_1: Flag::default(),
            ends_1: Flag::default(),
            checks: Checks::new(),
            octet_2: Reg::new(8),
            is_data: Flag::default(),
            differs: Flag::default(),
            whole_2: Flag::default(),
            ends_2: Flag::default(),
            wrong: Flag::default(),
            holding: Flag::default(),
            held: Reg::new(8),
            out: Skid::new(layout),
        }
    }
}

impl_core!(MacReader);

impl Logic for MacReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, left, valid, octet_1, first, in_header, is_check);
        dff_setup!(self, clock, whole_1, ends_1, octet_2, is_data, differs, whole_2, ends_2);
        dff_setup!(self, clock, wrong, holding, held);
        clock!(self, clock, checks, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val();
        self.taking.next = self.s_axis.tvalid.val()
            && self.s_axis.tuser.val().any()
            && !(self.head.q.val().get_bit(0) && self.s_axis.tdata.val().all());
        self.cutting.next = self.s_axis.tvalid.val() && self.s_axis.tlast.val();
        self.is_short.next = !(self.left.q.val() >> 3).any();
        self.finishing.next = self.s_axis.tvalid.val()
            && self.s_axis.tuser.val().any()
            && self.is_short.val()
            && ((self.head.q.val().get_bit(5) && self.left.q.val().get_bits::<3>(0) == 0)
                || (self.head.q.val().get_bit(6) && self.left.q.val().get_bits::<3>(0) == 1));

        if self.advance.val() {
            if self.s_axis.tvalid.val() && self.s_axis.tuser.val().any() {
                if self.head.q.val().get_bit(6) {
                    self.left.d.next = self.left.q.val() - 1;
                } else if self.head.q.val().get_bits::<2>(2).any() {
                    self.left.d.next = (self.left.q.val() << 8) | self.s_axis.tdata.val();
                }
            }
            if self.finishing.val() || self.cutting.val() {
                self.head.d.next = 1.into();
            } else if self.taking.val() {
                self.head.d.next = (self.head.q.val() << 1) | (self.head.q.val() & 0x40);
            }
            self.valid.d.next = self.taking.val();
            self.octet_1.d.next = self.s_axis.tdata.val();
            self.first.d.next = self.head.q.val().get_bit(0);
            self.in_header.d.next = !self.head.q.val().get_bit(6);
            self.is_check.d.next = self.head.q.val().get_bits::<2>(4).any()
                || (self.head.q.val().get_bit(6)
                    && self.is_short.val()
                    && self.left.q.val().get_bits::<3>(0) <= 4);
            self.whole_1.d.next = self.finishing.val();
            self.ends_1.d.next = self.finishing.val() || self.cutting.val();

            self.octet_2.d.next = self.octet_1.q.val();
            self.is_data.d.next = self.valid.q.val()
                && !self.in_header.q.val()
                && !self.is_check.q.val()
                && !self.ends_1.q.val();
            self.differs.d.next = self.valid.q.val()
                && ((self.first.q.val() && self.octet_1.q.val().any())
                    || (self.is_check.q.val() && self.octet_1.q.val() != self.checks.due.val()));
            self.whole_2.d.next = self.whole_1.q.val();
            self.ends_2.d.next = self.ends_1.q.val();

            self.wrong.d.next =
                (self.wrong.q.val() || self.differs.q.val()) && !self.ends_2.q.val();
            if self.is_data.q.val() {
                self.held.d.next = self.octet_2.q.val();
                self.holding.d.next = !self.wrong.q.val();
            }
            if self.ends_2.q.val() {
                self.holding.d.next = false;
            }
        }
        // The first pointer ends a MAC frame, which sets the rest right.
        if self.rst.val() {
            self.valid.d.next = false;
            self.is_data.d.next = false;
            self.holding.d.next = false;
        }

        self.checks.restart.next = self.advance.val() && self.ends_1.q.val();
        self.checks.step.next = self.advance.val() && self.valid.q.val();
        self.checks.octet.next = self.octet_1.q.val();
        self.checks.in_header.next = self.in_header.q.val();
        self.checks.is_check.next = self.is_check.q.val();
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next =
            self.holding.q.val() && (self.is_data.q.val() || self.ends_2.q.val());
        self.out.s_axis.tdata.next = self.held.q.val();
        self.out.s_axis.tlast.next = self.ends_2.q.val();
        self.out.s_axis.tuser.next = (self.ends_2.q.val()
            && (self.wrong.q.val() || self.differs.q.val() || !self.whole_2.q.val()))
        .into();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
