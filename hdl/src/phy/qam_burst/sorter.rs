//! Tells commands from data, where those are plain bytes.

use super::{OFFERED, SORTED};
use crate::prelude::*;

/// Stands in for the MAC writer. Any length but 0 makes a beat a byte of data.
#[derive(LogicBlock)]
pub(super) struct Sorter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    out: Skid,
}

impl Sorter {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(OFFERED),
            m_axis: StreamOut::new(SORTED),
            out: Skid::new(SORTED),
        }
    }
}

impl_core!(Sorter);

impl Logic for Sorter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        self.out.s_axis.tuser.next = 0xff.into();
        if self.s_axis.tuser.val().get_bits::<16>(0) == 0 {
            self.out.s_axis.tuser.next =
                bit_cast_to(self.s_axis.tuser.val().get_bit(16), 9) | 0x100;
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
