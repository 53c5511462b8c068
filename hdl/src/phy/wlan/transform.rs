//! The inverse transform (5.6), and the store of four symbols behind it.

use airphy_golden::dsp::fft::Order;
use airphy_golden::dsp::ofdm::SIZE;
use airphy_golden::phy::wlan::{Format, SAMPLE_BITS};

use super::mapper::POINTS;
use super::player::Player;
use super::{ORDER_BITS, SAMPLES};
use crate::dsp::fft::Fft;
use crate::prelude::*;

/// Turns each symbol's carriers into its samples, which come on every fourth clock.
#[derive(LogicBlock)]
pub(super) struct Transform {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    room: Flag,
    /// The carriers taken and the samples stored, each with the count of symbols above it.
    taken: Reg,
    stored: Reg,
    played: Reg,
    completes: Signal<Local, Bit>,
    orders: Ram,
    fft: Fft,
    /// The transform's output is in bit-reversed order, and the store puts that right.
    reversed: Table,
    samples: Ram,
    player: Player,
}

impl Transform {
    /// Clocks from a symbol's first carrier to its first sample.
    pub fn latency() -> u64 {
        Fft::latency(&Format::transform(Order::BitReversed), SIZE) + SIZE as u64 + Player::LATENCY
    }

    pub fn new(format: &Format) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(POINTS),
            m_axis: StreamOut::new(SAMPLES),
            room: Flag::starting(true),
            taken: Reg::new(9),
            stored: Reg::new(9),
            played: Reg::new(3),
            completes: Signal::default(),
            orders: Ram::new(ORDER_BITS, 4),
            fft: Fft::new(&Format::transform(Order::BitReversed)),
            reversed: Table::new(6, (0..SIZE as u8).map(|n| (n.reverse_bits() >> 2).into())),
            samples: Ram::block(2 * SAMPLE_BITS, 4 * SIZE),
            player: Player::new(format),
        }
    }
}

impl_core!(Transform);

impl Logic for Transform {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, room, taken, stored, played);
        clock!(self, clock, fft, player);
        self.s_axis.tready.next = self.room.q.val() && self.fft.s_axis.tready.val();
        self.fft.rst.next = self.rst.val();
        self.fft.s_axis.tvalid.next = self.s_axis.tvalid.val() && self.room.q.val();
        self.fft.s_axis.tdata.next = self.s_axis.tdata.val();
        self.fft.s_axis.tlast.next = false;
        self.fft.s_axis.tuser.next = 0.into();
        self.fft.m_axis.tready.next = true;
        self.completes.next = false;
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.taken.d.next = self.taken.q.val() + 1;
            self.completes.next = self.taken.q.val().get_bits::<6>(0).all();
        }
        self.room.d.next = !self.completes.val()
            && !(self.taken.q.val().get_bits::<3>(6) - self.played.q.val()).get_bit(2);
        if self.fft.m_axis.tvalid.val() {
            self.stored.d.next = self.stored.q.val() + 1;
        }
        if self.player.finished.val() {
            self.played.d.next = self.played.q.val() + 1;
        }
        if self.rst.val() {
            self.room.d.next = true;
            self.taken.d.next = 0.into();
            self.stored.d.next = 0.into();
            self.played.d.next = 0.into();
        }

        self.orders.write_clock.next = self.clock.val();
        self.orders.write.next = self.completes.val();
        self.orders.write_address.next = self.taken.q.val().get_bits::<2>(6);
        self.orders.write_data.next = self.s_axis.tuser.val().get_bits::<9>(0);
        self.orders.read_clock.next = self.clock.val();
        self.orders.read.next = self.player.begin.val();
        self.orders.read_address.next = self.played.q.val().get_bits::<2>(0);
        self.reversed.address.next = self.stored.q.val().get_bits::<6>(0);
        self.samples.write_clock.next = self.clock.val();
        self.samples.write.next = self.fft.m_axis.tvalid.val();
        self.samples.write_address.next =
            self.stored.q.val().get_bits::<8>(0) & 192 | self.reversed.data.val();
        self.samples.write_data.next =
            bit_cast_to(self.fft.m_axis.tdata.val().get_bits::<13>(16), 26) << 13
                | self.fft.m_axis.tdata.val().get_bits::<13>(0);
        self.samples.read_clock.next = self.clock.val();
        self.samples.read.next = self.player.read.val();
        self.samples.read_address.next =
            bit_cast_to(self.played.q.val(), 8) << 6 | self.player.address.val();

        self.player.rst.next = self.rst.val();
        self.player.waiting.next = self.stored.q.val().get_bits::<3>(6) != self.played.q.val();
        self.player.order.next = self.orders.read_data.val();
        self.player.stored.next = self.samples.read_data.val();
        StreamOut::link(&mut self.m_axis, &mut self.player.m_axis);
    }
}
