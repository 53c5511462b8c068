//! ITU-T J.83 Annex B: 64- and 256-QAM under a trellis code and RS(128,122).
//!
//! A *symbol* of the outer code has seven bits. A *group* is the bits of five points.

pub mod checksum;
mod control_word;
mod format;
pub mod frame_sync;
pub mod packet_sync;
pub mod randomizer;
#[cfg(test)]
mod tests;
pub mod trellis;
pub mod trellis_decoder;
mod tx;

pub use control_word::ControlWord;
pub use format::Format;
pub use tx::AnnexBTx;

use crate::dsp::qam::Modulation;
use crate::dsp::shaper::Pulse;
use crate::fec::forney::{ForneySettings, ForneyShape};
use crate::fec::rs::{RsCode, RsSettings};
use crate::framing::ethernet::Layer;
use crate::framing::ts::PACKET_BYTES;
use crate::settings::{Hex, ParamError};

/// The modulations, each with the gain that gives both the same power.
pub const MODES: [(Modulation, u8); 2] = [(Modulation::Qam64, 2), (Modulation::Qam256, 1)];
/// The largest product of a level and its gain.
pub(super) const PEAK: i32 = 15;
/// The bits in a symbol.
pub const SYMBOL_BITS: usize = 7;
/// The symbols in a Reed-Solomon block.
pub const BLOCK: usize = 128;
/// Those of them that are data.
pub const BLOCK_DATA: usize = 122;

/// RS(128,122) over GF(128).
pub fn code() -> RsCode {
    let settings = RsSettings {
        n: BLOCK,
        k: BLOCK_DATA,
        field: Hex(0x89),
        first_root: 1,
        ..Default::default()
    };
    RsCode::new(&settings).expect("these settings are in range")
}

/// The validated parameters of a transmitter or a receiver.
#[derive(Clone, Debug)]
pub struct AnnexB {
    /// The frames and the groups.
    pub format: Format,
    /// What a transmitter sends.
    pub control_word: ControlWord,
    /// The transmit filter.
    pub pulse: Pulse,
    /// The layer in the packets, if they carry Ethernet.
    pub framing: Option<Layer>,
    ram: usize,
}

impl AnnexB {
    pub(super) fn new(
        format: Format,
        control_word: ControlWord,
        ram: usize,
        pulse: Pulse,
        framing: Option<Layer>,
    ) -> Result<Self, ParamError> {
        let least = (control_word.delay() / 2 + 1).next_power_of_two().max(8192);
        if !ram.is_power_of_two() || !(least..=65536).contains(&ram) {
            let fix = format!(
                "give 8192, 16384, 32768 or 65536; control word {control_word} needs {least}"
            );
            return Err(ParamError::new("ram", ram, fix));
        }
        Ok(Self { format, control_word, pulse, framing, ram })
    }

    /// The interleaver, or its `inverse`, whose shape is an input.
    pub fn interleaver(&self, inverse: bool) -> ForneyShape {
        let settings = ForneySettings { inverse, ram: self.ram, ..ForneySettings::default() };
        ForneyShape::new(&settings).expect("the RAM was validated")
    }

    /// The filter's gain.
    pub fn gain(&self) -> u8 {
        MODES[usize::from(self.format.is_256())].1
    }

    /// The packets that push an earlier one out of a receiver: those in the two interleavers, and
    /// six for a block, the filters, the trellis decoder and the checksum.
    pub fn flush_packets(&self) -> usize {
        let bits = self.control_word.delay() / BLOCK * BLOCK_DATA * SYMBOL_BITS;
        bits.div_ceil(8 * PACKET_BYTES) + 6
    }

    /// The symbols that leave the Reed-Solomon encoder for the first `packets`.
    pub fn coded_symbols(packets: u64) -> u64 {
        let data = packets * 8 * PACKET_BYTES as u64 / SYMBOL_BITS as u64;
        data + data / BLOCK_DATA as u64 * (BLOCK - BLOCK_DATA) as u64
    }
}

/// Bits that wait to be cut into words, the earliest highest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gearbox {
    bits: u64,
    count: usize,
}

impl Gearbox {
    /// Takes the `count` bits of `word`.
    #[inline]
    pub fn push(&mut self, word: u64, count: usize) {
        *self = Self { bits: self.bits << count | word, count: self.count + count };
    }

    /// The next `count` bits, if it has that many.
    #[inline]
    pub fn pop(&mut self, count: usize) -> Option<u64> {
        self.count = self.count.checked_sub(count)?;
        Some(self.bits >> self.count & ((1 << count) - 1))
    }
}
