//! Reads the burst that the detector has found, a symbol a step.

use airphy_golden::sync::burst_carrier::carrier::FREQUENCY_BITS;
use airphy_golden::sync::burst_carrier::detector::COUNT_BITS;
use airphy_golden::sync::burst_carrier::equaliser::TAPS;
use airphy_golden::sync::burst_carrier::tags::stage;
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::carrier::Carrier;
use super::detector::AGE_BITS;
use super::equaliser::Equaliser;
use super::estimator::Estimate;
use super::interpolator::Interpolator;
use super::reporter::Reporter;
use super::scaler::Scaler;
use super::slicer::Slicer;
use super::tags::Tags;
use super::{VALUE, rails};
use crate::dsp::delay::Delay;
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
    /// These are the datapath's ports of the same names.
    pub may_begin: Signal<In, Bit>,
    pub is_known: Signal<In, Bit>,
    pub is_data: Signal<In, Bit>,
    pub is_muted: Signal<In, Bit>,
    pub scale: Bus<In>,
    pub label: Bus<In>,
    pub begins: Signal<Out, Bit>,
    pub frequency: Bus<Out>,
    pub gives: Signal<Out, Bit>,
    pub data: Bus<Out>,
    pub kind: Bus<Out>,
    is_framed: Const<bool>,
    scaling: Const<usize>,
    centre: Const<usize>,
    phase: Const<usize>,
    equalised: Const<usize>,
    turned: Const<usize>,
    sliced: Const<usize>,
    profile_at: Const<usize>,
    pacer: Pacer,
    tags: Tags,
    modes: Delay,
    muted: Delay,
    is_free: Flag,
    /// A burst begins that is not behind a short word.
    begins_anew: Signal<Local, Bit>,
    scaler: Scaler,
    learning: Flag,
    interpolator: Interpolator,
    equaliser: Equaliser,
    carrier: Carrier,
    slicer: Slicer,
    reporter: Reporter,
    point: Bus<Local>,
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
            may_begin: Signal::default(),
            is_known: Signal::default(),
            is_data: Signal::default(),
            is_muted: Signal::default(),
            scale: Bus::new(3),
            label: Bus::new(32),
            begins: Signal::default(),
            frequency: Bus::new(Shape::signed(FREQUENCY_BITS)),
            gives: Signal::default(),
            data: Bus::new(32),
            kind: Bus::new(10),
            is_framed: Const(plan.is_framed()),
            scaling: Const(stage::SCALING),
            centre: Const(stage::CENTRE),
            phase: Const(stage::PHASE),
            equalised: Const(stage::EQUALISED),
            turned: Const(stage::TURNED),
            sliced: Const(stage::SLICED),
            profile_at: Const(Expected::LENGTH_BITS),
            pacer: Pacer::new(plan.ticks),
            tags: Tags::new(),
            modes: Delay::new(2, stage::TURNED),
            muted: Delay::new(1, stage::SLICED),
            is_free: Flag::default(),
            begins_anew: Signal::default(),
            scaler: Scaler::new(plan),
            learning: Flag::default(),
            interpolator: Interpolator::new(plan),
            equaliser: Equaliser::new(plan.ticks),
            carrier: Carrier::new(),
            slicer: Slicer::new(plan),
            reporter: Reporter::new(plan),
            point: Bus::new(10),
        }
    }
}

