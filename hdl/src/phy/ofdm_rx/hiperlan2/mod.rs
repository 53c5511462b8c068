//! The HIPERLAN/2 receiver.

mod book;
mod deframer;
mod sequencer;

use airphy_golden::phy::hiperlan2::Hiperlan2;
use airphy_golden::phy::ofdm_rx::hiperlan2::{Run, readings};

use self::book::Book;
use self::deframer::Deframer;
use self::sequencer::Sequencer;
use super::receiver::{OrdersOut, Receiver};
use super::strength::Strength;
use super::{LEVEL_BITS, OUTPUT};
use crate::prelude::*;

const RUN_BITS: usize = Run::USER_BITS;
/// A PDU, on its way to the deframer: its own tag, its channel, and whether it ends the burst.
const PDU_BITS: usize = 25;

/// Samples and descriptions in, and PDUs out.
#[derive(LogicBlock)]
pub struct Hiperlan2Rx {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops all that is inside, and the descriptions.
    pub rst: Signal<In, Bit>,
    /// {Q, I}, with a [`Run`] or zero in `tuser`.
    pub s_axis: StreamIn,
    /// The bytes of PDUs.
    pub m_axis: StreamOut,
    /// Symbols have the prefix of 400 ns.
    pub short_prefix: Bus<In>,
    /// The dBm of 0 dBFS, signed.
    pub calibration: Bus<In>,
    /// The preambles found since reset.
    pub bursts: Bus<Out>,
    /// The latest one's carrier offset.
    pub frequency: Bus<Out>,
    /// The received bits that the Viterbi decoder has corrected since reset.
    pub corrected_bits: Bus<Out>,
    /// The strength of the latest broadcast burst.
    pub sln0: Bus<Out>,
    /// The strength of the latest 96 samples, against that.
    pub sln1: Bus<Out>,
    /// The strength of the latest direct link burst.
    pub sln2: Bus<Out>,
    receiver: Receiver,
    book: Book,
    sequencer: Sequencer,
    deframer: Deframer,
    strength: Strength,
}

impl Hiperlan2Rx {
    /// A receiver for the sample rate of `phy`.
    pub fn new(phy: &Hiperlan2) -> Self {
        let (receiver, strength) = (Receiver::new(&phy.format, &readings()), Strength::new());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::new(32).with_user(RUN_BITS)),
            m_axis: StreamOut::new(OUTPUT),
            short_prefix: Bus::new(1),
            calibration: Bus::new(8),
            bursts: Bus::new(receiver.bursts.shape()),
            frequency: Bus::new(receiver.frequency.shape()),
            corrected_bits: Bus::new(32),
            sln0: Bus::new(strength.sln0.shape()),
            sln1: Bus::new(strength.sln1.shape()),
            sln2: Bus::new(strength.sln2.shape()),
            receiver,
            book: Book::new(phy.format.filters.len()),
            sequencer: Sequencer::new(),
            deframer: Deframer::new(),
            strength,
        }
    }
}

impl_core!(
    Hiperlan2Rx,
    settings: [short_prefix, calibration],
    status: [bursts, frequency, corrected_bits, sln0, sln1, sln2]
);

impl Logic for Hiperlan2Rx {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, receiver, book, sequencer, deframer, strength);
        self.receiver.rst.next = self.rst.val();
        self.receiver.short_prefix.next = self.short_prefix.val().any();
        self.receiver.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.receiver.s_axis.tdata.next = self.s_axis.tdata.val();
        self.s_axis.tready.next = self.receiver.s_axis.tready.val();
        self.bursts.next = self.receiver.bursts.val();
        self.frequency.next = self.receiver.frequency.val();

        self.book.rst.next = self.rst.val();
        self.book.take.next = self.s_axis.tvalid.val() && self.receiver.s_axis.tready.val();
        self.book.user.next = self.s_axis.tuser.val();
        self.book.found.next = self.receiver.found.val();
        self.book.position.next = self.receiver.arrival.val().get_bits::<11>(18);
        self.book.turn.next = self.sequencer.turn.val();

        self.sequencer.rst.next = self.rst.val();
        self.sequencer.start.next = self.book.start.val();
        self.sequencer.run.next = self.book.run.val();
        OrdersOut::join(&mut self.sequencer.orders, &mut self.receiver.orders);

        self.deframer.rst.next = self.rst.val();
        self.deframer.announce.next = self.sequencer.announce.val();
        self.deframer.pdu.next = self.sequencer.pdu.val();
        self.deframer.arrival.next = self.receiver.arrival.val();
        StreamOut::join(&mut self.receiver.m_axis, &mut self.deframer.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.deframer.m_axis);
        self.corrected_bits.next = self.deframer.corrected_bits.val();

        self.strength.rst.next = self.rst.val();
        self.strength.calibration.next = self.calibration.val();
        self.strength.take.next = self.receiver.take.val();
        self.strength.sample.next = self.receiver.sample.val();
        self.strength.level.next = self.receiver.arrival.val().get_bits::<LEVEL_BITS>(0);
        self.strength.broadcast.next =
            self.book.opens.val() && !self.book.run.val().get_bits::<3>(7).any();
        self.strength.direct.next = self.book.opens.val() && self.book.run.val().get_bit(9);
        self.sln0.next = self.strength.sln0.val();
        self.sln1.next = self.strength.sln1.val();
        self.sln2.next = self.strength.sln2.val();
    }
}
