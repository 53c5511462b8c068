//! From samples to two filtered values a symbol, and the steps on which all the rest moves.

use airphy_golden::sync::burst_carrier::detector::first_count;
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::{VALUE, rails, samples};
use crate::dsp::delay::Delay;
use crate::dsp::pacer::Pacer;
use crate::prelude::*;
use crate::sync::continuous::matched::MatchedFilter;
use crate::sync::continuous::resampler::Resampler;
use crate::sync::corrector;

/// Each step enables thousands of flip-flops, so it comes straight from a register: the resampler's
/// a clock after `room` was seen, and the others two.
#[derive(LogicBlock)]
pub(super) struct Sampler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub room: Signal<In, Bit>,
    pub half_step: Signal<Out, Bit>,
    pub symbol_step: Signal<Out, Bit>,
    pub value: [Bus<Out>; 2],
    pub expected: Bus<Out>,
    dropped: Const<usize>,
    starts_on_symbol: Const<bool>,
    intake: Chain,
    pacer: Pacer,
    stepping: Flag,
    sample: Reg,
    resampler: Resampler,
    filtering: Signal<Local, Bit>,
    filters: [MatchedFilter; 2],
    /// The filters move a clock after the resampler, and so a value sooner; these make up for that.
    values: [Reg; 2],
    wanted: Delay,
    on_symbol: Flag,
    half: Flag,
    whole: Flag,
}

impl Sampler {
    pub fn new(plan: &BurstPlan) -> Self {
        let starts_on_symbol = first_count(plan) % 2 == 1;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(samples(plan)),
            room: Signal::default(),
            half_step: Signal::default(),
            symbol_step: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            expected: Bus::new(Expected::BITS),
            dropped: Const(plan.dropped_bits()),
            starts_on_symbol: Const(starts_on_symbol),
            intake: corrector::input(plan.input, samples(plan)),
            pacer: Pacer::new(plan.pace()),
            stepping: Flag::default(),
            sample: Reg::new(32),
            resampler: Resampler::without_loop(plan.sps),
            filtering: Signal::default(),
            filters: rails(|| MatchedFilter::new(&plan.filter)),
            values: rails(|| Reg::new(VALUE)),
            wanted: Delay::new(Expected::BITS, 2),
            on_symbol: Flag::starting(starts_on_symbol),
            half: Flag::default(),
            whole: Flag::default(),
        }
    }
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stepping, sample, on_symbol, half, whole);
        clock!(self, clock, intake, pacer, resampler, wanted);
        self.intake.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.intake.s_axis);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next = self.room.val() && self.intake.m_axis.tvalid.val();
        self.intake.m_axis.tready.next = self.pacer.due.val() && self.room.val();
        self.stepping.d.next = self.pacer.pace.step.val();
        self.sample.d.next = self.intake.m_axis.tdata.val();

        // Without a correction, a sample never passes two of the resampler's outputs.
        self.resampler.rst.next = self.rst.val();
        self.resampler.step.next = self.stepping.q.val();
        self.resampler.correction.next = 0.into();
        self.filtering.next = self.stepping.q.val() && self.resampler.gives.val();
        for i in 0..2 {
            self.resampler.sample[i].next =
                signed_cast(self.sample.q.val().get_bits::<16>(16 * i)) >> self.dropped.val();
            self.filters[i].clock.next = self.clock.val();
            self.filters[i].rst.next = self.rst.val();
            self.filters[i].step.next = self.half.q.val();
            self.filters[i].value.next = self.resampler.resampled[i].val();
            self.values[i].clock.next = self.clock.val();
            self.values[i].d.next = self.values[i].q.val();
            if self.half.q.val() {
                self.values[i].d.next = self.filters[i].filtered.val();
            }
            if self.rst.val() {
                self.values[i].d.next = 0.into();
            }
            self.value[i].next = self.values[i].q.val();
        }
        self.wanted.rst.next = false;
        self.wanted.advance.next = true;
        self.wanted.now.next = self.intake.m_axis.tuser.val();
        self.half.d.next = self.filtering.val();
        self.whole.d.next = self.filtering.val() && self.on_symbol.q.val();
        if self.filtering.val() {
            self.on_symbol.d.next = !self.on_symbol.q.val();
        }
        if self.rst.val() {
            self.on_symbol.d.next = self.starts_on_symbol.val();
            self.stepping.d.next = false;
            self.half.d.next = false;
            self.whole.d.next = false;
        }
        self.half_step.next = self.half.q.val();
        self.symbol_step.next = self.whole.q.val();
        self.expected.next = self.wanted.earlier.val();
    }
}
