//! From the decoder's blocks to the receiver's output.

use super::super::Contents;
use crate::framing::ethernet::{Deframed, MacReader};

/// What a byte of the output is. Its number is the beat's `tuser`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Data.
    Data = 0,
    /// The last byte of a frame that was cut short or whose FCS is wrong; or without frames, any
    /// byte of a code word that could not be corrected.
    Failed = 1,
    /// Part of a [`Report`](crate::sync::burst_carrier::Report).
    Report = 2,
}

/// A byte of the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Received {
    /// The byte.
    pub byte: u8,
    /// It ends a frame, a code word or a report.
    pub last: bool,
    /// What it is.
    pub kind: Kind,
}

/// Takes the frames out of each burst, if it has frames. A report ends the frame under way.
#[derive(Clone, Debug)]
pub struct Delivery(Option<MacReader>);

impl Delivery {
    /// A delivery as after reset.
    pub fn new(contents: Contents) -> Self {
        Self((contents == Contents::Ethernet).then(MacReader::default))
    }

    /// Takes a `decoded` byte, and gives what it settles.
    #[inline]
    pub fn push(&mut self, decoded: Received) -> impl Iterator<Item = Received> + use<> {
        let (deframed, passed) = match &mut self.0 {
            None => (None, Some(decoded)),
            Some(reader) if decoded.kind == Kind::Report => {
                (reader.push(None, true), Some(decoded))
            }
            Some(reader) => (reader.push(Some(decoded.byte), false), None),
        };
        let received = |Deframed { byte, last, failed }| Received {
            byte,
            last,
            kind: if failed { Kind::Failed } else { Kind::Data },
        };
        deframed.map(received).into_iter().chain(passed)
    }
}
