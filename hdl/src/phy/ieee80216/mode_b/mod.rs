//! The circuits of the Mode B downstream.

mod parser;
mod planner;
mod sequencer;

use airphy_golden::dsp::burst_modulator::ModulatorPlan;
use airphy_golden::phy::ieee80216::mode_b::{ModeB, ModeBRx, point};
use airphy_golden::sync::burst_carrier::BurstPlan;
use num_complex::Complex;

use self::planner::Planner;
use self::sequencer::Sequencer;
use super::rx::{Receiver, Timeline};
use super::{CODING_LATENCY, coded};
use crate::phy::qam_burst::{self, Delivery};
use crate::prelude::*;
use crate::sync::burst_carrier::{Orders, samples};

/// Commands and Ethernet frames to samples.
pub fn transmitter(phy: &ModeB, plan: &ModulatorPlan) -> Chain {
    let planned = qam_burst::intake(phy.coding.contents).then("planner", Planner::new());
    qam_burst::emitter(coded(planned, phy.coding), point, plan)
}

/// Clocks from the first beat of an idle command after reset to the first sample.
pub fn transmitter_latency(phy: &ModeB, plan: &ModulatorPlan) -> u64 {
    qam_burst::latency(phy.coding.contents, CODING_LATENCY, plan)
}

/// Samples in; the model's `Received` out, with its kind in `tuser`.
pub fn receiver(phy: &ModeB, plan: &BurstPlan) -> Box<dyn Core> {
    Box::new(Terminal {
        clock: Signal::default(),
        rst: Signal::default(),
        s_axis: StreamIn::new(samples(plan)),
        m_axis: StreamOut::new(Delivery::OUTPUT),
        bursts: Bus::new(32),
        failed_blocks: Bus::new(32),
        corrected_bytes: Bus::new(32),
        receiver: Receiver::new(plan, phy.coding),
        sequencer: Sequencer::new(),
        listen: Bus::new(16),
    })
}

/// The clock of each byte out, when `input` is offered from clock 0 and nothing stalls, and as long
/// as the decoders keep up.
pub fn schedule(
    phy: &ModeB,
    plan: &BurstPlan,
    input: impl Iterator<Item = Complex<i16>>,
) -> Vec<u64> {
    let (mut model, mut timeline) = (ModeBRx::new(phy, plan), Timeline::new(plan, phy.coding));
    input.for_each(|sample| timeline.push(|give| model.push(sample, give)));
    timeline.clocks()
}

#[derive(LogicBlock)]
struct Terminal {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub bursts: Bus<Out>,
    pub failed_blocks: Bus<Out>,
    pub corrected_bytes: Bus<Out>,
    receiver: Receiver,
    sequencer: Sequencer,
    pub listen: Bus<In>,
}

impl_core!(Terminal, settings: [listen], status: [bursts, failed_blocks, corrected_bytes]);

impl Logic for Terminal {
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
        self.sequencer.listen.next = self.listen.val();
        self.sequencer.has_word.next = self.receiver.has_word.val();
        self.sequencer.word.next = self.receiver.word.val();
        self.receiver.expects.next = self.sequencer.expects.val();
        self.receiver.segment.next = self.sequencer.segment.val();
        self.receiver.slots.next = self.sequencer.slots.val();
        self.receiver.holds.next = self.sequencer.holds.val();
    }
}
