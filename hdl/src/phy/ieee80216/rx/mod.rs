//! A receiver without its sequencer. Its model has the block diagram.
//!
//! Nothing stalls from the front end to the queues before the two decoders. A symbol's clocks are
//! counted from the one on which the front end gives it.

mod checker;
mod cutter;
mod demapper;
mod gearbox;
mod timeline;
mod turbo;
mod upstream;
mod words;

use airphy_golden::phy::ieee80216::{Coding, code};
use airphy_golden::phy::qam_burst::Contents;
use airphy_golden::sync::burst_carrier::BurstPlan;

pub(super) use self::checker::Checker;
use self::cutter::{BlockOut, Cutter};
pub(super) use self::cutter::{SEGMENT_BITS, segment_word};
use self::demapper::{Demapper, SoftOut};
pub(super) use self::timeline::Timeline;
pub use self::timeline::latency;
use self::turbo::Turbo;
pub(crate) use self::upstream::UpReceiver;
use self::words::Words;
use super::sizer::SLOTS_BITS;
use crate::phy::qam_burst::{Delivery, Tagger};
use crate::prelude::*;
use crate::stream::queue::Queue;
use crate::sync::burst_carrier::{Datapath, OrdersIn, samples};

/// The Reed-Solomon decoder's bytes that may wait behind turbo blocks, and the blocks in all.
const BEHIND_TURBO: usize = 2045;
const BLOCKS: usize = 1021;

#[derive(LogicBlock)]
pub(super) struct Receiver {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A segment, 16 symbols or more before its first, and its slots.
    pub expects: Signal<In, Bit>,
    pub segment: Bus<In>,
    pub slots: Bus<In>,
    pub s_axis: StreamIn,
    pub orders: OrdersIn,
    /// Stops the front end within four clocks.
    pub holds: Signal<In, Bit>,
    /// The Reed-Solomon decoder's bytes, as soon as it has them.
    pub has_word: Signal<Out, Bit>,
    pub word: Bus<Out>,
    pub m_axis: StreamOut,
    pub bursts: Bus<Out>,
    pub failed_blocks: Bus<Out>,
    pub corrected_bytes: Bus<Out>,
    datapath: Datapath,
    cutter: Cutter,
    demapper: Demapper,
    words: Words,
    rs: Tagger,
    corrected: Queue,
    turbo: Vec<Turbo>,
    /// For each block, whether it is a turbo block.
    order: Queue,
    from_turbo: Signal<Local, Bit>,
    may_take: Signal<Local, Bit>,
    offered: Signal<Local, Bit>,
    merged: Bus<Local>,
    has_room: Flag,
    checker: Checker,
    delivery: Delivery,
}

