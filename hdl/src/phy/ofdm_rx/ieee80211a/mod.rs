//! The 802.11a receiver.

mod deframer;

use airphy_golden::phy::ieee80211a::{Ieee80211a, SERVICE_BITS, SIGNAL_BITS};
use airphy_golden::phy::ofdm_rx::ieee80211a::readings;
use airphy_golden::phy::wlan::TAIL_BITS;

use self::deframer::Deframer;
use super::OUTPUT;
use super::receiver::Receiver;
use crate::prelude::*;

/// Samples in, and frames out. It counts each frame's steps down, symbol by symbol.
#[derive(LogicBlock)]
pub struct Ieee80211aRx {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops all that is inside.
    pub rst: Signal<In, Bit>,
    /// {Q, I}.
    pub s_axis: StreamIn,
    /// The bytes of frames.
    pub m_axis: StreamOut,
    /// The preambles found since reset.
    pub bursts: Bus<Out>,
    /// The latest one's carrier offset.
    pub frequency: Bus<Out>,
    signal_bits: Const<usize>,
    overhead: Const<usize>,
    receiver: Receiver,
    deframer: Deframer,
    in_data: Flag,
    mode: Reg,
    left: Reg,
    is_last: Flag,
    steps: Reg,
    ends: Signal<Local, Bit>,
}

impl Ieee80211aRx {
    /// A receiver for the sample rate of `phy`.
    pub fn new(phy: &Ieee80211a) -> Self {
        let receiver = Receiver::new(&phy.format, &readings());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::new(32)),
            m_axis: StreamOut::new(OUTPUT),
            bursts: Bus::new(receiver.bursts.shape()),
            frequency: Bus::new(receiver.frequency.shape()),
            signal_bits: Const(SIGNAL_BITS),
            overhead: Const(SERVICE_BITS + TAIL_BITS),
            receiver,
            deframer: Deframer::new(),
            in_data: Flag::default(),
            mode: Reg::new(3),
            left: Reg::with_init(16, SIGNAL_BITS),
            is_last: Flag::default(),
            steps: Reg::new(8),
            ends: Signal::default(),
        }
    }
}

impl_core!(Ieee80211aRx, status: [bursts, frequency]);

impl Logic for Ieee80211aRx {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_data, mode, left, is_last, steps);
        clock!(self, clock, receiver, deframer);
        self.receiver.rst.next = self.rst.val();
        self.receiver.short_prefix.next = false;
        StreamIn::link(&mut self.s_axis, &mut self.receiver.s_axis);
        self.bursts.next = self.receiver.bursts.val();
        self.frequency.next = self.receiver.frequency.val();
        self.deframer.rst.next = self.rst.val();
        self.deframer.arrival.next = self.receiver.arrival.val();
        StreamOut::join(&mut self.receiver.m_axis, &mut self.deframer.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.deframer.m_axis);

        self.is_last.d.next = self.left.q.val() <= self.receiver.orders.pairs.val();
        self.steps.d.next = self.receiver.orders.pairs.val();
        if self.is_last.q.val() {
            self.steps.d.next = self.left.q.val().get_bits::<8>(0);
        }
        self.ends.next = self.is_last.q.val() || self.receiver.orders.lost.val();
        self.receiver.orders.reading.next = self.mode.q.val();
        self.receiver.orders.steps.next = self.steps.q.val();
        self.receiver.orders.periods.next = 0.into();
        self.receiver.orders.ends.next = self.ends.val();
        self.receiver.orders.again.next =
            self.deframer.accepted.val() || (self.receiver.orders.done.val() && !self.ends.val());
        self.receiver.orders.finish.next = self.deframer.rejected.val()
            || (self.receiver.orders.done.val() && self.ends.val() && self.in_data.q.val());
        if self.receiver.orders.done.val() {
            self.left.d.next = self.left.q.val() - self.receiver.orders.pairs.val();
        }
        if self.deframer.accepted.val() {
            self.in_data.d.next = true;
            self.mode.d.next = self.deframer.mode.val();
            self.left.d.next =
                (bit_cast_to(self.deframer.length.val(), 16) << 3) + self.overhead.val();
        }
        if self.rst.val() || (self.receiver.orders.done.val() && self.ends.val()) {
            self.in_data.d.next = false;
            self.mode.d.next = 0.into();
            self.left.d.next = self.signal_bits.val().into();
        }
    }
}
