//! The head end's receiver. Its model has the block diagram.

mod delivery;
mod demapper;
mod schedule;

use airphy_golden::phy::f1499_up::rx::RxPlan;
pub use schedule::{LATENCY, schedule};

use self::delivery::Delivery;
use self::demapper::Demapper;
use crate::fec::rs::RsDecoder;
use crate::prelude::*;
use crate::stream::queue::Queue;
use crate::sync::burst_carrier::FrontEnd;

/// The bytes that may wait for the decoder while the front end runs on.
const WAITING: usize = 250;

/// Samples in, as the [`FrontEnd`] takes them; the model's `Received` out, with its kind in `tuser`.
pub fn circuit(plan: &RxPlan) -> Chain {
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
    coded: Queue,
    rs: RsDecoder,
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
            coded: Queue::new(Demapper::BITS, WAITING),
            rs: RsDecoder::new(&plan.phy.code),
            delivery: Delivery::new(plan.contents()),
        }
    }
}

impl_core!(Decoder, status: [bursts, failed_blocks, corrected_bytes]);

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, demapper, coded, rs, delivery);
        StreamIn::link(&mut self.s_axis, &mut self.demapper.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.delivery.m_axis);
        self.demapper.rst.next = self.rst.val();
        self.demapper.room.next = self.coded.room.val();
        self.coded.rst.next = self.rst.val();
        self.coded.write.next = self.demapper.write.val();
        self.coded.data_in.next = self.demapper.coded.val();

        self.rs.rst.next = self.rst.val();
        self.rs.s_axis.tvalid.next = self.coded.valid.val();
        self.rs.s_axis.tdata.next = self.coded.data_out.val().get_bits::<8>(0);
        self.rs.s_axis.tuser.next = self.coded.data_out.val().get_bits::<12>(8);
        self.rs.s_axis.tlast.next = false;
        self.coded.ready.next = self.rs.s_axis.tready.val();

        self.delivery.rst.next = self.rst.val();
        StreamOut::join(&mut self.rs.m_axis, &mut self.delivery.s_axis);
        self.delivery.begins_block.next = self.demapper.write.val() && self.demapper.is_first.val();
        self.delivery.is_report.next = self.demapper.is_report.val();
        self.bursts.next = self.delivery.bursts.val();
        self.failed_blocks.next = self.delivery.failed_blocks.val();
        self.corrected_bytes.next = self.delivery.corrected_bytes.val();
    }
}
