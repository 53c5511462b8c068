//! The front end without its sequencer.

use airphy_golden::sync::burst_carrier::carrier::FREQUENCY_BITS;
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::demodulator::Demodulator;
use super::detector::Detector;
use super::estimator::EstimateOut;
use super::sampler::Sampler;
use super::samples;
use crate::prelude::*;
use crate::sync::corrector;

macro_rules! orders_port {
    ($name:ident, $other:literal, $down:ident, $up:ident) => {
        /// Between a sequencer and the datapath. A sequencer's registers load on `step`.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(crate) struct $name {
            /// The model's `Search`.
            pub is_open: Signal<$down, Bit>,
            pub expected: Bus<$down>,
            pub has_hint: Signal<$down, Bit>,
            pub hint: Bus<$down>,
            pub may_begin: Signal<$down, Bit>,
            /// Its `Cue`. `scale` is the mode, and above it `has_equal_peak`.
            pub is_known: Signal<$down, Bit>,
            pub is_data: Signal<$down, Bit>,
            pub is_muted: Signal<$down, Bit>,
            pub scale: Bus<$down>,
            /// For a frame's report.
            pub label: Bus<$down>,
            pub step: Signal<$up, Bit>,
            /// Its `Seen`. With `begins`, the next step begins the burst that was `found`.
            pub begins: Signal<$up, Bit>,
            pub found: Bus<$up>,
            pub is_pending: Signal<$up, Bit>,
            pub frequency: Bus<$up>,
            /// What came with the sample.
            pub offered: Bus<$up>,
        }

        impl $name {
            pub fn new() -> Self {
                Self {
                    is_open: Signal::default(),
                    expected: Bus::new(Expected::BITS),
                    has_hint: Signal::default(),
                    hint: Bus::new(Shape::signed(FREQUENCY_BITS)),
                    may_begin: Signal::default(),
                    is_known: Signal::default(),
                    is_data: Signal::default(),
                    is_muted: Signal::default(),
                    scale: Bus::new(3),
                    label: Bus::new(32),
                    step: Signal::default(),
                    begins: Signal::default(),
                    found: Bus::new(Expected::BITS),
                    is_pending: Signal::default(),
                    frequency: Bus::new(Shape::signed(FREQUENCY_BITS)),
                    offered: Bus::new(Expected::BITS),
                }
            }
        }
    };
}
orders_port!(Orders, "OrdersIn", Out, In);
orders_port!(OrdersIn, "Orders", In, Out);

/// Its output cannot be stalled. It gives a beat up to two clocks after `room` has fallen.
#[derive(LogicBlock)]
pub(crate) struct Datapath {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub orders: OrdersIn,
    pub room: Signal<In, Bit>,
    /// A beat, as the front end's `tdata` and `tuser`.
    pub gives: Signal<Out, Bit>,
    pub data: Bus<Out>,
    pub kind: Bus<Out>,
    sampler: Sampler,
    detector: Detector,
    demodulator: Demodulator,
}

impl Datapath {
    /// The clock of the beat that the sample of this number causes, when nothing stalls.
    pub fn clock_of(plan: &BurstPlan, sample: u64) -> u64 {
        sample * plan.pace() as u64 + corrector::latency(plan.input) + 2
    }

    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(samples(plan)),
            orders: OrdersIn::new(),
            room: Signal::default(),
            gives: Signal::default(),
            data: Bus::new(32),
            kind: Bus::new(10),
            sampler: Sampler::new(plan),
            detector: Detector::new(plan),
            demodulator: Demodulator::new(plan),
        }
    }
}

impl Logic for Datapath {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, sampler, detector, demodulator);
        StreamIn::link(&mut self.s_axis, &mut self.sampler.s_axis);
        self.sampler.rst.next = self.rst.val();
        self.sampler.room.next = self.room.val();
        self.orders.offered.next = self.sampler.expected.val();
        self.orders.step.next = self.sampler.symbol_step.val();

        self.detector.rst.next = self.rst.val();
        self.detector.step.next = self.sampler.half_step.val();
        self.detector.is_open.next = self.orders.is_open.val();
        self.detector.expected.next = self.orders.expected.val();
        self.detector.has_hint.next = self.orders.has_hint.val();
        self.detector.hint.next = self.orders.hint.val();
        self.detector.taken.next = self.sampler.symbol_step.val() && self.demodulator.begins.val();
        self.orders.is_pending.next = self.detector.is_pending.val();
        self.orders.found.next = self.detector.estimate.expected.val();
        EstimateOut::join(&mut self.detector.estimate, &mut self.demodulator.estimate);

        self.demodulator.rst.next = self.rst.val();
        self.demodulator.half_step.next = self.sampler.half_step.val();
        self.demodulator.step.next = self.sampler.symbol_step.val();
        self.demodulator.count.next = self.detector.count.val();
        self.demodulator.is_ripe.next = self.detector.is_ripe.val();
        self.demodulator.age.next = self.detector.age.val();
        self.demodulator.may_begin.next = self.orders.may_begin.val();
        self.demodulator.is_known.next = self.orders.is_known.val();
        self.demodulator.is_data.next = self.orders.is_data.val();
        self.demodulator.is_muted.next = self.orders.is_muted.val();
        self.demodulator.scale.next = self.orders.scale.val();
        self.demodulator.label.next = self.orders.label.val();
        self.orders.begins.next = self.demodulator.begins.val();
        self.orders.frequency.next = self.demodulator.frequency.val();
        for i in 0..2 {
            self.detector.value[i].next = self.sampler.value[i].val();
            self.demodulator.value[i].next = self.sampler.value[i].val();
        }
        self.gives.next = self.demodulator.gives.val();
        self.data.next = self.demodulator.data.val();
        self.kind.next = self.demodulator.kind.val();
    }
}
