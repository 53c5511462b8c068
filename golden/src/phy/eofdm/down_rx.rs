//! The downstream receiver: the continuous front end, and the superframes' segments.

use num_complex::Complex;

use super::Down;
use super::carriers::{BLOCK, PREFIX};
use super::decoder::{Decoder, Event, Segment};
use super::header::{self, Header};
use crate::dsp::half_band::Decimator;
use crate::sync::corrector::Corrector;
use crate::sync::pilot_ofdm::Cell;
use crate::sync::pilot_ofdm::continuous::{Frame, FrontEnd};

/// Samples in; frames or code words out.
pub struct DownRx {
    listen: u8,
    decimator: Decimator,
    corrector: Corrector,
    samples: u64,
    front_end: FrontEnd,
    decoder: Decoder,
    /// What is left of this superframe's entries.
    current: Header,
    /// This superframe's header, which waits while a continued segment holds the decoder.
    parked: Option<Vec<Cell>>,
    header_locked: bool,
}

impl DownRx {
    /// A receiver as after reset.
    pub fn new(phy: &Down) -> Self {
        Self {
            listen: phy.listen,
            decimator: Decimator::new(phy.link.filters),
            corrector: Corrector::new(phy.link.input),
            samples: 0,
            front_end: FrontEnd::new(phy.link.carriers, phy.frames()),
            decoder: Decoder::new(&phy.link),
            current: Header::default(),
            parked: None,
            header_locked: false,
        }
    }

    /// The circuit's status ports.
    pub fn status(&self) -> Vec<(&'static str, u64)> {
        let mut ports = self.front_end.status();
        ports.extend([
            ("header_locked", (self.header_locked && self.front_end.is_framed()).into()),
            ("failed_blocks", self.decoder.failed_blocks.into()),
            ("corrected_bytes", self.decoder.corrected_bytes.into()),
        ]);
        ports
    }

    /// Takes a sample.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, tell: &mut dyn FnMut(Event)) {
        let Some(sample) = self.decimator.push(sample) else { return };
        let sample = self.corrector.push(sample);
        self.samples += 1;
        if let Some(frame) = self.front_end.push(sample) {
            tell(Event::Symbol(self.samples - 1));
            self.read(&frame, tell);
        }
    }

    fn read(&mut self, frame: &Frame, tell: &mut dyn FnMut(Event)) {
        let mut data = &frame.cells[PREFIX..];
        tell(Event::Equalised(data.len() / BLOCK));
        if frame.is_first {
            let (own, rest) = data.split_at(header::BLOCKS * BLOCK);
            self.begin(frame.is_fresh, tell);
            (self.parked, data) = (Some(own.to_vec()), rest);
        }
        for block in data.chunks(BLOCK) {
            self.read_header(tell);
            self.read_block(block, tell);
        }
        self.read_header(tell);
    }

    /// Starts a superframe. One whose header was lost, or is of an earlier lock, has no segments.
    fn begin(&mut self, is_fresh: bool, tell: &mut dyn FnMut(Event)) {
        tell(Event::Superframe);
        let word = self.decoder.header.take().filter(|_| !is_fresh);
        self.current = Header::from_word(word.unwrap_or(0));
        self.header_locked = word.is_some();
        let (length, profile) = self.current.entries[0];
        let goes_on =
            |open: Segment| self.current.continued && length > 0 && open.profile == profile;
        if !self.decoder.open.is_some_and(goes_on) {
            self.decoder.cut(tell);
        }
    }

    fn read_header(&mut self, tell: &mut dyn FnMut(Event)) {
        let is_free = self.decoder.open.is_none();
        if let Some(cells) = self.parked.take_if(|_| is_free) {
            for (place, block) in cells.chunks(BLOCK).enumerate() {
                self.decoder.push(block, Segment { profile: 0, is_header: true }, place == 1, tell);
            }
        }
    }

    fn read_block(&mut self, block: &[Cell], tell: &mut dyn FnMut(Event)) {
        let Header { entries, continued, fragmented } = &mut self.current;
        let Some(entry) = entries.iter().position(|&(left, _)| left > 0) else {
            return tell(Event::Skipped);
        };
        entries[entry].0 -= 1;
        let (left, profile) = entries[entry];
        let continues = *continued && entry == 0;
        let runs_over = *fragmented && !continues && entries.iter().all(|&(left, _)| left == 0);
        let is_wanted = !continues && self.listen >> profile & 1 == 1;
        if self.decoder.open.is_none() && !is_wanted {
            return tell(Event::Skipped);
        }
        let segment = Segment { profile, is_header: false };
        self.decoder.push(block, segment, left == 0 && !runs_over, tell);
    }
}
