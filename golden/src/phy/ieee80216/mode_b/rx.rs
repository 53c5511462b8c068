//! The terminal's receiver.

use num_complex::Complex;

use super::ModeB;
use super::sequencer::Sequencer;
use crate::phy::ieee80216::{Decoder, Step};
use crate::phy::qam_burst::Received;
use crate::sync::burst_carrier::report::WEIGHT_BITS;
use crate::sync::burst_carrier::{BurstPlan, Datapath, Report};

/// What a report's label says of its burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heard {
    /// It was found by preamble 2, inside a frame.
    pub is_tdma: bool,
    /// Its frame's number modulo 128, if the control section could be read.
    pub frame: Option<u8>,
}

impl From<&Report> for Heard {
    fn from(report: &Report) -> Self {
        let high = report.label >> WEIGHT_BITS;
        Self { is_tdma: high & 1 == 1, frame: (high & 2 != 0).then_some((high >> 2) as u8) }
    }
}

/// The receiver, a sample at a time.
#[derive(Clone, Debug)]
pub struct ModeBRx {
    /// Its back end.
    pub decoder: Decoder,
    datapath: Datapath,
    sequencer: Sequencer,
}

impl ModeBRx {
    /// A receiver as after reset.
    pub fn new(phy: &ModeB, front_end: &BurstPlan) -> Self {
        let mut sequencer = Sequencer::default();
        sequencer.listen = phy.listen;
        Self {
            decoder: Decoder::new(phy.coding, true),
            datapath: Datapath::new(front_end),
            sequencer,
        }
    }

    /// Takes a sample. The rest is as for [`Decoder::push`].
    #[inline]
    pub fn push(
        &mut self,
        sample: Complex<i16>,
        give: impl FnMut(Received, usize),
    ) -> Option<Step> {
        let given = self.datapath.push(sample, &mut self.sequencer);
        if let Some(segment) = self.sequencer.begun.take() {
            self.decoder.expect(segment);
        }
        let step = self.decoder.push(given?, give)?;
        if let Some((opens_frame, payload, is_right)) = &step.word {
            self.sequencer.layout.read(*opens_frame, payload, *is_right);
        }
        Some(step)
    }
}
