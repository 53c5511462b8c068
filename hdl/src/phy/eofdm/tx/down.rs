//! The downstream's superframes: frames in, and the blocks of headers and segments out.

use airphy_golden::fec::rs::{RsCode, RsSettings};
use airphy_golden::phy::eofdm::Down;
use airphy_golden::phy::eofdm::down_tx::USER_BITS;
use airphy_golden::phy::eofdm::header::{self, Header};
use airphy_golden::phy::eofdm::profile::outer_code;

use super::coder::coder;
use super::is_early;
use super::multiplexer::{Multiplexer, ORDER, blocks};
use super::planner::Planner;
use super::store::Store;
use crate::phy::Tap;
use crate::phy::eofdm::by_profile;
use crate::prelude::*;
use crate::stream::queue::Queue;

pub(super) const INPUT: Layout = Layout::BYTES.with_user(USER_BITS);

/// The header's RS(14,8). It has a coder of its own, since it may fall inside a segment.
fn header_code() -> RsCode {
    let mut settings = RsSettings::default();
    (settings.n, settings.k) = (14, 8);
    RsCode::new(&settings).expect("it is valid")
}

circuit! {
    /// A superframe is sent with the header of the next, so it waits until that is planned.
    pub(super) struct Source(phy: &Down, tap: Option<Tap>)
    where profiles = &phy.link.profiles, idle = Word::new((Header::idle(phy.room()).word() >> 4).into(), 60);
    {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(INPUT),
        pub m_axis: StreamOut = StreamOut::new(blocks(0)),
        pub free_run: Bus<In> = Bus::new(1),
        pub dropped_frames: Bus<Out> = Bus::new(32),
        is_early: Const<bool> = Const(is_early(tap)),
        idle: Const<Word> = Const(idle),
        /// The order for a header's blocks, and what the coder must know of its last word.
        header_order: Const<usize> = Const(1 << 19 | 1 << 16 | header::BLOCKS),
        header_user: Const<usize> = Const(1 << 20 | 8 << 16),
        planner: Planner = Planner::new(phy),
        store: Store = Store::new(profiles),
        coder: Chain = coder(profiles, &outer_code(), tap),
        headers: Queue = Queue::new(64, 1),
        waiting: Reg = Reg::new(3),
        begins: Signal<Local, Bit>,
        /// The header's bytes that are still to be coded.
        word: Reg = Reg::new(64),
        bytes: Reg = Reg::new(4),
        header_coder: Chain = coder(profiles, &header_code(), None),
        /// The entries of the next superframe and of this one, and this one's orders still to give.
        due: Reg = Reg::with_init(60, idle),
        entries: Reg = Reg::new(60),
        orders: Reg = Reg::new(3),
        kinds: Table = by_profile(profiles, 2, |profile| profile.bits / 2),
        multiplexer: Multiplexer = Multiplexer::new(phy.link.carriers, 0, is_early(tap)),
    }
}

impl_core!(Source, settings: [free_run], status: [dropped_frames]);

impl Logic for Source {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, waiting, word, bytes, due, entries, orders);
        clock!(self, clock, planner, store, coder, headers, header_coder, multiplexer);
        StreamIn::link(&mut self.s_axis, &mut self.planner.s_axis);
        self.planner.rst.next = self.rst.val();
        self.planner.free_run.next = self.free_run.val().any();
        self.planner.is_starving.next = !self.waiting.q.val().any();
        self.planner.room.next = self.store.room.val() && self.waiting.q.val() < 3;
        self.planner.ready.next = self.store.ready.val();
        self.dropped_frames.next = self.planner.dropped_frames.val();
        self.store.rst.next = self.rst.val();
        self.store.valid.next = self.planner.valid.val();
        self.store.octet.next = self.s_axis.tdata.val();
        self.store.length.next = self.planner.length.val();
        self.store.close.next = self.planner.close.val();
        self.store.segment.next = self.planner.segment.val();
        self.coder.rst.next = self.rst.val();
        StreamOut::join(&mut self.store.m_axis, &mut self.coder.s_axis);

        self.begins.next = self.headers.valid.val()
            && (self.is_early.val()
                || (!self.orders.q.val().any() && self.multiplexer.ready.val()));
        self.headers.rst.next = self.rst.val();
        self.headers.write.next = self.planner.send.val();
        self.headers.data_in.next = self.planner.header.val();
        self.headers.ready.next = self.begins.val();
        self.waiting.d.next = self.waiting.q.val() + self.planner.send.val() - self.begins.val();
        self.header_coder.rst.next = self.rst.val();
        self.header_coder.s_axis.tvalid.next = self.bytes.q.val().any();
        self.header_coder.s_axis.tdata.next = self.word.q.val().get_bits::<8>(56);
        self.header_coder.s_axis.tlast.next = self.bytes.q.val() == 1;
        self.header_coder.s_axis.tuser.next = self.header_user.val().into();
        if self.bytes.q.val().any() && self.header_coder.s_axis.tready.val() {
            self.word.d.next = self.word.q.val() << 8;
            self.bytes.d.next = self.bytes.q.val() - 1;
        }

        self.kinds.address.next = self.entries.q.val().get_bits::<3>(50);
        self.multiplexer.rst.next = self.rst.val();
        self.multiplexer.valid.next = self.orders.q.val().any();
        self.multiplexer.order.next = bit_cast_to(self.kinds.data.val(), ORDER) << 16
            | self.entries.q.val().get_bits::<7>(53);
        if self.orders.q.val().all() {
            self.multiplexer.order.next = self.header_order.val().into();
        }
        if self.orders.q.val().any() && self.multiplexer.ready.val() {
            self.orders.d.next = self.orders.q.val() - 1;
            if !self.orders.q.val().all() {
                self.entries.d.next = self.entries.q.val() << 10;
            }
        }
        if self.begins.val() && !self.is_early.val() {
            self.word.d.next = self.headers.data_out.val();
            self.bytes.d.next = 8.into();
            self.due.d.next = self.headers.data_out.val().get_bits::<60>(4);
            self.entries.d.next = self.due.q.val();
            self.orders.d.next = 7.into();
        }
        if self.rst.val() {
            self.waiting.d.next = 0.into();
            self.bytes.d.next = 0.into();
            self.due.d.next = self.idle.val();
            self.orders.d.next = 0.into();
        }
        StreamOut::join(&mut self.header_coder.m_axis, &mut self.multiplexer.header);
        StreamOut::join(&mut self.coder.m_axis, &mut self.multiplexer.data);
        StreamOut::link(&mut self.m_axis, &mut self.multiplexer.m_axis);
    }
}
