//! The stages that the transmitters of DVB-MC and Mode A share.

use super::dvb_mc::Stages;
use crate::fec::forney::{Forney, ForneyShape};
use crate::fec::rs::{RsCode, RsEncoder};
use crate::framing::randomizer::Randomizer;
use crate::framing::ts::Packet;

/// The randomiser, the Reed-Solomon encoder and the interleaver.
#[derive(Clone, Debug)]
pub(super) struct OuterCoder {
    randomizer: Randomizer,
    encoder: RsEncoder,
    interleaver: Forney,
}

impl OuterCoder {
    pub fn new(code: &RsCode, interleaver: &ForneyShape) -> Self {
        Self {
            randomizer: Randomizer::default(),
            encoder: RsEncoder::new(code),
            interleaver: Forney::new(interleaver),
        }
    }

    /// The stages of a packet up to the interleaver.
    pub fn push(&mut self, packet: &Packet) -> Stages {
        let mut packet = *packet;
        self.randomizer.apply(&mut packet);
        let coded = Vec::with_capacity(256);
        let mut out = Stages { randomized: packet.into(), coded, ..Stages::default() };
        packet.iter().for_each(|&byte| self.encoder.push(byte, &mut out.coded));
        out.interleaved.extend(out.coded.iter().map(|&byte| self.interleaver.push(byte)));
        out
    }
}
