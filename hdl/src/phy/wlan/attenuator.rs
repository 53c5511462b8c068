//! The power steps of 6 dB (5.8.2.5).

use airphy_golden::phy::wlan::OUTPUT_SHIFT;

use super::{INTERPOLATED_BITS, SAMPLES};
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// The shift that brings a sample to 16 bits, with one more to round by.
const RAISE: usize = OUTPUT_SHIFT + 1;

/// Scales samples to 16 bits and shifts them down by `tuser`. It rounds a tie up, and saturates.
#[derive(LogicBlock)]
pub(super) struct Attenuator {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    width: Const<usize>,
    raise: Const<usize>,
    valid: Reg,
    last: Reg,
    parts: Vec<Bus<Local>>,
    shifted: Vec<Reg>,
    rounded: Vec<Reg>,
    limits: Vec<Saturate>,
    out: Skid,
}

impl Attenuator {
    pub const LATENCY: u64 = 3;

    pub fn new() -> Self {
        let (wide, output) = (Shape::signed(INTERPOLATED_BITS + RAISE), SAMPLES.with_user(0));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(SAMPLES),
            m_axis: StreamOut::new(output),
            width: Const(INTERPOLATED_BITS),
            raise: Const(RAISE),
            valid: Reg::new(2),
            last: Reg::new(2),
            parts: (0..2).map(|_| Bus::new(wide)).collect(),
            shifted: (0..2).map(|_| Reg::new(wide)).collect(),
            rounded: (0..2).map(|_| Reg::new(wide)).collect(),
            limits: (0..2).map(|_| Saturate::new(wide.width(), 16)).collect(),
            out: Skid::new(output),
        }
    }
}

impl_core!(Attenuator);

impl Logic for Attenuator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, valid, last);
        clock!(self, clock, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.parts[0].next = signed_cast(bit_cast_to(self.s_axis.tdata.val(), self.width.val()));
        self.parts[1].next =
            signed_cast(bit_cast_to(self.s_axis.tdata.val() >> 16, self.width.val()));
        for i in 0..self.parts.len() {
            self.shifted[i].clock.next = self.clock.val();
            self.shifted[i].d.next = self.shifted[i].q.val();
            self.rounded[i].clock.next = self.clock.val();
            self.rounded[i].d.next = self.rounded[i].q.val();
            if self.out.s_axis.tready.val() {
                self.shifted[i].d.next =
                    (self.parts[i].val() << self.raise.val()) >> self.s_axis.tuser.val();
                self.rounded[i].d.next = (self.shifted[i].q.val() + 1) >> 1;
            }
            self.limits[i].wide.next = self.rounded[i].q.val();
        }
        if self.out.s_axis.tready.val() {
            self.valid.d.next = self.valid.q.val() << 1 | self.s_axis.tvalid.val();
            self.last.d.next = self.last.q.val() << 1 | self.s_axis.tlast.val();
        }
        if self.rst.val() {
            self.valid.d.next = 0.into();
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.q.val().get_bit(1);
        self.out.s_axis.tlast.next = self.last.q.val().get_bit(1);
        self.out.s_axis.tuser.next = 0.into();
        self.out.s_axis.tdata.next = bit_cast_to(unsigned_cast(self.limits[1].narrow.val()), 32)
            << 16
            | unsigned_cast(self.limits[0].narrow.val());
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
