//! Reads the burst that the detector has found, a symbol a step.

use airphy_golden::sync::burst_carrier::detector::COUNT_BITS;
use airphy_golden::sync::burst_carrier::equaliser::TAPS;
use airphy_golden::sync::burst_carrier::sequencer::stage;
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::carrier::Carrier;
use super::detector::AGE_BITS;
use super::equaliser::Equaliser;
use super::estimator::Estimate;
use super::interpolator::Interpolator;
use super::reporter::Reporter;
use super::sequencer::Sequencer;
use super::slicer::Slicer;
use super::{FrontEnd, VALUE, rails};
use crate::dsp::pacer::{PaceOut, Pacer};
use crate::prelude::*;

/// Its values need no reset: zeros fill every stage before the detector can find a burst.
#[derive(LogicBlock)]
pub(super) struct Demodulator {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub half_step: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub value: [Bus<In>; 2],
    pub count: Bus<In>,
    pub is_ripe: Signal<In, Bit>,
    pub age: Bus<In>,
    pub estimate: Estimate,
    pub taken: Signal<Out, Bit>,
    pub is_open: Signal<Out, Bit>,
    pub room: Signal<Out, Bit>,
    pub m_axis: StreamOut,
    scaling: Const<usize>,
    centre: Const<usize>,
    phase: Const<usize>,
    equalised: Const<usize>,
    turned: Const<usize>,
    sliced: Const<usize>,
    profile_at: Const<usize>,
    pacer: Pacer,
    sequencer: Sequencer,
    learning: Flag,
    interpolator: Interpolator,
    equaliser: Equaliser,
    carrier: Carrier,
    slicer: Slicer,
    reporter: Reporter,
    point: Bus<Local>,
    out: Skid,
}

impl Demodulator {
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            half_step: Signal::default(),
            step: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            count: Bus::new(COUNT_BITS),
            is_ripe: Signal::default(),
            age: Bus::new(AGE_BITS),
            estimate: Estimate::new(),
            taken: Signal::default(),
            is_open: Signal::default(),
            room: Signal::default(),
            m_axis: StreamOut::new(FrontEnd::OUTPUT),
            scaling: Const(stage::SCALING),
            centre: Const(stage::CENTRE),
            phase: Const(stage::PHASE),
            equalised: Const(stage::EQUALISED),
            turned: Const(stage::TURNED),
            sliced: Const(stage::SLICED),
            profile_at: Const(Expected::BYTES_BITS),
            pacer: Pacer::new(4),
            sequencer: Sequencer::new(plan),
            learning: Flag::default(),
            interpolator: Interpolator::new(plan),
            equaliser: Equaliser::new(),
            carrier: Carrier::new(),
            slicer: Slicer::new(plan),
            reporter: Reporter::new(),
            point: Bus::new(10),
            out: Skid::new(FrontEnd::OUTPUT),
        }
    }
}

