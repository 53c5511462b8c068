//! MPEG-2 transport packets, and how a transmitter finds them in a stream of bytes.

/// The bytes in a packet.
pub const PACKET_BYTES: usize = 188;

/// The first byte of every packet.
pub const SYNC: u8 = 0x47;

/// A transport packet.
pub type Packet = [u8; PACKET_BYTES];

/// The packet that fills idle time: PID 0x1FFF, and a payload of 0xFF.
pub const NULL_PACKET: Packet = {
    let mut packet = [0xff; PACKET_BYTES];
    (packet[0], packet[1], packet[3]) = (SYNC, 0x1f, 0x10);
    packet
};

/// The sync bytes in a row, a packet apart, that show a transport stream.
pub const SYNCS_TO_LOCK: usize = 3;

/// Finds whole packets in a stream of bytes.
///
/// It holds packets back until [`SYNCS_TO_LOCK`] sync bytes confirm them, and from then on passes
/// each as it ends. A missing sync byte drops what is held back and starts the search again.
#[derive(Clone, Debug, Default)]
pub struct PacketFinder {
    held: Vec<u8>,
    syncs: usize,
}

impl PacketFinder {
    /// Takes a byte, and gives `found` each packet that it completes or confirms.
    pub fn push(&mut self, byte: u8, mut found: impl FnMut(&Packet)) {
        if self.held.len().is_multiple_of(PACKET_BYTES) {
            if byte != SYNC {
                self.held.clear();
                self.syncs = 0;
                return;
            }
            self.syncs = SYNCS_TO_LOCK.min(self.syncs + 1);
        }
        self.held.push(byte);
        if self.syncs == SYNCS_TO_LOCK && self.held.len() >= PACKET_BYTES {
            let (packets, _) = self.held.as_chunks();
            packets.iter().for_each(&mut found);
            self.held.drain(..packets.len() * PACKET_BYTES);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packets_pass_and_junk_does_not() {
        let packet = |fill: u8| [&[SYNC][..], &[fill; 187]].concat();
        let stream = [
            vec![0; 5],
            packet(1),
            packet(2),
            vec![9],
            packet(3),
            packet(SYNC),
            packet(5),
            vec![9],
            packet(6),
        ];
        let (mut finder, mut fills) = (PacketFinder::default(), Vec::new());
        for byte in stream.concat() {
            finder.push(byte, |packet| fills.push(packet[187]));
        }
        assert_eq!(fills, [3, SYNC, 5]);
    }
}
