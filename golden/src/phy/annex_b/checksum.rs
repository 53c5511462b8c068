//! The parity checksum that takes the place of a packet's sync byte.

use crate::framing::ts::Packet;

/// What is added to every checksum.
pub const OFFSET: u8 = 0x67;

/// The next byte of a quotient by 1 + x + x⁵ + x⁶ + x⁸, from its `last` one and the dividend's next.
#[inline]
pub fn divide(last: u8, byte: u8) -> u8 {
    (0..8).rev().fold(last, |y, bit| y << 1 | (byte >> bit ^ y ^ y >> 4 ^ y >> 5 ^ y >> 7) & 1)
}

/// A checksum without its [`OFFSET`], from the `first` and the `last` byte of the packet's quotient.
pub fn parity(first: u8, last: u8) -> u8 {
    let sum = divide(last, 0) ^ first >> 1 ^ first >> 2 ^ first >> 4;
    sum ^ sum >> 1 ^ sum >> 5 ^ sum >> 6
}

/// The checksum that follows the 187 bytes after the sync byte.
pub fn checksum(packet: &Packet) -> u8 {
    parity(divide(0, packet[1]), packet[1..].iter().fold(0, |last, &byte| divide(last, byte)))
        ^ OFFSET
}

/// The next byte of a receiver's syndrome, which spells the sync byte along with a right checksum.
/// `earlier` is the bytes from 188 and from 187 before `byte`, the former high.
#[inline]
pub fn syndrome(last: u8, byte: u8, earlier: u16) -> u8 {
    divide(last, byte ^ (earlier >> 8 ^ earlier >> 4 ^ earlier >> 2 ^ earlier >> 1) as u8)
}
