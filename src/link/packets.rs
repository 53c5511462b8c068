//! Frames on a continuous PHY, whose circuits put them in packets and take them out.

use airphy_golden::framing::ethernet::{MAX_FRAME, Offer};
use airphy_sim::design::{Beat, Receiver, Transmitter};
use anyhow::Result;

use super::path::Framing;

/// The idle packets in one fill.
pub(super) const FILL: usize = 2;
/// What the channel and the circuits hold beside the interleavers, with room to spare.
const TAIL_SYMBOLS: f64 = 16384.0;

pub(super) struct Packets {
    fills: usize,
    open: Vec<u8>,
}

impl Packets {
    pub fn new(transmitter: &dyn Transmitter, receiver: &dyn Receiver) -> Self {
        let tail = (TAIL_SYMBOLS / receiver.symbols_per_packet()) as usize;
        Self { fills: (transmitter.padding().1 + tail).div_ceil(FILL), open: Vec::new() }
    }
}

impl Framing for Packets {
    fn longest(&self) -> usize {
        MAX_FRAME
    }

    fn send(&mut self, frames: &[Vec<u8>], beats: &mut Vec<Beat>) -> Result<()> {
        for frame in frames {
            let user = Offer { length: frame.len() as u16, more: true }.user();
            beats.extend(frame.iter().map(|&byte| Beat { user, ..byte.into() }));
        }
        Ok(())
    }

    fn fill(&mut self, beats: &mut Vec<Beat>) {
        beats.extend([Beat { user: Offer::default().user(), ..0.into() }; FILL]);
    }

    fn fills(&self) -> usize {
        self.fills
    }

    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>) {
        for beat in beats {
            self.open.push(beat.data as u8);
            if beat.last {
                let frame = std::mem::take(&mut self.open);
                frames.extend((beat.user & 1 == 0).then_some(frame));
            }
        }
    }
}
