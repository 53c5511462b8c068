//! The first half of the front end: from samples to one value a symbol, at a steady level.

use airphy_golden::sync::continuous::{self as model, FrontEndPlan};

use super::level::{Conditioner, GainControl};
use super::matched::MatchedFilter;
use super::resampler::Resampler;
use super::timing::Timing;
use super::{SAMPLES, STROBES, rails};
use crate::dsp::pacer::Pacer;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Sampler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub timing_lock: Bus<Out>,
    pub clock_error: Bus<Out>,
    pub gain: Bus<Out>,
    pacer: Pacer,
    /// This step is one of half a symbol too.
    half_step: Signal<Local, Bit>,
    conditioners: [Conditioner; 2],
    resampler: Resampler,
    filters: [MatchedFilter; 2],
    control: GainControl,
    timing: Timing,
    out: Skid,
}

impl Sampler {
    pub fn new(plan: &FrontEndPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(SAMPLES),
            m_axis: StreamOut::new(STROBES),
            timing_lock: Bus::new(1),
            clock_error: Bus::new(model::timing::SHOWN_BITS),
            gain: Bus::new(model::level::SHOWN_BITS),
            pacer: Pacer::new(plan.pace),
            half_step: Signal::default(),
            conditioners: rails(|| Conditioner::new(plan.octaves())),
            resampler: Resampler::new(plan.sps),
            filters: rails(|| MatchedFilter::new(&plan.filter)),
            control: GainControl::new(),
            timing: Timing::new(),
            out: Skid::new(STROBES),
        }
    }
}

impl_core!(Sampler, status: [timing_lock, clock_error, gain]);

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, pacer, resampler, control, timing, out);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next =
            self.out.s_axis.tready.val() && (self.s_axis.tvalid.val() || self.resampler.owes.val());
        self.s_axis.tready.next =
            self.pacer.due.val() && self.out.s_axis.tready.val() && !self.resampler.owes.val();
        self.half_step.next = self.pacer.pace.step.val() && self.resampler.gives.val();

        self.conditioners[0].sample.next = signed_cast(self.s_axis.tdata.val().get_bits::<16>(0));
        self.conditioners[1].sample.next = signed_cast(self.s_axis.tdata.val().get_bits::<16>(16));
        for i in 0..2 {
            self.conditioners[i].clock.next = self.clock.val();
            self.conditioners[i].rst.next = self.rst.val();
            self.conditioners[i].step.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
            self.conditioners[i].gain.next = self.control.gain.val();
            self.conditioners[i].gear.next = self.timing.gear.val();
            self.resampler.sample[i].next = self.conditioners[i].scaled.val();
            self.filters[i].clock.next = self.clock.val();
            self.filters[i].rst.next = self.rst.val();
            self.filters[i].step.next = self.half_step.val();
            self.filters[i].value.next = self.resampler.resampled[i].val();
            self.control.filtered[i].next = self.filters[i].filtered.val();
            self.timing.filtered[i].next = self.filters[i].filtered.val();
        }
        self.resampler.rst.next = self.rst.val();
        self.resampler.step.next = self.pacer.pace.step.val();
        self.resampler.correction.next = self.timing.correction.val();
        self.control.rst.next = self.rst.val();
        self.control.step.next = self.half_step.val();
        self.control.gear.next = self.timing.gear.val();
        self.timing.rst.next = self.rst.val();
        self.timing.step.next = self.half_step.val();

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.half_step.val() && self.timing.on_symbol.val();
        self.out.s_axis.tdata.next =
            (bit_cast_to(unsigned_cast(self.filters[1].filtered.val()), 24) << 12)
                | unsigned_cast(self.filters[0].filtered.val());
        self.out.s_axis.tuser.next = self.timing.gear.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.timing_lock.next = self.timing.locked.val().into();
        self.clock_error.next = unsigned_cast(self.timing.clock_error.val());
        self.gain.next = self.control.gain.val();
    }
}