impl Logic for Demodulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, learning);
        clock!(self, clock, pacer, sequencer, interpolator, equaliser, carrier, slicer);
        clock!(self, clock, reporter, out);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next = self.step.val();
        self.sequencer.rst.next = self.rst.val();
        self.sequencer.step.next = self.step.val();
        self.sequencer.is_ripe.next = self.is_ripe.val();
        self.sequencer.expected.next = self.estimate.expected.val();
        self.taken.next = self.sequencer.begins.val();
        self.is_open.next = self.sequencer.is_open.val();
        if self.step.val() {
            self.learning.d.next = (self.learning.q.val()
                || self.sequencer.enters.val().get_bit(self.sliced.val()))
                && (self.sequencer.is_known.val() | self.sequencer.is_data.val()).get_bit(0);
        }
        if self.rst.val() {
            self.learning.d.next = false;
        }

        PaceOut::join(&mut self.pacer.pace, &mut self.interpolator.pace);
        Estimate::link(&mut self.estimate, &mut self.interpolator.estimate);
        self.interpolator.half_step.next = self.half_step.val();
        self.interpolator.count.next = self.count.val();
        self.interpolator.age.next = self.age.val();
        self.interpolator.begins.next = self.sequencer.begins.val();
        self.interpolator.scales_anew.next =
            self.sequencer.enters.val().get_bit(self.scaling.val());
        self.interpolator.is_live.next = self.sequencer.is_live.val().get_bit(self.scaling.val());
        self.interpolator.is_learning.next = self.learning.q.val();
        self.interpolator.error.next = self.slicer.timing_error.val();

        PaceOut::join(&mut self.pacer.pace, &mut self.equaliser.pace);
        self.equaliser.restart.next = self.rst.val()
            || (self.step.val() && self.sequencer.leaves.val().get_bit(self.centre.val()));
        self.equaliser.gear.next = self.slicer.gear.val();
        self.equaliser.is_learning.next = self.learning.q.val();

        Estimate::link(&mut self.estimate, &mut self.carrier.estimate);
        self.carrier.step.next = self.step.val();
        self.carrier.begins.next = self.sequencer.enters.val().get_bit(self.phase.val());
        self.carrier.gear.next = self.slicer.gear.val();
        self.carrier.phase_error.next = self.slicer.phase_error.val();

        self.slicer.step.next = self.step.val();
        self.slicer.begins.next = self.sequencer.enters.val().get_bit(self.equalised.val());
        self.slicer.profile.next =
            self.reporter.expected.val().get_bits::<4>(self.profile_at.val());
        self.slicer.is_known.next = self.sequencer.is_known.val().get_bit(self.turned.val());
        self.slicer.is_data.next = self.sequencer.is_data.val().get_bit(self.turned.val());

        Estimate::link(&mut self.estimate, &mut self.reporter.estimate);
        self.reporter.rst.next = self.rst.val();
        self.reporter.step.next = self.step.val();
        self.reporter.begins.next = self.sequencer.enters.val().get_bit(self.equalised.val());
        self.reporter.settles.next = self.sequencer.leaves.val().get_bit(self.centre.val());
        self.reporter.ends.next = self.sequencer.leaves.val().get_bit(self.sliced.val());
        self.reporter.frequency.next = self.carrier.frequency.val();
        for i in 0..(2 * TAPS) {
            self.reporter.taps[i].next = self.equaliser.taps[i].val();
        }
        for i in 0..2 {
            self.interpolator.value[i].next = self.value[i].val();
            self.equaliser.value[i].next = self.interpolator.symbol[i].val();
            self.carrier.equalised[i].next = self.equaliser.equalised[i].val();
            self.slicer.value[i].next = self.carrier.turned[i].val();
            self.carrier.error[i].next = self.slicer.error[i].val();
            self.equaliser.error[i].next = self.carrier.turned_back[i].val();
            self.reporter.error[i].next = self.slicer.error[i].val();
        }

        self.out.rst.next = self.rst.val();
        self.room.next = self.out.s_axis.tready.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.point.next = (bit_cast_to(unsigned_cast(self.slicer.point[1].val()), 8) << 4)
            | unsigned_cast(self.slicer.point[0].val());
        self.out.s_axis.tvalid.next = self.step.val();
        if self.sequencer.is_data.val().get_bit(self.sliced.val()) {
            self.out.s_axis.tdata.next =
                unsigned_cast(bit_cast_to(self.slicer.soft[1].val(), 32) << 16)
                    | unsigned_cast(bit_cast_to(self.slicer.soft[0].val(), 16));
            self.out.s_axis.tuser.next = self.point.val() | 0x100;
        } else if self.sequencer.is_data.val().get_bit(self.turned.val()) {
            self.out.s_axis.tdata.next = self.reporter.expected.val();
            self.out.s_axis.tuser.next = self.point.val();
        } else {
            self.out.s_axis.tvalid.next = self.step.val() && self.reporter.has_word.val();
            self.out.s_axis.tdata.next = self.reporter.word.val();
            self.out.s_axis.tuser.next = 0x200.into();
        }
    }
}
