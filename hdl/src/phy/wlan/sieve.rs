//! The end of a tapped transmitter.

use std::ops::Range;

use crate::prelude::*;

/// Passes the beats in which one bit of `tuser` is set, with a part of their `tuser`.
#[derive(LogicBlock)]
pub(super) struct Sieve {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    flag: Const<usize>,
    part: Const<usize>,
    out: Skid,
}

impl Sieve {
    pub fn new(input: Layout, flag: usize, part: Range<usize>) -> Self {
        let output = input.with_user(part.len());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(input),
            m_axis: StreamOut::new(output),
            flag: Const(flag),
            part: Const(part.start),
            out: Skid::new(output),
        }
    }
}

impl_core!(Sieve);

impl Logic for Sieve {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.out.s_axis.tvalid.next =
            self.s_axis.tvalid.val() && self.s_axis.tuser.val().get_bit(self.flag.val());
        self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        self.out.s_axis.tlast.next = self.s_axis.tlast.val();
        self.out.s_axis.tuser.next =
            bit_cast_to(self.s_axis.tuser.val() >> self.part.val(), self.m_axis.tuser.width());
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
