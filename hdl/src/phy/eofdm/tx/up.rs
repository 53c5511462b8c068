//! The upstream's bursts: commands and frames in, and blocks out.

use airphy_golden::framing::ethernet::MAC_OVERHEAD;
use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::modulator::Kind;
use airphy_golden::phy::eofdm::profile::outer_code;
use airphy_golden::phy::eofdm::station::Tuning;
use airphy_golden::phy::eofdm::up_tx::USER_BITS;

use super::coder::coder;
use super::multiplexer::{Multiplexer, ORDER, blocks};
use super::store::{SEGMENT, Store};
use super::{BYTES, capacities, is_early};
use crate::phy::Tap;
use crate::phy::eofdm::by_profile;
use crate::prelude::*;
use crate::stream::queue::Queue;

pub(super) const INPUT: Layout = Layout::BYTES.with_user(USER_BITS);

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Duty {
    Offer,
    Gap,
    Ranging,
    Burst,
    Look,
    Weigh,
    Pass,
}

circuit! {
    /// A command waits at the input while it becomes up to three orders.
    pub(super) struct Source(link: &Link, tap: Option<Tap>) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(INPUT),
        pub m_axis: StreamOut = StreamOut::new(blocks(Tuning::BITS)),
        pub dropped_frames: Bus<Out> = Bus::new(32),
        is_early: Const<bool> = Const(is_early(tap)),
        overhead: Const<usize> = Const(MAC_OVERHEAD),
        ranging_order: Const<usize> = Const(Kind::Ranging.code() << 16 | link.carriers.blocks()),
        duty: Reg<Duty>,
        /// The open burst's blocks, and above them its profile.
        burst: Reg = Reg::new(11),
        capacities: Rom = capacities(&link.profiles),
        capacity: Reg = Reg::new(BYTES),
        bytes: Reg = Reg::new(BYTES),
        size: Reg = Reg::new(16),
        left: Reg = Reg::new(16),
        total: Reg = Reg::new(17),
        is_kept: Flag,
        dropped: Reg = Reg::new(32),
        kinds: Table = by_profile(&link.profiles, 2, |profile| profile.bits / 2),
        store: Store = Store::new(&link.profiles),
        coder: Chain = coder(&link.profiles, &outer_code(), tap),
        orders: Queue = Queue::new(ORDER, 12),
        multiplexer: Multiplexer = Multiplexer::new(link.carriers, Tuning::BITS, is_early(tap)),
    }
}

impl_core!(Source, status: [dropped_frames]);

impl Logic for Source {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, duty, burst, capacity, bytes, size, left, total, is_kept, dropped);
        clock!(self, clock, capacities, store, coder, orders, multiplexer);
        self.capacities.read.next = true;
        self.capacities.address.next = self.burst.q.val();
        self.capacity.d.next = self.capacities.data.val();
        self.kinds.address.next = self.s_axis.tuser.val().get_bits::<3>(18);
        self.dropped_frames.next = self.dropped.q.val();
        self.s_axis.tready.next = false;
        self.store.rst.next = self.rst.val();
        self.store.valid.next = false;
        self.store.octet.next = self.s_axis.tdata.val();
        self.store.length.next = self.size.q.val();
        self.store.close.next = false;
        self.store.segment.next = bit_cast_to(self.bytes.q.val(), SEGMENT) << 11
            | bit_cast_to(self.burst.q.val(), 11) << 3
            | self.burst.q.val().get_bits::<3>(8);
        self.orders.rst.next = self.rst.val();
        self.orders.write.next = false;
        self.orders.data_in.next = self.s_axis.tuser.val().get_bits::<16>(29);
        match self.duty.q.val() {
            Duty::Offer => {
                self.size.d.next = self.s_axis.tuser.val().get_bits::<16>(0);
                self.left.d.next = self.s_axis.tuser.val().get_bits::<16>(0);
                if self.s_axis.tvalid.val() && self.s_axis.tuser.val().get_bits::<16>(0).any() {
                    self.duty.d.next = Duty::Look;
                } else if self.s_axis.tvalid.val()
                    && self.store.room.val()
                    && self.orders.room.val()
                {
                    self.store.close.next = self.burst.q.val().get_bits::<8>(0).any();
                    self.burst.d.next = 0.into();
                    self.bytes.d.next = 0.into();
                    self.duty.d.next = Duty::Gap;
                }
            }
            Duty::Gap => {
                self.orders.write.next = true;
                self.duty.d.next = Duty::Ranging;
                if self.s_axis.tuser.val().get_bit(17) {
                    self.orders.data_in.next =
                        bit_cast_to(true, ORDER) << 40 | self.s_axis.tuser.val().get_bits::<40>(18);
                    self.s_axis.tready.next = true;
                    self.duty.d.next = Duty::Offer;
                }
            }
            Duty::Ranging => {
                self.orders.write.next = self.s_axis.tuser.val().get_bit(16);
                self.orders.data_in.next = self.ranging_order.val().into();
                self.duty.d.next = Duty::Burst;
            }
            Duty::Burst => {
                self.orders.write.next = self.s_axis.tuser.val().get_bits::<8>(21).any();
                self.orders.data_in.next = bit_cast_to(self.kinds.data.val(), ORDER) << 16
                    | self.s_axis.tuser.val().get_bits::<8>(21);
                self.burst.d.next = bit_cast_to(self.s_axis.tuser.val().get_bits::<3>(18), 11) << 8
                    | self.s_axis.tuser.val().get_bits::<8>(21);
                self.s_axis.tready.next = true;
                self.duty.d.next = Duty::Offer;
            }
            Duty::Look => {
                self.total.d.next =
                    bit_cast_to(self.size.q.val(), 17) + self.bytes.q.val() + self.overhead.val();
                self.duty.d.next = Duty::Weigh;
            }
            Duty::Weigh => {
                self.is_kept.d.next = self.total.q.val() <= self.capacity.q.val();
                if self.total.q.val() <= self.capacity.q.val() {
                    self.bytes.d.next = self.total.q.val().get_bits::<BYTES>(0);
                } else {
                    self.dropped.d.next = self.dropped.q.val() + 1;
                }
                self.duty.d.next = Duty::Pass;
            }
            _ => {
                self.store.valid.next = self.s_axis.tvalid.val() && self.is_kept.q.val();
                self.s_axis.tready.next = self.store.ready.val() || !self.is_kept.q.val();
                if self.s_axis.tvalid.val() && (self.store.ready.val() || !self.is_kept.q.val()) {
                    self.left.d.next = self.left.q.val() - 1;
                    if self.left.q.val() == 1 {
                        self.duty.d.next = Duty::Offer;
                    }
                }
            }
        }
        if self.rst.val() {
            self.duty.d.next = Duty::Offer;
            self.burst.d.next = 0.into();
            self.bytes.d.next = 0.into();
            self.dropped.d.next = 0.into();
        }

        self.coder.rst.next = self.rst.val();
        StreamOut::join(&mut self.store.m_axis, &mut self.coder.s_axis);
        self.orders.ready.next = self.multiplexer.ready.val();
        self.multiplexer.rst.next = self.rst.val();
        self.multiplexer.valid.next = self.orders.valid.val() && !self.is_early.val();
        self.multiplexer.order.next = self.orders.data_out.val();
        self.multiplexer.header.tvalid.next = false;
        self.multiplexer.header.tdata.next = 0.into();
        StreamOut::join(&mut self.coder.m_axis, &mut self.multiplexer.data);
        StreamOut::link(&mut self.m_axis, &mut self.multiplexer.m_axis);
    }
}
