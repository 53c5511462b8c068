//! From groups to a frame's symbols, and through the de-interleaver.

use super::{AnnexB, BLOCK, ControlWord, Format, Gearbox, SYMBOL_BITS};
use crate::fec::forney::VariableForney;

/// The trailers in a row that may be missed before the lock ends.
pub const PATIENCE: u32 = 4;

/// Some of a frame's data.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// Its bits.
    pub data: u64,
    /// How many they are.
    pub bits: usize,
    /// They are the frame's first.
    pub first: bool,
    /// The frame's control word.
    pub word: ControlWord,
}

/// Looks for the trailer in both spectral senses at once.
///
/// A trailer counts only if all of its fixed bits are right, which also guards its control word.
/// One in a new place is followed only after the last was missed.
#[derive(Clone, Debug)]
pub struct FrameSync {
    format: Format,
    /// In each sense, the latest bits that a trailer would be in.
    marks: [u64; 2],
    place: usize,
    misses: u32,
    mirrored: bool,
    word: ControlWord,
}

impl FrameSync {
    /// A search as after reset.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            marks: [0; 2],
            place: 0,
            misses: PATIENCE,
            mirrored: false,
            word: ControlWord(0),
        }
    }

    /// The status ports, by name.
    pub fn status(&self) -> [(&'static str, u64); 3] {
        [
            ("frame_locked", (self.misses < PATIENCE).into()),
            ("spectrum_inverted", self.mirrored.into()),
            ("control_word", self.word.0.into()),
        ]
    }

    /// Takes a group's cells, and gives `out` each piece with the number of its unit in the group.
    pub fn push(&mut self, cells: u64, mut out: impl FnMut(usize, Piece)) {
        let Format { group_bits, unit_bits, .. } = self.format;
        let groups = [cells, self.format.mirrored(cells)].map(|cells| self.format.group(cells));
        for number in 0..group_bits / unit_bits {
            let shift = group_bits - (number + 1) * unit_bits;
            let units = groups.map(|group| (group >> shift) % (1 << unit_bits));
            self.piece(units[usize::from(self.mirrored)])
                .into_iter()
                .for_each(|it| out(number, it));
            self.search(units);
        }
    }

    fn piece(&self, unit: u64) -> Option<Piece> {
        let format = self.format;
        let (data, bits) = match self.place < format.body {
            true => (unit, format.unit_bits),
            false => (format.as_tail(unit) % (1 << format.tail_bits()), format.tail_bits()),
        };
        let piece = Piece { data, bits, first: self.place == 0, word: self.word };
        (self.misses < PATIENCE && bits > 0).then_some(piece)
    }

    fn search(&mut self, units: [u64; 2]) {
        let format = self.format;
        for (marks, unit) in self.marks.iter_mut().zip(units) {
            let mark = format.as_tail(unit) >> format.tail_bits();
            *marks = (*marks << format.mark_bits | mark) % (1 << format.trailer_bits());
        }
        let word =
            |marks: u64| ControlWord((marks >> format.zeros) as u8 % (1 << ControlWord::BITS));
        let sense = self.marks.iter().position(|&marks| marks == format.trailer(word(marks)));
        self.place = (self.place + 1) % (format.body + format.tail);
        if let Some(sense) = sense.filter(|_| self.place == 0 || self.misses > 0) {
            (self.place, self.misses) = (0, 0);
            (self.mirrored, self.word) = (sense == 1, word(self.marks[sense]));
        } else if self.place == 0 {
            self.misses = PATIENCE.min(self.misses + 1);
        }
    }
}

/// Cuts pieces into symbols.
#[derive(Clone, Debug, Default)]
pub struct Splitter(Gearbox);

impl Splitter {
    /// Takes a piece, and gives its symbols, each with whether it is the frame's first.
    pub fn push(&mut self, piece: Piece) -> impl Iterator<Item = (u8, bool)> {
        if piece.first {
            self.0 = Gearbox::default();
        }
        self.0.push(piece.data, piece.bits);
        (0..).map_while(move |n| Some((self.0.pop(SYMBOL_BITS)? as u8, piece.first && n == 0)))
    }
}

/// The de-interleaver, whose output is always whole blocks: when the frame has moved, it passes over
/// symbols until they are at the place in a block that is due.
#[derive(Clone, Debug)]
pub struct Deinterleaver {
    lines: VariableForney,
    /// The place in a block of the next symbol in, and of the next one out.
    place: usize,
    due: usize,
    shape: u16,
}

impl Deinterleaver {
    /// A de-interleaver as after reset.
    pub fn new(phy: &AnnexB) -> Self {
        Self { lines: VariableForney::new(&phy.interleaver(true)), place: 0, due: 0, shape: 0 }
    }

    /// Takes a symbol, which may be its frame's `first`.
    #[inline]
    pub fn push(&mut self, symbol: u8, first: bool, word: ControlWord) -> Option<u8> {
        let place = if first { 0 } else { self.place };
        self.place = (place + 1) % BLOCK;
        if place != self.due {
            return None;
        } else if place == 0 {
            self.shape = word.forney_word();
        }
        self.due = self.place;
        Some(self.lines.push(symbol, self.shape).unwrap_or(0))
    }
}
