//! The link's frames, as the host writes and reads them.

use airphy_hdl::app::link::protocol::{ESCAPE, ESCAPED, FLAG};
use crc::{CRC_16_IBM_3740, Crc};

const CHECK: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);

/// The bytes that carry `body` on the line.
pub(super) fn frame(body: &[u8]) -> Vec<u8> {
    let mut line = vec![FLAG];
    for byte in body.iter().copied().chain(CHECK.checksum(body).to_be_bytes()) {
        match byte {
            FLAG | ESCAPE => line.extend([ESCAPE, byte ^ ESCAPED]),
            _ => line.push(byte),
        }
    }
    line.push(FLAG);
    line
}

#[derive(Default)]
pub(super) struct Deframer {
    bytes: Vec<u8>,
    escaped: bool,
}

impl Deframer {
    /// Takes a byte of the line, and returns the body of a good frame that it ends.
    pub fn push(&mut self, byte: u8) -> Option<Vec<u8>> {
        match (byte, std::mem::take(&mut self.escaped)) {
            (FLAG, _) => {
                let mut body = std::mem::take(&mut self.bytes);
                let is_good = body.len() > 2 && CHECK.checksum(&body) == 0;
                body.truncate(body.len().saturating_sub(2));
                return is_good.then_some(body);
            }
            (ESCAPE, _) => self.escaped = true,
            (_, true) => self.bytes.push(byte ^ ESCAPED),
            (_, false) => self.bytes.push(byte),
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bodies(line: &[u8]) -> Vec<Vec<u8>> {
        let mut deframer = Deframer::default();
        line.iter().filter_map(|&byte| deframer.push(byte)).collect()
    }

    #[test]
    fn a_frame_has_the_catalogued_check() {
        assert_eq!(frame(b"123456789"), b"\x7e123456789\x29\xb1\x7e");
    }

    #[test]
    fn every_byte_passes_and_no_wrong_bit_does() {
        let body = Vec::from_iter(0..=u8::MAX);
        let line = frame(&body);
        assert_eq!(bodies(&[b"selftest: PASS\r\n", &line[..]].concat()), [body]);
        for bit in 0..8 * line.len() {
            let mut spoilt = line.clone();
            spoilt[bit / 8] ^= 1 << (bit % 8);
            assert!(bodies(&spoilt).is_empty(), "bit {bit}");
        }
    }
}
