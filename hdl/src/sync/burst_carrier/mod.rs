//! The front end for bursts of a single carrier. Its model explains each block.
//!
//! The detector moves on half-symbol steps, which are two clocks or more apart, and the demodulator
//! on every second of them. The model has the registers that load on a step. Between two of those
//! stand up to three that load on every clock: they have settled by the next step, and so only
//! shorten the paths.

mod carrier;
mod correlator;
mod demodulator;
mod detector;
mod equaliser;
mod estimator;
mod interpolator;
mod reporter;
mod sampler;
mod sequencer;
mod slicer;

use airphy_golden::sync::burst_carrier::{BurstPlan, Expected, Profile};
use airphy_golden::sync::continuous::WIDTH;

use self::demodulator::Demodulator;
use self::detector::Detector;
use self::estimator::EstimateOut;
use self::sampler::Sampler;
use super::{pack, phasors, rails};
use crate::prelude::*;

/// I or Q, from the resampler's output to the slicer.
const VALUE: Shape = Shape::signed(WIDTH);
/// I or Q of a point.
const LEVEL: Shape = Shape::signed(4);
const GEAR: Shape = Shape::unsigned(3);
const SAMPLES: Layout = Layout::new(32).with_user(Expected::BITS);

/// What `entry` gives for each number of a profile.
fn by_profile(plan: &BurstPlan, shape: impl Into<Shape>, entry: impl Fn(&Profile) -> i64) -> Table {
    Table::new(shape, (0..1 << Expected::PROFILE_BITS).map(|number| entry(plan.profile(number))))
}

/// Samples in, with I in the low 16 bits, Q in the high and an `Expected` in `tuser`; and the
/// beats of the model's `Given` out.
#[derive(LogicBlock)]
pub struct FrontEnd {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the burst under way, and starts the time again.
    pub rst: Signal<In, Bit>,
    /// Samples.
    pub s_axis: StreamIn,
    /// Starts, symbols and the words of reports.
    pub m_axis: StreamOut,
    sampler: Sampler,
    detector: Detector,
    demodulator: Demodulator,
}

impl FrontEnd {
    /// The output's signals.
    pub const OUTPUT: Layout = Layout::new(32).with_user(10);

    /// The clock of the beat that the sample of this number causes, when nothing stalls.
    pub fn clock_of(plan: &BurstPlan, sample: u64) -> u64 {
        sample * plan.pace as u64 + 4
    }

    /// A front end for `plan`.
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(SAMPLES),
            m_axis: StreamOut::new(Self::OUTPUT),
            sampler: Sampler::new(plan),
            detector: Detector::new(plan),
            demodulator: Demodulator::new(plan),
        }
    }
}

impl_core!(FrontEnd);

impl Logic for FrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, sampler, detector, demodulator);
        StreamIn::link(&mut self.s_axis, &mut self.sampler.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.demodulator.m_axis);
        self.sampler.rst.next = self.rst.val();
        self.sampler.room.next = self.demodulator.room.val();

        self.detector.rst.next = self.rst.val();
        self.detector.step.next = self.sampler.half_step.val();
        self.detector.expected.next = self.sampler.expected.val();
        self.detector.is_open.next = self.demodulator.is_open.val();
        self.detector.taken.next = self.demodulator.taken.val();
        EstimateOut::join(&mut self.detector.estimate, &mut self.demodulator.estimate);

        self.demodulator.rst.next = self.rst.val();
        self.demodulator.half_step.next = self.sampler.half_step.val();
        self.demodulator.step.next = self.sampler.symbol_step.val();
        self.demodulator.count.next = self.detector.count.val();
        self.demodulator.is_ripe.next = self.detector.is_ripe.val();
        self.demodulator.age.next = self.detector.age.val();
        for i in 0..2 {
            self.detector.value[i].next = self.sampler.value[i].val();
            self.demodulator.value[i].next = self.sampler.value[i].val();
        }
    }
}
