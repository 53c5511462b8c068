//! From samples to symbols, and from those to frames.

pub mod burst_carrier;
pub mod burst_ofdm;
pub mod continuous;
pub mod corrector;
pub(crate) mod differential;
pub mod ofdm_intake;
mod packet;
pub(crate) mod pilot_ofdm;

use airphy_golden::sync::phasor::{ADDRESS_BITS, PART_BITS, phasor};

use crate::prelude::*;

/// The cosine, and above it the sine.
pub(crate) fn phasors() -> Rom {
    let entry = |address| {
        let phasor = phasor(address);
        pack([phasor.re, phasor.im].map(|part| (part.into(), PART_BITS)))
    };
    Rom::new(2 * PART_BITS, (0..1 << ADDRESS_BITS).map(entry))
}

/// Fields of a table's entry, each a value and its bits, from the lowest up.
pub(crate) fn pack(
    fields: impl IntoIterator<Item = (i64, usize), IntoIter: DoubleEndedIterator>,
) -> i64 {
    fields.into_iter().rev().fold(0, |word, (value, bits)| word << bits | value & ((1 << bits) - 1))
}

/// One for I, and one for Q.
pub(crate) fn rails<T>(make: impl Fn() -> T) -> [T; 2] {
    [make(), make()]
}
