//! The demultiplexer and the bit interleavers (2.5.5).

use airphy_golden::phy::eofdm::carriers::BLOCK;
use airphy_golden::phy::eofdm::interleaver::{offset, stream};

use super::multiplexer::blocks;
use crate::prelude::*;

/// Labels, with their block's kind in `tuser` and above it a `tag` of so many bits.
pub(super) fn cells(tag: usize) -> Layout {
    Layout::BYTES.with_user(3 + tag)
}

/// For a kind's low bits and above them a bit's place: its stream, and above that whether it is the last.
fn route(address: usize) -> i64 {
    let (bits, place) = (2 * (address % 4).max(1), address / 4);
    i64::from(place + 1 == bits) << 3 | stream(place % bits, bits) as i64
}

circuit! {
    /// Shifts a block's bits into a ring for each stream, and then turns the rings past their taps.
    pub(super) struct Interleaver(tag: usize) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(blocks(tag)),
        pub m_axis: StreamOut = StreamOut::new(cells(tag)),
        offsets: Vec<Const<usize>> = (0..6).map(|stream| Const(offset(stream, BLOCK))).collect(),
        routes: Table = Table::new(4, (0..24).map(route)),
        masks: Table = Table::new(6, [3, 3, 15, 63]),
        place: Reg = Reg::new(3),
        rings: Vec<Reg> = (0..6).map(|_| Reg::new(BLOCK)).collect(),
        /// The cells that are still to go.
        left: Reg = Reg::new(6),
        user: Reg = Reg::new(3 + tag),
        takes: Signal<Local, Bit>,
        gives: Signal<Local, Bit>,
        label: Bus<Local> = Bus::new(6),
        out: Skid = Skid::new(cells(tag)),
    }
}

impl_core!(Interleaver);

impl Logic for Interleaver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, left, user);
        clock!(self, clock, out);
        self.s_axis.tready.next = !self.left.q.val().any();
        self.takes.next = self.s_axis.tvalid.val() && !self.left.q.val().any();
        self.gives.next = self.out.s_axis.tready.val() && self.left.q.val().any();
        self.routes.address.next =
            bit_cast_to(self.place.q.val(), 5) << 2 | self.s_axis.tuser.val().get_bits::<2>(0);
        self.masks.address.next = self.user.q.val().get_bits::<2>(0);
        self.left.d.next = self.left.q.val() - self.gives.val();
        if self.takes.val() {
            self.user.d.next = self.s_axis.tuser.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.routes.data.val().get_bit(3) {
                self.place.d.next = 0.into();
            }
            if self.s_axis.tlast.val() {
                self.left.d.next = 60.into();
            }
        }
        self.label.next = 0.into();
        for i in 0..self.rings.len() {
            self.rings[i].clock.next = self.clock.val();
            self.rings[i].d.next = self.rings[i].q.val();
            if self.gives.val() {
                self.rings[i].d.next = self.rings[i].q.val() >> 1 | self.rings[i].q.val() << 59;
            } else if self.takes.val() && self.routes.data.val().get_bits::<3>(0) == i {
                self.rings[i].d.next = (self.rings[i].q.val() >> 1)
                    .replace_bit(59, self.s_axis.tdata.val().get_bit(0));
            }
            self.label.next = self
                .label
                .val()
                .replace_bit(i, self.rings[i].q.val().get_bit(self.offsets[i].val()));
        }
        if self.rst.val() {
            self.place.d.next = 0.into();
            self.left.d.next = 0.into();
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.left.q.val().any();
        self.out.s_axis.tdata.next = self.label.val() & self.masks.data.val();
        self.out.s_axis.tuser.next = self.user.q.val();
        self.out.s_axis.tlast.next = false;
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
