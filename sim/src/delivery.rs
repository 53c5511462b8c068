//! A continuous receiver's output: its packets, or the Ethernet frames in them.

use airphy_golden::framing::ethernet::{Deframer, Layer};
use airphy_golden::framing::ts::PACKET_BYTES;

use crate::design::Beat;

#[derive(Clone, Debug)]
pub(crate) struct Delivery(Option<Deframer>);

impl Delivery {
    pub fn new(framing: Option<Layer>) -> Self {
        Self(framing.map(Deframer::new))
    }

    /// What the output means.
    pub fn notes(framing: Option<Layer>) -> &'static [&'static str] {
        match framing {
            None => &[
                "m_axis gives 188-byte packets, with tlast on the last byte",
                "m_axis_tuser: [0] the packet failed, and has its error indicator set; [6:1] the outer code's corrections",
            ],
            Some(_) => &[
                "m_axis gives Ethernet frames without their FCS, with tlast on the last byte",
                "m_axis_tuser, with tlast: the frame was cut short or its FCS is wrong, so drop it",
                "failed_blocks counts the packets that could not be corrected",
            ],
        }
    }

    /// The beat that the byte at `place` in a packet settles, under that packet's verdict.
    #[inline]
    pub fn push(&mut self, place: usize, byte: u8, failed: bool, corrected: usize) -> Option<Beat> {
        let Some(deframer) = &mut self.0 else {
            let user = 2 * corrected as u64 + u64::from(failed);
            return Some(Beat { last: place == PACKET_BYTES - 1, user, ..byte.into() });
        };
        let frame = deframer.push(byte, failed)?;
        Some(Beat { last: frame.last, user: frame.failed.into(), ..frame.byte.into() })
    }

    /// The status port that comes with frames.
    pub fn status(&self) -> Option<(&'static str, u64)> {
        self.0.as_ref().map(|deframer| ("failed_blocks", deframer.failed_packets().into()))
    }
}
