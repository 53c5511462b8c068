//! From the decoder's blocks to the receiver's output.

use super::Contents;
use crate::fec::rs::Verdict;
use crate::framing::ethernet::{Deframed, Deframer, Layer, MacReader};
use crate::sync::burst_carrier::report;

/// The bytes of a report.
pub const REPORT_BYTES: usize = 2 * report::WORDS;

/// What a byte of the output is. Its number is the beat's `tuser`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Data.
    Data = 0,
    /// The last byte of a frame that was cut short or whose FCS is wrong; or without frames, that
    /// of a block that could not be corrected.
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

/// The circuit's status ports, which count from reset and wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// The bursts that have been reported.
    pub bursts: u32,
    /// The blocks that could not be corrected, or whose CRC is wrong.
    pub failed_blocks: u32,
    /// The bytes that the Reed-Solomon decoder corrected.
    pub corrected_bytes: u32,
}

#[derive(Clone, Debug)]
enum Reader {
    Bytes,
    Frames(MacReader),
    Pointers(Deframer),
}

/// Takes the frames out of each burst, if it has frames. A report ends the frame under way.
#[derive(Clone, Debug)]
pub struct Delivery {
    /// The status ports.
    pub counters: Counters,
    reader: Reader,
    /// The bytes of the block so far.
    place: usize,
}

impl Delivery {
    /// A delivery as after reset. If its blocks of frames begin with `pointers`, a failed one also
    /// ends the frame under way, and the next frame is found by those.
    pub fn new(contents: Contents, pointers: bool) -> Self {
        let reader = match contents {
            Contents::Bytes => Reader::Bytes,
            _ if pointers => Reader::Pointers(Deframer::new(Layer::Pointer)),
            _ => Reader::Frames(MacReader::default()),
        };
        Self { counters: Counters::default(), reader, place: 0 }
    }

    /// The kind of a block with the Reed-Solomon decoder's `verdict`, whose corrections it counts.
    pub fn judge(&mut self, verdict: Verdict, is_report: bool) -> Kind {
        let Verdict::Corrected(bytes) = verdict else { return Kind::Failed };
        self.counters.corrected_bytes = self.counters.corrected_bytes.wrapping_add(bytes as u32);
        if is_report { Kind::Report } else { Kind::Data }
    }

    /// Takes a `decoded` byte, and gives what it settles.
    #[inline]
    pub fn push(&mut self, decoded: Received) -> impl Iterator<Item = Received> + use<> {
        let (Received { byte, last, kind }, place) = (decoded, self.place);
        self.place = if last { 0 } else { place + 1 };
        let Counters { bursts, failed_blocks, .. } = &mut self.counters;
        *bursts = bursts.wrapping_add((last && kind == Kind::Report).into());
        *failed_blocks = failed_blocks.wrapping_add((last && kind == Kind::Failed).into());
        let deframed = match &mut self.reader {
            Reader::Bytes => None,
            Reader::Frames(reader) if kind == Kind::Report => reader.push(None, true),
            Reader::Frames(reader) => reader.push(Some(byte), false),
            Reader::Pointers(reader) => reader.push_at(1 + place, byte, kind != Kind::Data),
        };
        let passed =
            Some(decoded).filter(|_| kind == Kind::Report || matches!(self.reader, Reader::Bytes));
        let received = |Deframed { byte, last, failed }| Received {
            byte,
            last,
            kind: if failed { Kind::Failed } else { Kind::Data },
        };
        deframed.map(received).into_iter().chain(passed)
    }
}
