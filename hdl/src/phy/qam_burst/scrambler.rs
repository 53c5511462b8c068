//! The scrambler.

use super::{TOKENS, Token};
use crate::prelude::*;

/// XORs each burst's bytes with the sequence of 1 + x¹⁴ + x¹⁵, from that burst's seed.
#[derive(LogicBlock)]
pub(super) struct Scrambler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    byte: Const<usize>,
    format: Const<usize>,
    stages: Reg,
    sequence: Bus<Local>,
    out: Skid,
}

impl Scrambler {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(TOKENS),
            m_axis: StreamOut::new(TOKENS),
            byte: Token::Byte.code(),
            format: Token::Format.code(),
            stages: Reg::new(15),
            sequence: Bus::new(8),
            out: Skid::new(TOKENS),
        }
    }
}

impl_core!(Scrambler);

impl Logic for Scrambler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stages);
        clock!(self, clock, out);
        self.sequence.next =
            self.stages.q.val().get_bits::<8>(6) ^ self.stages.q.val().get_bits::<8>(7);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            if self.s_axis.tuser.val() == self.format.val() {
                self.stages.d.next = self.s_axis.tdata.val().get_bits::<15>(16);
            } else if self.s_axis.tuser.val() == self.byte.val() {
                self.stages.d.next = (self.stages.q.val() << 8) | self.sequence.val();
            }
        }
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.out.s_axis.tuser.next = self.s_axis.tuser.val();
        self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        if self.s_axis.tuser.val() == self.byte.val() {
            self.out.s_axis.tdata.next = self.s_axis.tdata.val() ^ self.sequence.val();
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
