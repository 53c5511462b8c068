//! Puts the blocks in order.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::carriers::BLOCK;
use airphy_golden::phy::eofdm::station::Tuning;

use crate::prelude::*;

/// An order is a row of blocks: their count `[15:0]`, their kind `[18:16]`, and whether they are a
/// header's `[19]`. With its top bit set, it is a tuning.
pub(super) const ORDER: usize = Tuning::BITS + 1;

/// Blocks, a bit a beat with `tlast`. `tuser` has their kind, and above it a `tag` of so many bits.
pub(super) fn blocks(tag: usize) -> Layout {
    Layout::BYTES.with_last().with_user(3 + tag)
}

circuit! {
    /// A block without data is sent as zeros in QPSK. The `tag` is the upstream's tuning. For an
    /// early tap it passes the data straight on, and must be given no orders.
    pub(super) struct Multiplexer(carriers: Carriers, tag: usize, is_early: bool) {
        pub rst: Signal<In, Bit>,
        pub order: Bus<In> = Bus::new(ORDER),
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        /// The segments' bits, and the headers'.
        pub data: StreamIn = StreamIn::new(Layout::BYTES),
        pub header: StreamIn = StreamIn::new(Layout::BYTES),
        pub m_axis: StreamOut = StreamOut::new(blocks(tag)),
        is_early: Const<bool> = Const(is_early),
        is_tuned: Const<bool> = Const(tag > 0),
        untuned: Const<usize> = Const(Tuning::default().word() as usize),
        last_block: Const<usize> = Const(carriers.blocks() - 1),
        lasts: Table = Table::new(9, [2, 2, 4, 6].map(|bits| bits * BLOCK as i64 - 1)),
        active: Flag,
        left: Reg = Reg::new(16),
        kind: Reg = Reg::new(3),
        is_header: Flag,
        count: Reg = Reg::new(9),
        position: Reg = Reg::new(5),
        tuning: Reg = Reg::with_init(tag, Tuning::default().word() as usize),
        out: Skid = Skid::new(blocks(tag)),
    }
}

impl Logic for Multiplexer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, active, left, kind, is_header, count, position, tuning);
        clock!(self, clock, out);
        self.ready.next = !self.active.q.val();
        self.lasts.address.next = self.kind.q.val().get_bits::<2>(0);
        self.data.tready.next = false;
        self.header.tready.next = false;
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.active.q.val();
        self.out.s_axis.tdata.next = 0.into();
        self.out.s_axis.tlast.next = self.count.q.val() == self.lasts.data.val();
        self.out.s_axis.tuser.next = self.kind.q.val();
        if self.active.q.val() && self.is_header.q.val() {
            self.header.tready.next = self.out.s_axis.tready.val();
            self.out.s_axis.tvalid.next = self.header.tvalid.val();
            self.out.s_axis.tdata.next = self.header.tdata.val();
        } else if self.is_early.val()
            || (self.active.q.val() && self.kind.q.val().get_bits::<2>(0).any())
        {
            self.data.tready.next = self.out.s_axis.tready.val();
            self.out.s_axis.tvalid.next = self.data.tvalid.val();
            self.out.s_axis.tdata.next = self.data.tdata.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        if !self.active.q.val() {
            self.left.d.next = self.order.val().get_bits::<16>(0);
            self.kind.d.next = self.order.val().get_bits::<3>(16);
            self.is_header.d.next = self.order.val().get_bit(19);
            self.active.d.next = self.valid.val()
                && !self.order.val().get_bit(40)
                && self.order.val().get_bits::<16>(0).any();
        } else if self.out.s_axis.tvalid.val() && self.out.s_axis.tready.val() {
            self.count.d.next = self.count.q.val() + 1;
            if self.count.q.val() == self.lasts.data.val() {
                self.count.d.next = 0.into();
                self.left.d.next = self.left.q.val() - 1;
                self.active.d.next = self.left.q.val() != 1;
                self.position.d.next = self.position.q.val() + 1;
                if self.position.q.val() == self.last_block.val() {
                    self.position.d.next = 0.into();
                    if self.is_tuned.val() {
                        self.tuning.d.next = self.tuning.q.val().get_bits::<28>(0);
                    }
                }
            }
        }
        if self.is_tuned.val() {
            self.out.s_axis.tuser.next =
                bit_cast_to(self.tuning.q.val(), 43) << 3 | self.kind.q.val();
            if self.rst.val() {
                self.tuning.d.next = self.untuned.val().into();
            } else if !self.active.q.val() && self.valid.val() && self.order.val().get_bit(40) {
                self.tuning.d.next = self.order.val().get_bits::<40>(0);
            }
        }
        if self.rst.val() {
            self.active.d.next = false;
            self.count.d.next = 0.into();
            self.position.d.next = 0.into();
        }
    }
}
