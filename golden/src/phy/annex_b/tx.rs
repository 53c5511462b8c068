//! The transmitter.

use num_complex::Complex;

use super::checksum::checksum;
use super::randomizer::Randomizer;
use super::trellis::Coders;
use super::{AnnexB, ControlWord, Format, Gearbox, SYMBOL_BITS, code};
use crate::dsp::shaper::Shaper;
use crate::fec::forney::VariableForney;
use crate::fec::rs::RsEncoder;
use crate::framing::ts::Packet;
use crate::phy::dvb_mc::Stages;

/// Packets to samples. In its [`Stages`], each byte holds one symbol.
#[derive(Clone, Debug)]
pub struct AnnexBTx {
    /// The circuit's input, which is read half way through each frame for the next.
    pub control_word: ControlWord,
    format: Format,
    bytes: Gearbox,
    encoder: RsEncoder,
    interleaver: VariableForney,
    /// This frame's word, and the next one's.
    words: [ControlWord; 2],
    /// The frame's symbols so far.
    place: usize,
    randomizer: Randomizer,
    symbols: Gearbox,
    /// In 256-QAM, the frame's groups so far.
    groups: usize,
    coders: Coders,
    shaper: Shaper,
}

impl AnnexBTx {
    /// A transmitter as after reset.
    pub fn new(phy: &AnnexB) -> Self {
        Self {
            control_word: phy.control_word,
            format: phy.format,
            bytes: Gearbox::default(),
            encoder: RsEncoder::new(&code()),
            interleaver: VariableForney::new(&phy.interleaver(false)),
            words: [phy.control_word; 2],
            place: 0,
            randomizer: Randomizer::default(),
            symbols: Gearbox::default(),
            groups: 0,
            coders: Coders::default(),
            shaper: Shaper::new(&phy.pulse, phy.gain()),
        }
    }

    /// Sends one packet.
    pub fn push(&mut self, packet: &Packet) -> Stages {
        let mut out = Stages::default();
        for &byte in packet[1..].iter().chain(&[checksum(packet)]) {
            self.bytes.push(byte.into(), 8);
            while let Some(symbol) = self.bytes.pop(SYMBOL_BITS) {
                self.encoder.push(symbol as u8, &mut out.coded);
            }
        }
        for &symbol in &out.coded {
            let interleaved =
                self.interleaver.push(symbol, self.words[0].forney_word()).unwrap_or(0);
            let randomized = self.randomizer.apply(interleaved, self.place == 0);
            out.interleaved.push(interleaved);
            out.randomized.push(randomized);
            self.frame(randomized, &mut out.symbols);
        }
        self.shaper.extend(&out.symbols, &mut out.samples);
        out
    }

    fn frame(&mut self, symbol: u8, out: &mut Vec<Complex<i8>>) {
        let format = self.format;
        if self.place == format.symbols / 2 {
            self.words[1] = self.control_word;
        }
        self.group(symbol.into(), out);
        self.place = (self.place + 1) % format.symbols;
        if self.place == 0 {
            self.words[0] = self.words[1];
            let mut trailer = Gearbox::default();
            trailer.push(format.trailer(self.words[1]), format.trailer_bits());
            while let Some(symbol) = trailer.pop(SYMBOL_BITS).filter(|_| !format.is_256()) {
                self.group(symbol, out);
            }
        }
    }

    fn group(&mut self, symbol: u64, out: &mut Vec<Complex<i8>>) {
        let (format, units) = (self.format, self.format.body + self.format.tail);
        self.symbols.push(symbol, SYMBOL_BITS);
        let cells = if self.groups < format.body {
            self.symbols.pop(format.group_bits).map(|group| format.cells(group))
        } else {
            let mark =
                format.trailer(self.words[1]) >> (format.mark_bits * (units - 1 - self.groups));
            let data = self.symbols.pop(format.tail_bits());
            data.map(|data| format.tail_order(mark << format.tail_bits() | data))
        };
        if let Some(cells) = cells {
            self.groups = (self.groups + usize::from(format.is_256())) % units;
            self.coders.encode(format, cells, out);
        }
    }
}
