//! The transmitter's checksum.

use airphy_golden::phy::annex_b::checksum::{OFFSET, divide, parity};

use crate::fec::gf::Linear;
use crate::prelude::*;

/// Puts each packet's checksum in the place of the next one's sync byte, and drops the first.
#[derive(LogicBlock)]
pub(super) struct Checksummer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    offset: Const<usize>,
    at_sync: Flag,
    after_sync: Flag,
    begun: Flag,
    /// The quotient's first byte, and its latest.
    first: Reg,
    last: Reg,
    divide: Linear,
    parity: Linear,
    out: Skid,
}

impl Checksummer {
    /// Clocks from the first sync byte to the first byte out.
    pub const LATENCY: u64 = 2;

    pub fn new() -> Self {
        let of_bytes =
            |map: fn(u8, u8) -> u8| Linear::of(16, 8, |x| map((x >> 8) as u8, x as u8).into());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_last()),
            m_axis: StreamOut::new(Layout::BYTES),
            offset: Const(OFFSET.into()),
            at_sync: Flag::starting(true),
            after_sync: Flag::default(),
            begun: Flag::default(),
            first: Reg::new(8),
            last: Reg::new(8),
            divide: of_bytes(divide),
            parity: of_bytes(parity),
            out: Skid::new(Layout::BYTES),
        }
    }
}

impl_core!(Checksummer);

impl Logic for Checksummer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, at_sync, after_sync, begun, first, last);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.divide.element.next =
            (bit_cast_to(self.last.q.val(), 16) << 8) | self.s_axis.tdata.val();
        self.parity.element.next = (bit_cast_to(self.first.q.val(), 16) << 8) | self.last.q.val();
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() && self.begun.q.val();
        self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        if self.at_sync.q.val() {
            self.out.s_axis.tdata.next = self.parity.image.val() ^ self.offset.val();
        }
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.begun.d.next = true;
            self.at_sync.d.next = self.s_axis.tlast.val();
            self.after_sync.d.next = self.at_sync.q.val();
            self.last.d.next = self.divide.image.val();
            if self.at_sync.q.val() {
                self.last.d.next = 0.into();
            }
            if self.after_sync.q.val() {
                self.first.d.next = self.divide.image.val();
            }
        }
        if self.rst.val() {
            self.at_sync.d.next = true;
            self.begun.d.next = false;
        }
    }
}
