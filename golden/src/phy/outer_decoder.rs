//! The outer decoder of DVB, which DVB-MC, 802.16.1 Mode A and J.83 Annex A share.

use crate::fec::forney::{Forney, ForneySettings, ForneyShape};
use crate::fec::rs::{RsCode, RsDecoder, RsSettings, Verdict};
use crate::framing::randomizer::Derandomizer;
use crate::framing::ts::Packet;
use crate::sync::packet::{FRAME_BYTES, FrameByte};

/// RS(204,188).
pub fn code() -> RsCode {
    RsCode::new(&RsSettings::default()).expect("the defaults are DVB's")
}

/// The de-interleaver of 12 branches of depth 17.
pub fn deinterleaver() -> ForneyShape {
    ForneyShape::new(&ForneySettings { inverse: true, ..ForneySettings::default() })
        .expect("the defaults are DVB's")
}

/// Frames from packet sync to transport packets: de-interleaver, RS decoder and derandomiser.
#[derive(Clone, Debug)]
pub struct OuterDecoder {
    deinterleaver: Forney,
    word: Vec<u8>,
    decoder: RsDecoder,
    derandomizer: Derandomizer,
}

impl Default for OuterDecoder {
    fn default() -> Self {
        Self {
            deinterleaver: Forney::new(&deinterleaver()),
            word: Vec::with_capacity(FRAME_BYTES),
            decoder: RsDecoder::new(&code()),
            derandomizer: Derandomizer::default(),
        }
    }
}

impl OuterDecoder {
    /// Takes a byte, and gives the packet that it completes. What the de-interleaver gives while it
    /// fills is dropped.
    #[inline]
    pub fn push(&mut self, input: FrameByte) -> Option<(Packet, Verdict)> {
        let byte = self.deinterleaver.push(input.byte);
        if input.filled {
            self.word.push(byte);
        }
        (self.word.len() == FRAME_BYTES).then(|| self.decode())
    }

    fn decode(&mut self) -> (Packet, Verdict) {
        let verdict = self.decoder.decode(&mut self.word);
        let mut packet: Packet = std::array::from_fn(|at| self.word[at]);
        self.word.clear();
        self.derandomizer.apply(&mut packet, verdict == Verdict::Failed);
        (packet, verdict)
    }
}
