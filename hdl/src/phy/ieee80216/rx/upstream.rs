//! The base station's receiver.

use airphy_golden::phy::ieee80216::Coding;
use airphy_golden::phy::ieee80216::upstream::{UpRx, segment};
use airphy_golden::phy::upstream::RxPlan;
use airphy_golden::sync::burst_carrier::Expected;
use num_complex::Complex;

use super::{Receiver, SEGMENT_BITS, Timeline, segment_word};
use crate::phy::qam_burst::Delivery;
use crate::prelude::*;
use crate::sync::burst_carrier::{Orders, Sequencer, samples};

const LENGTH_BITS: usize = Expected::LENGTH_BITS;

#[derive(LogicBlock)]
pub(crate) struct UpReceiver {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub bursts: Bus<Out>,
    pub failed_blocks: Bus<Out>,
    pub corrected_bytes: Bus<Out>,
    receiver: Receiver,
    sequencer: Sequencer,
    profile_at: Const<usize>,
    segments: Table,
}

impl UpReceiver {
    pub fn new(plan: &RxPlan, coding: Coding) -> Self {
        let segment = |number| segment_word(segment(plan.profile(number), 1));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(samples(&plan.front_end)),
            m_axis: StreamOut::new(Delivery::OUTPUT),
            bursts: Bus::new(32),
            failed_blocks: Bus::new(32),
            corrected_bytes: Bus::new(32),
            receiver: Receiver::new(&plan.front_end, coding),
            sequencer: Sequencer::new(&plan.front_end),
            profile_at: Const(LENGTH_BITS),
            segments: Table::new(SEGMENT_BITS, (0..1 << Expected::PROFILE_BITS).map(segment)),
        }
    }

    pub fn schedule(
        plan: &RxPlan,
        coding: Coding,
        input: impl Iterator<Item = (Complex<i16>, Expected)>,
    ) -> Vec<u64> {
        let (mut model, mut timeline) =
            (UpRx::new(plan, coding), Timeline::new(&plan.front_end, coding));
        input.for_each(|(sample, expected)| {
            timeline.push(|give| model.push(sample, expected, give))
        });
        timeline.clocks()
    }
}

impl_core!(UpReceiver, status: [bursts, failed_blocks, corrected_bytes]);

impl Logic for UpReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, receiver, sequencer);
        self.receiver.rst.next = self.rst.val();
        self.sequencer.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.receiver.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.receiver.m_axis);
        Orders::join(&mut self.sequencer.orders, &mut self.receiver.orders);
        self.bursts.next = self.receiver.bursts.val();
        self.failed_blocks.next = self.receiver.failed_blocks.val();
        self.corrected_bytes.next = self.receiver.corrected_bytes.val();
        self.segments.address.next =
            self.receiver.orders.found.val().get_bits::<4>(self.profile_at.val());
        self.receiver.expects.next =
            self.receiver.orders.step.val() && self.receiver.orders.begins.val();
        self.receiver.segment.next = self.segments.data.val();
        self.receiver.slots.next = self.receiver.orders.found.val().get_bits::<LENGTH_BITS>(0);
        self.receiver.holds.next = false;
    }
}
