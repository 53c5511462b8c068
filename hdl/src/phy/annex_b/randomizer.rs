//! The randomiser, which is its own inverse.

use airphy_golden::phy::annex_b::SYMBOL_BITS;
use airphy_golden::phy::annex_b::randomizer::{START, advance};

use super::FRAMED;
use crate::fec::gf::Linear;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Randomizer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    start: Const<usize>,
    values: Reg,
    advance: Linear,
    out: Skid,
}

impl Randomizer {
    pub fn new() -> Self {
        let bits = 3 * SYMBOL_BITS;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(FRAMED),
            m_axis: StreamOut::new(FRAMED),
            start: Const(START as usize),
            values: Reg::new(bits),
            advance: Linear::of(bits, bits, |values| advance(values as u32).into()),
            out: Skid::new(FRAMED),
        }
    }
}

impl_core!(Randomizer);

impl Logic for Randomizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, values);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        StreamIn::link(&mut self.s_axis, &mut self.out.s_axis);
        self.advance.element.next = self.values.q.val();
        if self.s_axis.tuser.val().get_bit(0) {
            self.advance.element.next = self.start.val().into();
        }
        self.out.s_axis.tdata.next =
            self.s_axis.tdata.val() ^ self.advance.element.val().get_bits::<SYMBOL_BITS>(0);
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.values.d.next = self.advance.image.val();
        }
    }
}
