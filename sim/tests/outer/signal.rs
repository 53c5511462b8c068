//! What a front end or an inner decoder would give.

use airphy_golden::dsp::qam::{Modulation, QamMapper};
use airphy_golden::framing::ts::{Packet, SYNC};
use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings, DvbMcTx};
use airphy_golden::sync::Symbol;
use airphy_golden::sync::differential::Decided;
use airphy_sim::design::Random;
use num_complex::Complex;
use rand::Rng;

pub const FRAME: usize = 204;
pub const MODULATIONS: [Modulation; 4] =
    [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam32, Modulation::Qam64];

pub fn noise(bytes: usize, random: &mut Random) -> Vec<u8> {
    (0..bytes).map(|_| random.r#gen()).collect()
}

pub fn packets(count: usize, random: &mut Random) -> Vec<Packet> {
    let packet = |_| std::array::from_fn(|at| [SYNC, 1].get(at).copied().unwrap_or(random.r#gen()));
    (0..count).map(packet).collect()
}

/// The transmitter's bytes after its interleaver.
pub fn coded(packets: &[Packet]) -> Vec<u8> {
    let mut settings = DvbMcSettings::default();
    (settings.sps, settings.span) = (2.0, 24);
    let mut tx = DvbMcTx::new(&DvbMc::new(&settings).unwrap());
    packets.iter().flat_map(|packet| tx.push(packet).interleaved).collect()
}

/// `stream` as symbols. Bits 1 and 0 of `pose` turn them, and bit 2 mirrors them.
pub fn symbols(stream: &[u8], modulation: Modulation, pose: u32) -> Vec<Decided> {
    let (mut mapper, mut points) = (QamMapper::new(modulation), Vec::new());
    stream.iter().for_each(|&byte| mapper.push(byte, &mut points));
    let symbol = |point: Complex<i8>| {
        let hard = if pose & 4 == 0 { point } else { point.conj() } * Complex::i().powu(pose & 3);
        Decided::Symbol(Symbol { hard, locked: true, ..Symbol::default() })
    };
    points.into_iter().map(symbol).collect()
}

/// `stream` as an inner decoder's bytes. Bits 2 to 0 of `pose` shift it, and bit 3 inverts it.
pub fn bytes(stream: &[u8], pose: u32) -> Vec<Decided> {
    let byte = |pair: &[u8]| {
        let byte = (u16::from_be_bytes([pair[0], pair[1]]) >> (pose & 7)) as u8;
        Decided::Byte { byte: if pose & 8 == 0 { byte } else { !byte }, locked: true }
    };
    stream.windows(2).map(byte).collect()
}

pub fn unlocked(input: Decided) -> Decided {
    match input {
        Decided::Symbol(symbol) => Decided::Symbol(Symbol { locked: false, ..symbol }),
        Decided::Byte { byte, .. } => Decided::Byte { byte, locked: false },
    }
}
