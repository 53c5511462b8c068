//! A transport stream from pins, as tuners and ASI receivers give it.

use crate::prelude::*;
use crate::stream::{CrossingFifo, Synchronizer};

/// Takes a parallel or a serial transport stream on its own clock, and gives its bytes on ours.
#[derive(LogicBlock)]
pub(super) struct TsPort {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The other pins are sampled on its rising edge.
    pub ts_clk: Signal<In, Clock>,
    pub ts_valid: Signal<In, Bit>,
    /// Serial only: rises with the first bit of a packet, which places the byte boundaries.
    pub ts_sync: Signal<In, Bit>,
    /// A byte, or one bit, most significant first.
    pub ts_data: Bus<In>,
    pub m_axis: StreamOut,
    /// A byte has been lost since reset, because the stream came too fast.
    pub overflow: Signal<Out, Bit>,
    serial: Const<bool>,
    // On `ts_clk`.
    octet: Reg,
    complete: Flag,
    bits: Reg,
    was_sync: Flag,
    /// Changes with each lost byte.
    lost: Flag,
    fifo: CrossingFifo,
    // On `clock`.
    lost_here: Synchronizer,
    lost_before: Reg,
    overflowed: Flag,
}

impl TsPort {
    pub fn new(serial: bool) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            ts_clk: Signal::default(),
            ts_valid: Signal::default(),
            ts_sync: Signal::default(),
            ts_data: Bus::new(if serial { 1 } else { 8 }),
            m_axis: StreamOut::new(Layout::BYTES),
            overflow: Signal::default(),
            serial: Const(serial),
            octet: Reg::new(8),
            complete: Flag::default(),
            bits: Reg::new(3),
            was_sync: Flag::default(),
            lost: Flag::default(),
            fifo: CrossingFifo::new(),
            lost_here: Synchronizer::new(1),
            lost_before: Reg::new(1),
            overflowed: Flag::default(),
        }
    }
}

impl Logic for TsPort {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, ts_clk, octet, complete, bits, was_sync, lost);
        self.complete.d.next = self.ts_valid.val();
        if !self.serial.val() {
            self.octet.d.next = self.ts_data.val();
        } else if self.ts_valid.val() {
            self.octet.d.next = (self.octet.q.val() << 1) | self.ts_data.val();
            self.was_sync.d.next = self.ts_sync.val();
            if self.ts_sync.val() && !self.was_sync.q.val() {
                self.bits.d.next = 1.into();
                self.complete.d.next = false;
            } else {
                self.bits.d.next = self.bits.q.val() + 1;
                self.complete.d.next = self.bits.q.val().all();
            }
        }
        self.fifo.write_clock.next = self.ts_clk.val();
        self.fifo.s_axis.tvalid.next = self.complete.q.val();
        self.fifo.s_axis.tdata.next = self.octet.q.val();
        self.lost.d.next =
            self.lost.q.val() ^ (self.complete.q.val() && !self.fifo.s_axis.tready.val());

        dff_setup!(self, clock, lost_before, overflowed);
        clock!(self, clock, fifo, lost_here);
        self.m_axis.tvalid.next = self.fifo.m_axis.tvalid.val();
        self.m_axis.tdata.next = self.fifo.m_axis.tdata.val();
        self.fifo.m_axis.tready.next = self.m_axis.tready.val() || self.rst.val();
        self.lost_here.foreign.next = self.lost.q.val().into();
        self.lost_before.d.next = self.lost_here.settled.val();
        self.overflow.next = self.overflowed.q.val();
        if self.rst.val() {
            self.overflowed.d.next = false;
        } else if self.lost_here.settled.val() != self.lost_before.q.val() {
            self.overflowed.d.next = true;
        }
    }
}