impl Logic for Demodulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_free, learning);
        clock!(self, clock, pacer, tags, interpolator, equaliser, carrier, slicer);
        clock!(self, clock, modes, muted, scaler, reporter);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next = self.step.val();
        self.tags.rst.next = self.rst.val();
        self.tags.step.next = self.step.val();
        self.tags.first_is_known.next = self.is_known.val();
        self.tags.first_is_data.next = self.is_data.val();
        self.modes.rst.next = false;
        self.modes.advance.next = self.step.val();
        self.modes.now.next = self.scale.val().get_bits::<2>(0);
        self.muted.rst.next = false;
        self.muted.advance.next = self.step.val();
        self.muted.now.next = self.is_muted.val().into();
        self.is_free.d.next = self.may_begin.val() && !self.tags.is_live.val().get_bit(0);
        self.begins.next = self.is_ripe.val() && self.is_free.q.val();
        self.begins_anew.next = self.begins.val()
            && !(self.is_framed.val()
                && self.estimate.expected.val().get_bit(self.profile_at.val()));
        self.scaler.step.next = self.step.val();
        self.scaler.load.next = self.begins_anew.val();
        self.scaler.above.next = self.estimate.above.val();
        self.scaler.scale.next = self.scale.val();
        if self.step.val() {
            self.learning.d.next = (self.learning.q.val()
                || self.tags.enters.val().get_bit(self.sliced.val()))
                && (self.tags.is_known.val() | self.tags.is_data.val()).get_bit(0);
        }
        if self.rst.val() {
            self.learning.d.next = false;
        }

        PaceOut::join(&mut self.pacer.pace, &mut self.interpolator.pace);
        Estimate::link(&mut self.estimate, &mut self.interpolator.estimate);
        self.interpolator.half_step.next = self.half_step.val();
        self.interpolator.count.next = self.count.val();
        self.interpolator.age.next = self.age.val();
        self.interpolator.begins.next = self.begins.val();
        self.interpolator.gain.next = self.scaler.gain.val();
        self.interpolator.is_live.next = self.tags.is_live.val().get_bit(self.scaling.val());
        self.interpolator.is_learning.next = self.learning.q.val();
        self.interpolator.error.next = self.slicer.timing_error.val();

        PaceOut::join(&mut self.pacer.pace, &mut self.equaliser.pace);
        self.equaliser.restart.next = self.rst.val()
            || (self.step.val() && self.tags.leaves.val().get_bit(self.centre.val()));
        if self.is_framed.val() {
            self.equaliser.restart.next = self.step.val() && self.begins_anew.val();
        }
        self.equaliser.gear.next = self.slicer.gears[1].val();
        self.equaliser.is_learning.next = self.learning.q.val();

        Estimate::link(&mut self.estimate, &mut self.carrier.estimate);
        self.carrier.step.next = self.step.val();
        self.carrier.begins.next = self.tags.enters.val().get_bit(self.phase.val());
        self.carrier.gear.next = self.slicer.gears[0].val();
        self.carrier.phase_error.next = self.slicer.phase_error.val();

        self.slicer.step.next = self.step.val();
        self.slicer.begins.next = self.tags.enters.val().get_bit(self.equalised.val());
        self.slicer.profile.next =
            self.estimate.expected.val().get_bits::<4>(self.profile_at.val());
        self.slicer.mode.next = self.modes.earlier.val();
        self.slicer.is_known.next = self.tags.is_known.val().get_bit(self.turned.val());
        self.slicer.is_data.next = self.tags.is_data.val().get_bit(self.turned.val());

        Estimate::link(&mut self.estimate, &mut self.reporter.estimate);
        self.reporter.rst.next = self.rst.val();
        self.reporter.step.next = self.step.val();
        self.reporter.begins.next = self.tags.enters.val().get_bit(self.equalised.val());
        self.reporter.errs.next = self.tags.enters.val().get_bit(self.sliced.val() + 1);
        self.reporter.label.next = self.label.val();
        self.frequency.next = self.carrier.frequency.val();
        self.reporter.settles.next = self.tags.leaves.val().get_bit(self.centre.val());
        self.reporter.ends.next = self.tags.leaves.val().get_bit(self.sliced.val());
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

        self.point.next = (bit_cast_to(unsigned_cast(self.slicer.point[1].val()), 8) << 4)
            | unsigned_cast(self.slicer.point[0].val());
        self.gives.next = self.step.val();
        if self.tags.is_data.val().get_bit(self.sliced.val()) {
            self.gives.next = self.step.val() && !self.muted.earlier.val().any();
            self.data.next = unsigned_cast(bit_cast_to(self.slicer.soft[1].val(), 32) << 16)
                | unsigned_cast(bit_cast_to(self.slicer.soft[0].val(), 16));
            self.kind.next = self.point.val() | 0x100;
        } else if self.tags.is_data.val().get_bit(self.sliced.val() - 1) {
            self.data.next = self.reporter.expected.val();
            self.kind.next = self.point.val();
        } else {
            self.gives.next = self.step.val() && self.reporter.has_word.val();
            self.data.next = self.reporter.word.val();
            self.kind.next = 0x200.into();
        }
    }
}
