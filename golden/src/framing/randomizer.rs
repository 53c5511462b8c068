//! DVB's sync inversion and randomiser (EN 300 749, 7.1).

use super::ts::{Packet, SYNC};

/// The 15 stages at the start of a period, with stage 1 in bit 0.
pub const SEED: u16 = 0b000_0000_1010_1001;

/// The packets in a period.
pub const PERIOD: usize = 8;

/// XORs packets with the sequence of 1 + x¹⁴ + x¹⁵. It is its own inverse.
#[derive(Clone, Debug, Default)]
pub struct Randomizer {
    stages: u16,
    packet: usize,
}

impl Randomizer {
    /// Randomises the next packet. The first one starts a period.
    pub fn apply(&mut self, packet: &mut Packet) {
        if self.packet == 0 {
            self.stages = SEED;
            packet[0] = !packet[0];
        } else {
            // The generator runs on through the other sync bytes, which stay as they are.
            self.next_byte();
        }
        packet[1..].iter_mut().for_each(|byte| *byte ^= self.next_byte());
        self.packet = (self.packet + 1) % PERIOD;
    }

    fn next_byte(&mut self) -> u8 {
        next_byte(&mut self.stages)
    }
}

/// The next eight bits of 1 + x¹⁴ + x¹⁵, from `stages` with stage 1 in bit 0.
pub(crate) fn next_byte(stages: &mut u16) -> u8 {
    // No new bit reaches stage 14 within eight steps, so they can be taken at once.
    *stages = *stages << 8 | (*stages >> 6 ^ *stages >> 7) & 0xff;
    *stages as u8
}

/// Undoes the [`Randomizer`], from each inverted sync byte on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derandomizer(Randomizer);

impl Derandomizer {
    /// Restores the next packet, and sets its transport error indicator if it has `failed`.
    pub fn apply(&mut self, packet: &mut Packet, failed: bool) {
        self.0.packet = usize::from(packet[0] & 0x80 == 0);
        self.0.apply(packet);
        packet[0] = SYNC;
        packet[1] |= u8::from(failed) << 7;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sequence_starts_as_published_and_repeats_after_eight_packets() {
        let mut randomizer = Randomizer::default();
        let mut packets = [[0; 188]; 9];
        for packet in &mut packets {
            packet[0] = 0x47;
            randomizer.apply(packet);
        }
        assert_eq!(packets[0][..9], [0xb8, 0x03, 0xf6, 0x08, 0x34, 0x30, 0xb8, 0xa3, 0x93]);
        assert!(packets[1..8].iter().all(|packet| packet[0] == 0x47));
        assert_eq!(packets[8], packets[0]);
    }
}
