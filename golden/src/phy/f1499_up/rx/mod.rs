//! The head end's receiver: samples in; frames or bytes, and a report on each burst, out.
//!
//! ```text
//! front end → demapper and descrambler → Reed-Solomon decoder → MAC reader
//! ```
//!
//! A burst's report follows its data through the decoder as a block without parity, so it comes out
//! after that burst's last frame and before the next one's first.

mod demapper;

pub use demapper::{Block, Demapper, block_bytes, reading};
use num_complex::Complex;

use super::code;
use crate::fec::rs::{RsCode, RsDecoder, RsShape};
use crate::phy::qam_burst::{Counters, Delivery, Received};
use crate::phy::upstream::RxPlan;
use crate::sync::burst_carrier::{Expected, FrontEnd};

/// The receiver, a sample at a time.
#[derive(Clone, Debug)]
pub struct F1499UpRx {
    front_end: FrontEnd,
    demapper: Demapper,
    code: RsCode,
    decoder: RsDecoder,
    delivery: Delivery,
}

impl F1499UpRx {
    /// A receiver as after reset.
    pub fn new(plan: &RxPlan) -> Self {
        Self {
            front_end: FrontEnd::new(&plan.front_end),
            demapper: Demapper::new(plan),
            code: code(),
            decoder: RsDecoder::new(&code()),
            delivery: Delivery::new(plan.phy.payload, false),
        }
    }

    /// The status ports.
    pub fn counters(&self) -> Counters {
        self.delivery.counters
    }

    /// Takes a sample, and what to expect of a burst that is found now. If that completes a block,
    /// `give` gets each output with the place of the block's byte that settles it.
    #[inline]
    pub fn push(
        &mut self,
        sample: Complex<i16>,
        expected: Expected,
        give: impl FnMut(Received, usize),
    ) -> Step {
        let Some(given) = self.front_end.push(sample, expected) else { return Step::default() };
        let (bytes, block) = self.demapper.push(given);
        Step { bytes, ended: block.map(|block| self.decode(block, give)) }
    }

    fn decode(&mut self, mut block: Block, mut give: impl FnMut(Received, usize)) -> RsShape {
        let shape = self.code.shape_for(block.bytes.len(), block.t);
        let verdict = self.decoder.decode_shaped(&mut block.bytes, shape, &[]);
        let kind = self.delivery.judge(verdict, block.is_report);
        for (place, &byte) in block.bytes[..shape.k()].iter().enumerate() {
            let decoded = Received { byte, last: place + 1 == shape.k(), kind };
            self.delivery.push(decoded).for_each(|received| give(received, place));
        }
        shape
    }
}

/// What a sample has sent to the decoder, from which the circuit's timing follows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    /// The bytes.
    pub bytes: usize,
    /// The block that the last of them ends.
    pub ended: Option<RsShape>,
}