impl Receiver {
    pub fn new(plan: &BurstPlan, coding: Coding) -> Self {
        let waiting = if coding.turbo.is_some() { BEHIND_TURBO } else { Tagger::LATENCY };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            expects: Signal::default(),
            segment: Bus::new(SEGMENT_BITS),
            slots: Bus::new(SLOTS_BITS),
            s_axis: StreamIn::new(samples(plan)),
            orders: OrdersIn::new(),
            holds: Signal::default(),
            has_word: Signal::default(),
            word: Bus::new(Delivery::DECODED_BITS),
            m_axis: StreamOut::new(Delivery::OUTPUT),
            bursts: Bus::new(32),
            failed_blocks: Bus::new(32),
            corrected_bytes: Bus::new(32),
            datapath: Datapath::new(plan),
            cutter: Cutter::new(coding.turbo.is_some()),
            demapper: Demapper::new(plan.is_framed()),
            words: Words::new(),
            rs: Tagger::new(&code()),
            corrected: Queue::new(Delivery::DECODED_BITS, waiting),
            turbo: coding.turbo.iter().map(Turbo::new).collect(),
            order: Queue::new(1, BLOCKS),
            from_turbo: Signal::default(),
            may_take: Signal::default(),
            offered: Signal::default(),
            merged: Bus::new(Delivery::DECODED_BITS),
            has_room: Flag::starting(true),
            checker: Checker::new(coding.convergence, coding.contents == Contents::Bytes),
            delivery: Delivery::new(coding.contents, coding.convergence),
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, has_room);
        clock!(self, clock, cutter, demapper, words, rs, corrected, order, checker, delivery);
        clock!(self, clock, datapath);
        self.datapath.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.datapath.s_axis);
        OrdersIn::link(&mut self.orders, &mut self.datapath.orders);
        self.cutter.rst.next = self.rst.val();
        self.cutter.expects.next = self.expects.val();
        self.cutter.segment.next = self.segment.val();
        self.cutter.slots.next = self.slots.val();
        self.cutter.is_symbol.next =
            self.datapath.gives.val() && self.datapath.kind.val().get_bit(8);
        self.cutter.is_word.next = self.datapath.gives.val() && self.datapath.kind.val().get_bit(9);
        self.cutter.data.next = self.datapath.data.val();
        self.demapper.rst.next = self.rst.val();
        BlockOut::join(&mut self.cutter.block, &mut self.demapper.block);
        self.words.rst.next = self.rst.val();
        BlockOut::join(&mut self.cutter.block, &mut self.words.block);
        SoftOut::join(&mut self.demapper.soft, &mut self.words.soft);

        self.rs.rst.next = self.rst.val();
        self.rs.begins_block.next = self.words.begins_block.val();
        self.rs.tag.next = self.words.tag.val();
        self.rs.write.next = self.words.write.val();
        self.rs.coded.next = self.words.coded.val();
        self.rs.may_give.next = self.corrected.room.val();
        self.corrected.rst.next = self.rst.val();
        self.corrected.write.next = self.rs.gives.val();
        self.corrected.data_in.next = self.rs.decoded.val();
        self.has_word.next = self.rs.gives.val();
        self.word.next = self.rs.decoded.val();

        self.order.rst.next = self.rst.val();
        self.order.write.next = self.demapper.soft.begins.val()
            && (self.cutter.block.fec.val().any() || self.cutter.block.n.val().any());
        self.order.data_in.next = self.cutter.block.fec.val().all().into();
        self.from_turbo.next = self.order.data_out.val().any();
        self.may_take.next = self.order.valid.val() && self.delivery.room.val();
        self.corrected.ready.next = self.may_take.val() && !self.from_turbo.val();
        self.offered.next = self.corrected.valid.val();
        self.merged.next = self.corrected.data_out.val();
        self.has_room.d.next = self.rs.room.val() && self.order.room.val() && !self.holds.val();
        for i in 0..self.turbo.len() {
            self.turbo[i].clock.next = self.clock.val();
            self.turbo[i].rst.next = self.rst.val();
            SoftOut::join(&mut self.demapper.soft, &mut self.turbo[i].soft);
            self.turbo[i].code.next = self.cutter.block.n.val().get_bits::<2>(0);
            self.turbo[i].ready.next = self.may_take.val() && self.from_turbo.val();
            if self.from_turbo.val() {
                self.offered.next = self.turbo[i].valid.val();
                self.merged.next = self.turbo[i].decoded.val();
            }
            if !self.turbo[i].room.val() {
                self.has_room.d.next = false;
            }
        }
        if self.rst.val() {
            self.has_room.d.next = true;
        }
        self.datapath.room.next = self.has_room.q.val();
        self.checker.rst.next = self.rst.val();
        self.checker.takes.next = self.may_take.val() && self.offered.val();
        self.checker.decoded.next = self.merged.val();
        self.order.ready.next = self.checker.takes.val() && self.merged.val().get_bit(8);

        self.delivery.rst.next = self.rst.val();
        self.delivery.takes.next = self.checker.gives.val();
        self.delivery.decoded.next = self.checker.checked.val();
        StreamOut::link(&mut self.m_axis, &mut self.delivery.m_axis);
        self.bursts.next = self.delivery.bursts.val();
        self.failed_blocks.next = self.delivery.failed_blocks.val();
        self.corrected_bytes.next = self.rs.corrected_bytes.val();
    }
}
