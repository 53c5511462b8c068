//! Finds where packets start.
//!
//! A byte 0x47 that recurs at a packet's distance is not proof: payloads, PIDs and time stamps do
//! that too. So each such row is scored by how much its headers look like real ones, and the best
//! row within a packet's length wins. Headers only rank rows; a stream with nonsense in them is
//! still read.

use super::{PACKET, SYNC};
use crate::formats::signature::is_text;

const NULL_PID: usize = 0x1fff;
const SIZES: [usize; 3] = [188, 192, 204];
/// The longest distance between packets.
pub(super) const MAX_SIZE: usize = 204;
/// How many packets of a row are scored.
const DEPTH: usize = 16;
/// How many independent signs, each rare in random bytes, make a row believable.
const SIGNS_NEEDED: usize = 4;
/// The bytes that a [`View`] must hold, unless the input ends sooner.
pub(super) const LOOK_AHEAD: usize = (DEPTH + 3) * MAX_SIZE;

/// The bytes before the sync byte that belong to a packet of `size`: the time stamp of M2TS.
pub(super) fn prefix(size: usize) -> usize {
    if size == 192 { 4 } else { 0 }
}

/// The first bytes of a packet.
#[derive(Clone, Copy)]
pub(super) struct Header([u8; 5]);

impl Header {
    /// The header at the start of `bytes`. Four sync bytes are filler: two fields would be reserved.
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let header = *bytes.first_chunk::<5>()?;
        (header[0] == SYNC && header[..4] != [SYNC; 4]).then_some(Self(header))
    }

    pub(super) fn pid(self) -> usize {
        usize::from(u16::from_be_bytes([self.0[1], self.0[2]])) & NULL_PID
    }

    pub(super) fn has_error_flag(self) -> bool {
        self.0[1] & 0x80 != 0
    }

    fn is_well_formed(self) -> bool {
        let adaptation_fits = match self.0[3] >> 4 & 3 {
            0 => false,
            1 => true,
            2 => self.0[4] == 183,
            _ => self.0[4] < 183,
        };
        adaptation_fits && self.0[3] >> 6 != 1 && !self.has_error_flag()
    }

    /// Whether this is the next packet of the PID that `earlier` belongs to.
    fn continues(self, earlier: Self) -> bool {
        let step = self.0[3].wrapping_sub(earlier.0[3]) & 0xf;
        self.pid() == earlier.pid() && (step == 1 || self.pid() == NULL_PID)
    }
}

/// Packets at a fixed distance, the first of which has its sync byte at `at`.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) at: usize,
    pub(super) size: usize,
}

/// The bytes ahead of the reader, and what it has learnt so far.
pub(super) struct View<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) at_start: bool,
    pub(super) seen_pids: &'a [bool],
}

impl View<'_> {
    /// The best believable row that starts within a packet of the first one in `range`.
    pub(super) fn find(&self, range: std::ops::Range<usize>) -> Option<Row> {
        let first = self.rows(range).next()?;
        // Of equal scores, `max_by_key` keeps the last.
        self.rows(first.at..first.at + first.size).rev().max_by_key(|&row| self.score(row))
    }

    /// Whether a packet of a PID that was read before starts at `at`.
    pub(super) fn has_known_packet_at(&self, at: usize) -> bool {
        let header = self.bytes.get(at..).and_then(Header::parse);
        header.is_some_and(|header| self.seen_pids[header.pid()])
    }

    /// Whether another packet starts inside the one at the front, which is then only a stump.
    pub(super) fn is_cut_short(&self, size: usize) -> bool {
        let front = Row { at: 0, size };
        if self.has_known_packet_at(size) {
            return false;
        }
        self.find(1..PACKET)
            .is_some_and(|rival| rival.at < PACKET && self.score(rival) > self.score(front))
    }

    fn rows(&self, range: std::ops::Range<usize>) -> impl DoubleEndedIterator<Item = Row> {
        range
            .filter(|&at| at + PACKET <= self.bytes.len() && self.bytes[at] == SYNC)
            .flat_map(|at| SIZES.map(|size| Row { at, size }))
            .filter(|&row| self.is_believable(row))
    }

    fn headers(&self, row: Row) -> impl Iterator<Item = Option<Header>> {
        self.bytes[row.at..].chunks(row.size).take(DEPTH).map(Header::parse)
    }

    fn is_believable(&self, row: Row) -> bool {
        let run: Vec<Header> = self.headers(row).map_while(|header| header).collect();
        let packet = &self.bytes[row.at..row.at + PACKET];
        // Flat colour in an image, or a wide character, repeats with a period that divides 12.
        if run.is_empty() || is_text(packet) || packet[12..] == packet[..PACKET - 12] {
            return false;
        }
        let after = row.at + run.len() * row.size;
        let reaches_end = after + size_of::<Header>() > self.bytes.len();
        let signs =
            run.len() + self.familiar(&run) + usize::from(reaches_end) + self.fit(row, after);
        signs >= SIGNS_NEEDED
    }

    fn score(&self, row: Row) -> usize {
        let headers: Vec<Header> = self.headers(row).flatten().collect();
        let well_formed = headers.iter().filter(|header| header.is_well_formed()).count();
        let fit = self.fit(row, row.at + headers.len() * row.size);
        2 * headers.len() + well_formed + 2 * self.familiar(&headers) + 2 * fit
    }

    /// How many of `headers` have a PID that was read before, or continue an earlier one.
    fn familiar(&self, headers: &[Header]) -> usize {
        let is_familiar = |&(index, header): &(usize, &Header)| {
            let continues = || headers[..index].iter().any(|&earlier| header.continues(earlier));
            header.is_well_formed() && (self.seen_pids[header.pid()] || continues())
        };
        headers.iter().enumerate().filter(is_familiar).count()
    }

    /// At how many of its two ends the input meets `row`, whose next sync byte is due at `after`.
    fn fit(&self, row: Row, after: usize) -> usize {
        let prefix = prefix(row.size);
        usize::from(self.at_start && row.at == prefix)
            + usize::from(after == self.bytes.len() + prefix)
    }
}
