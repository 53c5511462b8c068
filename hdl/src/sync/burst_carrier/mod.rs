//! The front end for bursts of a single carrier. Its model explains each block.
//!
//! The detector moves on half-symbol steps, and the demodulator on every second of them. The model
//! has the registers that load on a step. Between two of the demodulator's stands at most one that
//! loads on every clock: it has settled by the next step, and so only shortens the paths.

mod carrier;
mod correlator;
mod datapath;
mod demodulator;
mod detector;
mod equaliser;
mod estimator;
mod interpolator;
mod power;
mod reporter;
mod sampler;
mod scaler;
mod sequencer;
mod slicer;
mod tags;

use airphy_golden::sync::burst_carrier::{BurstPlan, Expected, Profile};
use airphy_golden::sync::continuous::WIDTH;

pub(crate) use self::datapath::{Datapath, Orders, OrdersIn};
pub(crate) use self::sequencer::Sequencer;
use super::{pack, phasors, rails};
use crate::prelude::*;

/// I or Q, from the resampler's output to the slicer.
const VALUE: Shape = Shape::signed(WIDTH);
/// I or Q of a point.
const LEVEL: Shape = Shape::signed(4);
const GEAR: Shape = Shape::unsigned(3);

/// The input's signals. A frame describes itself, so its samples have no `tuser`.
pub(crate) fn samples(plan: &BurstPlan) -> Layout {
    Layout::new(32).with_user(if plan.is_framed() { 0 } else { Expected::BITS })
}

/// What `entry` gives for each number of a profile.
fn by_profile(plan: &BurstPlan, shape: impl Into<Shape>, entry: impl Fn(&Profile) -> i64) -> Table {
    Table::new(shape, (0..1 << Expected::PROFILE_BITS).map(|number| entry(plan.profile(number))))
}

/// Samples in, with I in the low 16 bits, Q in the high and an `Expected` in `tuser`; and the
/// beats of the model's `Given` out. A symbol must last four clocks, so that those have room.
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
    datapath: Datapath,
    sequencer: Sequencer,
    out: Skid,
}

impl FrontEnd {
    /// The output's signals.
    pub const OUTPUT: Layout = Layout::new(32).with_user(10);

    /// The clock of the beat that the sample of this number causes, when nothing stalls.
    pub fn clock_of(plan: &BurstPlan, sample: u64) -> u64 {
        Datapath::clock_of(plan, sample) + 1
    }

    /// A front end for `plan`.
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(samples(plan)),
            m_axis: StreamOut::new(Self::OUTPUT),
            datapath: Datapath::new(plan),
            sequencer: Sequencer::new(plan),
            out: Skid::new(Self::OUTPUT),
        }
    }
}

impl_core!(FrontEnd);

impl Logic for FrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, datapath, sequencer, out);
        StreamIn::link(&mut self.s_axis, &mut self.datapath.s_axis);
        Orders::join(&mut self.sequencer.orders, &mut self.datapath.orders);
        self.datapath.rst.next = self.rst.val();
        self.datapath.room.next = self.out.s_axis.tready.val();
        self.sequencer.rst.next = self.rst.val();
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.datapath.gives.val();
        self.out.s_axis.tdata.next = self.datapath.data.val();
        self.out.s_axis.tuser.next = self.datapath.kind.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
