//! The samples' pace and scale, and the upstream's corrections of frequency and power (3.4.1).

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::station::Tuning;

use super::SAMPLES;
use super::mapper::points;
use crate::dsp::saturate::Saturate;
use crate::prelude::*;
use crate::sync::pilot_ofdm::arithmetic::Rotator;
use crate::sync::rails;

circuit! {
    /// Takes a sample every `spacing` clocks, and raises it by `shift` bits, saturating.
    pub(super) struct Outlet(spacing: usize, shift: usize) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(SAMPLES),
        pub m_axis: StreamOut = StreamOut::new(SAMPLES),
        shift: Const<usize> = Const(shift),
        pause: Const<usize> = Const(spacing - 1),
        rest: Reg = Reg::new(3),
        parts: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(20))),
        limits: [Saturate; 2] = rails(|| Saturate::new(20, 16)),
        out: Skid = Skid::new(SAMPLES),
    }
}

impl_core!(Outlet);

impl Logic for Outlet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, rest);
        clock!(self, clock, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val() && !self.rest.q.val().any();
        self.rest.d.next = self.rest.q.val() - self.rest.q.val().any();
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.rest.d.next = self.pause.val().into();
        }
        for i in 0..2 {
            self.parts[i].next = signed_cast(self.s_axis.tdata.val().get_bits::<16>(16 * i));
            self.limits[i].wide.next = self.parts[i].val() << self.shift.val();
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() && !self.rest.q.val().any();
        self.out.s_axis.tdata.next = bit_cast_to(unsigned_cast(self.limits[1].narrow.val()), 32)
            << 16
            | unsigned_cast(self.limits[0].narrow.val());
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = 0.into();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}

circuit! {
    /// Holds each sample for eight clocks, while it is turned and scaled.
    pub(super) struct Tuner(carriers: Carriers) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(points(Tuning::BITS)),
        pub m_axis: StreamOut = StreamOut::new(SAMPLES),
        point: Const<usize> = Const(carriers.bits() + 3),
        /// 0 while it is empty.
        age: Reg = Reg::new(3),
        sample: Reg = Reg::new(32),
        gain: Reg = Reg::new(Shape::signed(13)),
        frequency: Reg = Reg::new(Shape::signed(16)),
        phase: Reg = Reg::new(Shape::signed(24)),
        rotator: Rotator = Rotator::new(),
        products: [Reg; 2] = rails(|| Reg::new(Shape::signed(31))),
        limits: [Saturate; 2] = rails(|| Saturate::new(18, 14)),
        parts: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(16))),
        out: Skid = Skid::new(SAMPLES),
    }
}

impl_core!(Tuner);

impl Logic for Tuner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, age, sample, gain, frequency, phase);
        clock!(self, clock, rotator, out);
        self.s_axis.tready.next = !self.age.q.val().any();
        if !self.age.q.val().any() {
            if self.s_axis.tvalid.val() {
                self.age.d.next = 1.into();
                self.sample.d.next = self.s_axis.tdata.val();
                self.gain.d.next =
                    signed_cast(bit_cast_to(self.s_axis.tuser.val().get_bits::<12>(0), 13));
                self.frequency.d.next = signed_cast(self.s_axis.tuser.val().get_bits::<16>(12));
            }
        } else if !self.age.q.val().all() {
            self.age.d.next = self.age.q.val() + 1;
        } else if self.out.s_axis.tready.val() {
            self.age.d.next = 0.into();
            self.phase.d.next = self.phase.q.val() + self.frequency.q.val();
        }
        if self.rst.val() {
            self.age.d.next = 0.into();
            self.phase.d.next = 0.into();
        }
        self.rotator.angle.next =
            unsigned_cast(self.phase.q.val()).get_bits::<10>(self.point.val());
        self.rotator.value.next = bit_cast_to(self.sample.q.val().get_bits::<15>(16), 36) << 21
            | bit_cast_to(self.sample.q.val().get_bits::<15>(0), 18) << 3;
        for i in 0..2 {
            self.products[i].clock.next = self.clock.val();
            self.products[i].d.next =
                signed_cast(self.rotator.turned.val().get_bits::<18>(18 * i)) * self.gain.q.val();
            self.limits[i].wide.next = (self.products[i].q.val() + 4096).get_bits::<18>(13);
            self.parts[i].next = self.limits[i].narrow.val();
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.age.q.val().all();
        self.out.s_axis.tdata.next = bit_cast_to(unsigned_cast(self.parts[1].val()), 32) << 16
            | unsigned_cast(self.parts[0].val());
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = 0.into();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
