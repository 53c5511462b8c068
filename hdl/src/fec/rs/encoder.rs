//! The Reed-Solomon encoder.

use airphy_golden::fec::rs::RsCode;

use crate::fec::gf::Scale;
use crate::prelude::*;

/// Appends the parity to each block of `k` symbols, a symbol a clock.
#[derive(LogicBlock)]
pub struct RsEncoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Starts a new block.
    pub rst: Signal<In, Bit>,
    /// Data symbols.
    pub s_axis: StreamIn,
    /// Code words, with `tlast` on the last symbol.
    pub m_axis: StreamOut,
    last_data: Const<usize>,
    last_parity: Const<usize>,
    position: Reg,
    in_parity: Flag,
    remainder: Vec<Reg>,
    taps: Vec<Scale>,
    symbol: Bus<Local>,
    feedback: Bus<Local>,
    out: Skid,
}

impl RsEncoder {
    /// Clocks from a symbol in to the same symbol out.
    pub const LATENCY: u64 = 1;

    /// An encoder for `code`.
    pub fn new(code: &RsCode) -> Self {
        let (field, layout) = (code.field(), Layout::BYTES.with_last());
        let coefficients = &code.generator()[1..];
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES),
            m_axis: StreamOut::new(layout),
            last_data: Const(code.k() - 1),
            last_parity: Const(code.n() - 1),
            position: Reg::new(Shape::up_to(code.n() - 1)),
            in_parity: Flag::default(),
            remainder: coefficients.iter().map(|_| Reg::new(field.bits())).collect(),
            taps: coefficients.iter().map(|&factor| Scale::new(field, factor)).collect(),
            symbol: Bus::new(field.bits()),
            feedback: Bus::new(field.bits()),
            out: Skid::new(layout),
        }
    }
}

impl_core!(RsEncoder);

impl Logic for RsEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, position, in_parity);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        self.symbol.next = bit_cast_to(self.s_axis.tdata.val(), self.symbol.width());
        self.s_axis.tready.next = self.out.s_axis.tready.val() && !self.in_parity.q.val();
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() || self.in_parity.q.val();
        self.out.s_axis.tlast.next = self.position.q.val() == self.last_parity.val();
        self.out.s_axis.tdata.next = self.symbol.val();
        self.feedback.next = self.symbol.val() ^ self.remainder[0].q.val();
        if self.in_parity.q.val() {
            self.out.s_axis.tdata.next = self.remainder[0].q.val();
            self.feedback.next = 0.into();
        }
        for i in 0..self.taps.len() {
            self.taps[i].element.next = self.feedback.val();
            self.remainder[i].clock.next = self.clock.val();
            self.remainder[i].d.next = self.remainder[i].q.val();
        }
        if self.out.s_axis.tvalid.val() && self.out.s_axis.tready.val() {
            for i in 1..self.taps.len() {
                self.remainder[i - 1].d.next =
                    self.remainder[i].q.val() ^ self.taps[i - 1].product.val();
            }
            for i in (self.taps.len() - 1)..self.taps.len() {
                self.remainder[i].d.next = self.taps[i].product.val();
            }
            self.position.d.next = self.position.q.val() + 1;
            if self.position.q.val() == self.last_data.val() {
                self.in_parity.d.next = true;
            }
            if self.out.s_axis.tlast.val() {
                self.position.d.next = 0.into();
                self.in_parity.d.next = false;
            }
        }
        if self.rst.val() {
            self.position.d.next = 0.into();
            self.in_parity.d.next = false;
            for i in 0..self.taps.len() {
                self.remainder[i].d.next = 0.into();
            }
        }
    }
}
