//! Fills a burst's blocks with data and then with stuffing, inside the convergence layer.

use airphy_golden::fec::btc::BtcCode;
use airphy_golden::phy::ieee80216::{CONVERGENCE_BYTES, Coding};
use airphy_golden::phy::qam_burst::Format;

use super::sizer::{SLOTS_BITS, Sizer};
use crate::dsp::delay::Delay;
use crate::framing::ethernet::checks::Crc;
use crate::phy::qam_burst::{Gate, PLANNED, TOKENS, Token};
use crate::prelude::*;

const FORMAT_BITS: usize = Format::BITS;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Pass,
    Block,
    Pointer,
    Payload,
    Check,
}

/// Any token but a byte that waits at the input fills the burst.
///
/// Before each block goes a format token with bit 31 set, and the block's n `[7:0]`, code `[9:8]` and
/// slots `[30:10]`. A turbo block's bytes are words of one byte, which the next stage leaves alone.
#[derive(LogicBlock)]
pub(super) struct Filler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub lost_bytes: Bus<Out>,
    byte: Const<usize>,
    format: Const<usize>,
    convergence: Const<bool>,
    overhead: Const<usize>,
    gate: Gate,
    advance: Signal<Local, Bit>,
    task: Reg<Task>,
    sizer: Sizer,
    settled: Delay,
    turbo_bytes: Table,
    next_k: Reg,
    /// The block's n and T as the coder is told them; it is a turbo block; it is the burst's last.
    size: Reg,
    is_turbo: Flag,
    is_last: Flag,
    /// Its bytes from this one on, and those of its payload.
    left: Reg,
    payload: Reg,
    sends: Signal<Local, Bit>,
    octet: Bus<Local>,
    crc: Crc,
    out: Skid,
}

impl Filler {
    pub fn new(coding: Coding) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(PLANNED),
            m_axis: StreamOut::new(TOKENS),
            lost_bytes: Bus::new(32),
            byte: Token::Byte.code(),
            format: Token::Format.code(),
            convergence: Const(coding.convergence),
            overhead: Const(CONVERGENCE_BYTES),
            gate: Gate::new(),
            advance: Signal::default(),
            task: Reg::default(),
            sizer: Sizer::new(),
            settled: Delay::new(1, Sizer::SETTLE),
            turbo_bytes: Table::new(9, BtcCode::ALL.map(|code| code.bytes() as i64)),
            next_k: Reg::new(9),
            size: Reg::new(13),
            is_turbo: Flag::default(),
            is_last: Flag::default(),
            left: Reg::new(9),
            payload: Reg::new(9),
            sends: Signal::default(),
            octet: Bus::new(8),
            crc: Crc::short(),
            out: Skid::new(TOKENS),
        }
    }
}

impl_core!(Filler, status: [lost_bytes]);

