//! The head end's receiver: samples in; frames or bytes, and a report on each burst, out.
//!
//! ```text
//! front end → demapper and descrambler → Reed-Solomon decoder → MAC reader
//! ```
//!
//! A burst's report follows its data through the decoder as a block without parity, so it comes out
//! after that burst's last frame and before the next one's first.

mod delivery;
mod demapper;

pub use delivery::{Delivery, Kind, Received};
pub use demapper::{Block, Demapper, REPORT_BYTES, block_bytes, reading};
use num_complex::Complex;

use super::{Contents, F1499Up, PROFILES, Profile, ROLLOFF};
use crate::fec::rs::{RsCode, RsDecoder, RsShape, Verdict};
use crate::settings::{ParamError, in_range};
use crate::sync::burst_carrier::{self, BurstPlan, Expected, FrontEnd};

/// A validated receiver.
#[derive(Clone, Debug)]
pub struct RxPlan {
    /// Its front end.
    pub front_end: BurstPlan,
    /// The profiles, among which each burst's [`Expected`] chooses.
    pub profiles: Vec<Profile>,
    /// The channel.
    pub phy: F1499Up,
}

impl RxPlan {
    /// A receiver for bursts of these `profiles` on the channel of `phy`.
    pub fn new(phy: &F1499Up, profiles: &[Profile]) -> Result<Self, ParamError> {
        in_range("profiles", profiles.len(), 1..=PROFILES)?;
        in_range("spread", phy.settings.spread, 0.0..=30.0)?;
        let seen = |profile: &Profile| {
            burst_carrier::Profile::new(profile.map.modulation, profile.preamble_points())
        };
        let mut front_end =
            BurstPlan::new(profiles.iter().map(seen).collect(), ROLLOFF, phy.settings.sps)?;
        front_end.invert = phy.settings.invert;
        Ok(Self { front_end, profiles: profiles.to_vec(), phy: phy.clone() })
    }

    /// The profile of this number.
    pub fn profile(&self, number: usize) -> &Profile {
        &self.profiles[number.min(self.profiles.len() - 1)]
    }

    /// What to expect in a grant of so many mini-`slots` with the `profile` of this number.
    pub fn expected(&self, profile: usize, slots: u8) -> Expected {
        Expected { profile, length: self.phy.codewords(self.profile(profile), slots).coded_bytes() }
    }

    /// What to expect in the equal grants of the settings.
    pub fn usual(&self) -> Expected {
        self.expected(0, self.phy.slots)
    }

    /// What the grants hold.
    pub fn contents(&self) -> Contents {
        self.phy.settings.payload
    }
}

/// The circuit's status ports, which count from reset and wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// The bursts that have been reported.
    pub bursts: u32,
    /// The code words that could not be corrected.
    pub failed_blocks: u32,
    /// The bytes that were corrected.
    pub corrected_bytes: u32,
}

/// The receiver, a sample at a time.
#[derive(Clone, Debug)]
pub struct F1499UpRx {
    front_end: FrontEnd,
    demapper: Demapper,
    code: RsCode,
    decoder: RsDecoder,
    delivery: Delivery,
    counters: Counters,
}

impl F1499UpRx {
    /// A receiver as after reset.
    pub fn new(plan: &RxPlan) -> Self {
        Self {
            front_end: FrontEnd::new(&plan.front_end),
            demapper: Demapper::new(plan),
            code: plan.phy.code.clone(),
            decoder: RsDecoder::new(&plan.phy.code),
            delivery: Delivery::new(plan.contents()),
            counters: Counters::default(),
        }
    }

    /// The status ports.
    pub fn counters(&self) -> Counters {
        self.counters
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
        let (counter, more) = match verdict {
            _ if block.is_report => (&mut self.counters.bursts, 1),
            Verdict::Failed => (&mut self.counters.failed_blocks, 1),
            Verdict::Corrected(bytes) => (&mut self.counters.corrected_bytes, bytes as u32),
        };
        *counter = counter.wrapping_add(more);
        let kind = match verdict {
            _ if block.is_report => Kind::Report,
            Verdict::Failed => Kind::Failed,
            Verdict::Corrected(_) => Kind::Data,
        };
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
