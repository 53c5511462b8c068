//! The Reed-Solomon encoder, in the stream of tokens.

use airphy_golden::fec::rs::RsCode;

use super::{TOKENS, Token};
use crate::fec::rs::RsEncoder;
use crate::prelude::*;

/// Sends the bytes through the encoder. Any other token waits until that is empty, and goes round it.
#[derive(LogicBlock)]
pub(crate) struct Coder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    byte: Const<usize>,
    is_byte: Signal<Local, Bit>,
    passes: Signal<Local, Bit>,
    enters: Signal<Local, Bit>,
    leaves: Signal<Local, Bit>,
    /// A one for each code word whose data are all in, and whose end is not yet out.
    inside: Reg,
    encoder: RsEncoder,
    out: Skid,
}

impl Coder {
    pub fn new(code: &RsCode) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(TOKENS),
            m_axis: StreamOut::new(TOKENS),
            byte: Token::Byte.code(),
            is_byte: Signal::default(),
            passes: Signal::default(),
            enters: Signal::default(),
            leaves: Signal::default(),
            inside: Reg::new(RsEncoder::latency(code) as usize + 2),
            encoder: RsEncoder::new(code),
            out: Skid::new(TOKENS),
        }
    }
}

impl_core!(Coder);

impl Logic for Coder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, inside);
        clock!(self, clock, encoder, out);
        self.is_byte.next = self.s_axis.tuser.val() == self.byte.val();
        self.passes.next = !self.is_byte.val() && !self.inside.q.val().get_bit(0);
        self.s_axis.tready.next = (self.is_byte.val() && self.encoder.s_axis.tready.val())
            || (self.passes.val() && self.out.s_axis.tready.val());
        self.encoder.rst.next = self.rst.val();
        self.encoder.s_axis.tvalid.next = self.s_axis.tvalid.val() && self.is_byte.val();
        self.encoder.s_axis.tdata.next = self.s_axis.tdata.val().get_bits::<8>(0);
        self.encoder.s_axis.tuser.next = self.s_axis.tdata.val().get_bits::<13>(8);
        self.encoder.m_axis.tready.next = self.out.s_axis.tready.val();

        self.enters.next = self.s_axis.tvalid.val()
            && self.is_byte.val()
            && self.encoder.s_axis.tready.val()
            && self.s_axis.tdata.val().get_bit(24);
        self.leaves.next = self.encoder.m_axis.tvalid.val()
            && self.out.s_axis.tready.val()
            && self.encoder.m_axis.tlast.val();
        if self.enters.val() && !self.leaves.val() {
            self.inside.d.next = (self.inside.q.val() << 1) | 1;
        } else if self.leaves.val() && !self.enters.val() {
            self.inside.d.next = self.inside.q.val() >> 1;
        }
        if self.rst.val() {
            self.inside.d.next = 0.into();
        }

        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() && self.passes.val();
        self.out.s_axis.tuser.next = self.s_axis.tuser.val();
        self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        if self.encoder.m_axis.tvalid.val() {
            self.out.s_axis.tvalid.next = true;
            self.out.s_axis.tuser.next = self.byte.val().into();
            self.out.s_axis.tdata.next =
                ((self.s_axis.tdata.val() >> 8) << 8) | self.encoder.m_axis.tdata.val();
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
