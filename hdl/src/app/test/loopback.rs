//! A modem that receives its own signal through noise, and counts its errors.

use airphy_golden::framing::ts::{PACKET_BYTES, SYNC};

use super::dice::{Dice, Pattern, Sequence};
use super::noise::Noise;
use crate::prelude::*;

/// The one packet that is sent again and again, in each word's low byte. The modem's randomiser
/// varies it. Its error indicator is set, so a receiver that sets it changes nothing.
pub const PACKET: Sequence = Sequence { seed: 0x5bd1_f000 | SYNC as u32, period: PACKET_BYTES };

/// The loop round a transmitter and a receiver of transport packets.
pub fn loopback(transmitter: Box<dyn Core>, receiver: Box<dyn Core>) -> Chain {
    Chain::new("pattern", Pattern::new(PACKET, 8))
        .then_boxed("transmitter", transmitter)
        .then("channel", Noise::new())
        .then_boxed("receiver", receiver)
        .then("tally", Tally::new())
}

/// After 2 to this many clocks without a packet there is no verdict.
const SILENT_BIT: usize = 20;

circuit! {
    /// Counts from the first packet on. Its verdict is on the latest one.
    struct Tally() {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::BYTES.with_last().with_user(7)),
        pub m_axis: StreamOut = StreamOut::new(Layout::BYTES),
        pub verdict: Bus<Out> = Bus::new(2),
        pub packets: Bus<Out> = Bus::new(40),
        pub packet_errors: Bus<Out> = Bus::new(40),
        pub bit_errors: Bus<Out> = Bus::new(40),
        pub corrected_bytes: Bus<Out> = Bus::new(40),
        silent_bit: Const<usize> = Const(SILENT_BIT),
        dice: Dice = Dice::new(PACKET),
        ones: Table = Table::new(4, (0..=u8::MAX).map(|byte| byte.count_ones().into())),
        difference: Reg = Reg::new(8),
        wrong_bits: Reg = Reg::new(4),
        corrections: Reg = Reg::new(6),
        ended: Flag,
        spoilt: Flag,
        silence: Reg = Reg::new(SILENT_BIT + 1),
        found: Reg = Reg::new(2),
        packet_count: Reg = Reg::new(40),
        error_count: Reg = Reg::new(40),
        bit_count: Reg = Reg::new(40),
        byte_count: Reg = Reg::new(40),
    }
}

impl_core!(Tally, status: [verdict, packets, packet_errors, bit_errors, corrected_bytes]);

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, difference, wrong_bits, corrections, ended, spoilt, silence, found);
        dff_setup!(self, clock, packet_count, error_count, bit_count, byte_count);
        clock!(self, clock, dice);
        self.s_axis.tready.next = true;
        self.m_axis.tvalid.next = false;
        self.m_axis.tdata.next = 0.into();
        self.verdict.next = self.found.q.val();
        self.packets.next = self.packet_count.q.val();
        self.packet_errors.next = self.error_count.q.val();
        self.bit_errors.next = self.bit_count.q.val();
        self.corrected_bytes.next = self.byte_count.q.val();

        self.dice.rst.next = self.rst.val();
        self.dice.step.next = self.s_axis.tvalid.val();
        self.difference.d.next = 0.into();
        if self.s_axis.tvalid.val() {
            self.difference.d.next =
                self.s_axis.tdata.val() ^ self.dice.word.val().get_bits::<8>(0);
        }
        self.ended.d.next = self.s_axis.tvalid.val() && self.s_axis.tlast.val();
        self.corrections.d.next = self.s_axis.tuser.val().get_bits::<6>(1);
        self.ones.address.next = self.difference.q.val();
        self.wrong_bits.d.next = self.ones.data.val();
        self.bit_count.d.next = self.bit_count.q.val() + self.wrong_bits.q.val();
        self.spoilt.d.next = self.spoilt.q.val() || self.difference.q.val().any();

        self.silence.d.next = self.silence.q.val() + 1;
        if self.ended.q.val() {
            self.packet_count.d.next = self.packet_count.q.val() + 1;
            self.byte_count.d.next = self.byte_count.q.val() + self.corrections.q.val();
            self.silence.d.next = 0.into();
            self.spoilt.d.next = false;
            self.found.d.next = 1.into();
            if self.spoilt.q.val() || self.difference.q.val().any() {
                self.error_count.d.next = self.error_count.q.val() + 1;
                self.found.d.next = 2.into();
            }
        } else if self.silence.q.val().get_bit(self.silent_bit.val()) {
            self.found.d.next = 0.into();
        }
        if self.rst.val() {
            self.difference.d.next = 0.into();
            self.wrong_bits.d.next = 0.into();
            self.ended.d.next = false;
            self.spoilt.d.next = false;
            self.found.d.next = 0.into();
            self.packet_count.d.next = 0.into();
            self.error_count.d.next = 0.into();
            self.bit_count.d.next = 0.into();
            self.byte_count.d.next = 0.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_packet_has_its_sync_byte_and_its_error_indicator() {
        let bytes: Vec<_> = PACKET.words().map(|word| word as u8).collect();
        assert_eq!((bytes.len(), bytes[0], bytes[1] >> 7), (PACKET_BYTES, SYNC, 1));
    }
}