impl Logic for Filler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, task, next_k, size, is_turbo, is_last, left, payload);
        clock!(self, clock, gate, sizer, settled, crc, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.gate.rst.next = self.rst.val();
        self.gate.is_shut.next = self.task.q.val() == Task::Pass;
        self.gate.valid.next = self.s_axis.tvalid.val();
        self.gate.kind.next = self.s_axis.tuser.val();
        self.gate.advance.next = self.advance.val();
        self.lost_bytes.next = self.gate.lost_bytes.val();
        self.s_axis.tready.next = self.advance.val()
            && (self.task.q.val() == Task::Pass
                || (self.task.q.val() == Task::Payload && self.gate.is_byte.val()));
        self.sizer.load.next = self.task.q.val() == Task::Pass;
        self.sizer.format.next = self.s_axis.tdata.val().get_bits::<FORMAT_BITS>(0);
        self.sizer.length.next = self.s_axis.tdata.val().get_bits::<SLOTS_BITS>(20);
        self.sizer.take.next = self.task.q.val() == Task::Block
            && self.settled.earlier.val().any()
            && self.advance.val();
        self.settled.rst.next = self.sizer.load.val() || self.sizer.take.val();
        self.settled.advance.next = true;
        self.settled.now.next = 1.into();
        self.turbo_bytes.address.next = self.sizer.n.val().get_bits::<2>(0);
        self.next_k.d.next = self.sizer.n.val() - (bit_cast_to(self.sizer.t.val(), 8) << 1);
        if self.sizer.fec.val().all() {
            self.next_k.d.next = self.turbo_bytes.data.val();
        }

        self.octet.next = 0xff.into();
        if self.task.q.val() == Task::Check {
            self.octet.next = self.crc.check.val().get_bits::<8>(0);
        } else if self.task.q.val() == Task::Pointer {
            self.octet.next = 0.into();
            if self.gate.is_byte.val()
                && self.s_axis.tdata.val().get_bits::<8>(8) < self.payload.q.val()
            {
                self.octet.next = self.s_axis.tdata.val().get_bits::<8>(8) + 1;
            }
        } else if self.gate.is_byte.val() {
            self.octet.next = self.s_axis.tdata.val().get_bits::<8>(0);
        }
        self.sends.next = self.task.q.val() == Task::Check
            || (self.s_axis.tvalid.val()
                && (self.task.q.val() == Task::Pointer || self.task.q.val() == Task::Payload));
        self.crc.restart.next = self.task.q.val() == Task::Block;
        self.crc.step.next = self.sends.val() && self.advance.val();
        self.crc.sending.next = self.task.q.val() == Task::Check;
        self.crc.octet.next = self.octet.val();

        self.out.s_axis.tvalid.next = self.sends.val();
        self.out.s_axis.tuser.next = self.byte.val().into();
        self.out.s_axis.tdata.next =
            (bit_cast_to(self.left.q.val() == 1 || self.is_turbo.q.val(), 32) << 24)
                | (bit_cast_to(self.size.q.val(), 32) << 8)
                | self.octet.val();
        if self.task.q.val() == Task::Pass {
            self.out.s_axis.tvalid.next = self.gate.passes.val();
            self.out.s_axis.tuser.next = self.s_axis.tuser.val().get_bits::<3>(0);
            self.out.s_axis.tdata.next = self.s_axis.tdata.val().get_bits::<32>(0);
            if self.gate.opens.val() && self.sizer.length.val().any() {
                self.task.d.next = Task::Block;
            }
        } else if self.task.q.val() == Task::Block {
            self.out.s_axis.tvalid.next = self.settled.earlier.val().any();
            self.out.s_axis.tuser.next = self.format.val().into();
            self.out.s_axis.tdata.next = ((bit_cast_to(self.sizer.slots.val(), 32) << 10)
                | (bit_cast_to(self.sizer.fec.val(), 32) << 8)
                | self.sizer.n.val())
            .replace_bit(31, true);
            self.size.d.next = (bit_cast_to(self.sizer.t.val(), 13) << 8) | self.sizer.n.val();
            self.is_turbo.d.next = self.sizer.fec.val().all();
            if self.sizer.fec.val().all() {
                self.size.d.next = 1.into();
            }
            self.is_last.d.next = self.sizer.is_last.val();
            self.left.d.next = self.next_k.q.val();
            self.payload.d.next = self.next_k.q.val() - self.overhead.val();
            if self.sizer.take.val() {
                if !self.next_k.q.val().any() {
                    self.task.d.next = Task::Pass;
                } else if self.convergence.val() {
                    self.task.d.next = Task::Pointer;
                } else {
                    self.task.d.next = Task::Payload;
                }
            }
        } else if self.crc.step.val() {
            self.left.d.next = self.left.q.val() - 1;
            if self.left.q.val() == 1 && self.is_last.q.val() {
                self.task.d.next = Task::Pass;
            } else if self.left.q.val() == 1 {
                self.task.d.next = Task::Block;
            } else if self.convergence.val() && self.left.q.val() == self.overhead.val() {
                self.task.d.next = Task::Check;
            } else if self.task.q.val() == Task::Pointer {
                self.task.d.next = Task::Payload;
            }
        }
        if self.rst.val() {
            self.task.d.next = Task::Pass;
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
