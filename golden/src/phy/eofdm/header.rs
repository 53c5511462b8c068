//! The header, which describes the next superframe (2.2.5).

/// The blocks that it takes.
pub const BLOCKS: usize = 2;
/// The segments that it describes. The first can only continue one of the superframe before.
pub const ENTRIES: usize = 6;
/// The most blocks in an entry.
pub const MAX_LENGTH: usize = 127;

/// A header's fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// Each segment's blocks and its profile. One of no blocks is unused.
    pub entries: [(usize, usize); ENTRIES],
    /// The first entry continues a segment.
    pub continued: bool,
    /// The last that is used goes on in the superframe after.
    pub fragmented: bool,
}

impl Header {
    /// That of a superframe of nothing but fill, in `room` blocks.
    pub fn idle(room: usize) -> Self {
        let mut header = Self::default();
        header.entries[1] = (room, 0);
        header
    }

    /// Its 64 bits, the first to be sent on top.
    pub fn word(&self) -> u64 {
        let entry =
            |word, &(length, profile): &(usize, usize)| word << 10 | (length << 3 | profile) as u64;
        let flags = u64::from(self.continued) << 3 | u64::from(self.fragmented) << 2;
        self.entries.iter().fold(0, entry) << 4 | flags
    }

    /// The header with these bits.
    pub fn from_word(word: u64) -> Self {
        let entry = |place: usize| (word >> (54 - 10 * place)) as usize;
        Self {
            entries: std::array::from_fn(|place| (entry(place) >> 3 & 127, entry(place) & 7)),
            continued: word & 8 != 0,
            fragmented: word & 4 != 0,
        }
    }
}
