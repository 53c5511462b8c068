//! The end of a tapped transmitter.

use super::{TOKENS, Token};
use crate::prelude::*;

/// Keeps the low bits of one kind of token, and drops the other kinds.
#[derive(LogicBlock)]
pub(super) struct Sieve {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    kept: Const<usize>,
    out: Skid,
}

impl Sieve {
    pub fn new(kept: Token, bits: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(TOKENS),
            m_axis: StreamOut::new(Layout::new(bits)),
            kept: kept.code(),
            out: Skid::new(Layout::new(bits)),
        }
    }
}

impl_core!(Sieve);

impl Logic for Sieve {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.out.s_axis.tvalid.next =
            self.s_axis.tvalid.val() && self.s_axis.tuser.val() == self.kept.val();
        self.out.s_axis.tdata.next =
            bit_cast_to(self.s_axis.tdata.val(), self.m_axis.tdata.width());
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
