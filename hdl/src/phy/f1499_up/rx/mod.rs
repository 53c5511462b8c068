//! The head end's receiver. Its model has the block diagram.

mod demapper;
mod schedule;

use airphy_golden::phy::f1499_up::code;
use airphy_golden::phy::upstream::RxPlan;
pub(crate) use schedule::{LATENCY, schedule};

use self::demapper::Demapper;
use crate::phy::qam_burst::{Delivery, Tagger};
use crate::prelude::*;
use crate::sync::burst_carrier::FrontEnd;

/// Samples in, as the [`FrontEnd`] takes them; the model's `Received` out, with its kind in `tuser`.
pub(crate) fn circuit(plan: &RxPlan) -> Chain {
    Chain::new("front_end", FrontEnd::new(&plan.front_end)).then("decoder", Decoder::new(plan))
}

#[derive(LogicBlock)]
struct Decoder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub bursts: Bus<Out>,
    pub failed_blocks: Bus<Out>,
    pub corrected_bytes: Bus<Out>,
    demapper: Demapper,
    rs: Tagger,
    delivery: Delivery,
}

impl Decoder {
    fn new(plan: &RxPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(FrontEnd::OUTPUT),
            m_axis: StreamOut::new(Delivery::OUTPUT),
            bursts: Bus::new(32),
            failed_blocks: Bus::new(32),
            corrected_bytes: Bus::new(32),
            demapper: Demapper::new(plan),
            rs: Tagger::new(&code()),
            delivery: Delivery::new(plan.phy.payload, false),
        }
    }
}

impl_core!(Decoder, status: [bursts, failed_blocks, corrected_bytes]);

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, demapper, rs, delivery);
        StreamIn::link(&mut self.s_axis, &mut self.demapper.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.delivery.m_axis);
        self.demapper.rst.next = self.rst.val();
        self.demapper.room.next = self.rs.room.val();
        self.rs.rst.next = self.rst.val();
        self.rs.write.next = self.demapper.write.val();
        self.rs.coded.next = self.demapper.coded.val();
        self.rs.begins_block.next = self.demapper.write.val() && self.demapper.is_first.val();
        self.rs.tag.next = self.demapper.is_report.val().into();
        self.rs.may_give.next = self.delivery.room.val();
        self.delivery.rst.next = self.rst.val();
        self.delivery.takes.next = self.rs.gives.val();
        self.delivery.decoded.next = self.rs.decoded.val();
        self.bursts.next = self.delivery.bursts.val();
        self.failed_blocks.next = self.delivery.failed_blocks.val();
        self.corrected_bytes.next = self.rs.corrected_bytes.val();
    }
}
