//! The head end's receiver: one transform for all users, and a report on each burst.

use std::collections::VecDeque;

use num_complex::Complex;

use super::carriers::{BLOCK, BLOCK_SPAN, PILOT_SPACING};
use super::decoder::{Decoder, Event, Output, REPORT, Segment};
use super::grant::{Grant, RANGING_SYMBOLS, SYMBOL_BITS};
use super::{Carriers, Link};
use crate::dsp::half_band::Decimator;
use crate::sync::corrector::Corrector;
use crate::sync::pilot_ofdm::equaliser::Equaliser;
use crate::sync::pilot_ofdm::ranger::{Ranger, lead};
use crate::sync::pilot_ofdm::report::Report;
use crate::sync::pilot_ofdm::window::Window;
use crate::sync::pilot_ofdm::{DROPPED, ERROR_DROPPED, angle, conjugate_product, level, power};
use crate::sync::pipeline::{Rails, each, flip};

const SYMBOLS: u64 = 1 << SYMBOL_BITS;
/// A grant is dropped while so many wait, or have left within about two symbols.
pub const QUEUE: u64 = 384;

/// The burst under way.
#[derive(Default)]
struct Burst {
    profile: usize,
    left: usize,
    report: Report,
    energy: i64,
    errors: i64,
    slope: Complex<i64>,
    failed_before: u32,
}

/// Samples and grants in; frames or code words, and reports, out.
pub struct UpRx {
    carriers: Carriers,
    signs: Vec<bool>,
    /// The input's place in its symbol, and a symbol's length there.
    place: usize,
    length: usize,
    /// The grants that wait, and how many of them came before the middle of this symbol.
    grants: VecDeque<u64>,
    visible: usize,
    /// The grants that have been queued; those that had left before the latest symbol that was not
    /// for ranging; and that number as it was in the middle of this symbol.
    queued: u64,
    gone: u64,
    freed: u64,
    decimator: Decimator,
    corrector: Corrector,
    samples: u64,
    window: Window,
    distance: usize,
    ranger: Ranger,
    is_ranging: bool,
    equaliser: Equaliser,
    symbol: u64,
    burst: Burst,
    decoder: Decoder,
    dropped_grants: u32,
}

/// The samples from reset to the end of the first symbol's window.
pub fn first_distance(link: &Link) -> usize {
    link.carriers.period() - lead(link.carriers) + link.decimator_delay()
}

impl UpRx {
    /// A receiver as after reset. Its first sample starts symbol 0.
    pub fn new(link: &Link) -> Self {
        Self {
            carriers: link.carriers,
            signs: link.carriers.signs(),
            place: 0,
            length: link.symbol_samples(),
            grants: VecDeque::new(),
            visible: 0,
            queued: 0,
            gone: 0,
            freed: 0,
            decimator: Decimator::new(link.filters),
            corrector: Corrector::new(link.input),
            samples: 0,
            window: Window::new(link.carriers),
            distance: first_distance(link),
            ranger: Ranger::new(link.carriers),
            is_ranging: false,
            equaliser: Equaliser::upstream(link.carriers),
            symbol: 0,
            burst: Burst::default(),
            decoder: Decoder::new(link),
            dropped_grants: 0,
        }
    }

    /// The circuit's status ports.
    pub fn status(&self) -> Vec<(&'static str, u64)> {
        vec![
            ("symbol", self.symbol),
            ("dropped_grants", self.dropped_grants.into()),
            ("failed_blocks", self.decoder.failed_blocks.into()),
            ("corrected_bytes", self.decoder.corrected_bytes.into()),
        ]
    }

    /// Takes a sample, and the grant in `user` if that has any blocks.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, user: u64, tell: &mut dyn FnMut(Event)) {
        let (is_grant, has_room) = (user >> 16 & 0xff != 0, self.queued - self.freed < QUEUE);
        if self.place == self.length / 2 {
            (self.visible, self.freed) = (self.grants.len(), self.gone);
        }
        self.place = if self.place + 1 == self.length { 0 } else { self.place + 1 };
        if is_grant && has_room {
            self.grants.push_back(user % (1 << Grant::BITS));
            self.queued += 1;
        } else if is_grant {
            self.dropped_grants = self.dropped_grants.wrapping_add(1);
        }
        let Some(sample) = self.decimator.push(sample) else { return };
        let sample = self.corrector.push(sample);
        self.samples += 1;
        self.ranger.push(sample);
        let distance = if self.is_ranging { self.ranger.distance() } else { self.distance };
        if self.window.push(sample, distance) {
            tell(Event::Symbol(self.samples - 1));
            if self.is_ranging {
                self.read_ranging(tell)
            } else {
                self.read(tell)
            }
            self.ranger.restart();
        }
    }

    fn open(&mut self, block: usize, blocks: usize, profile: usize) {
        let report = Report {
            start: (block << SYMBOL_BITS) as u16 | self.symbol as u16,
            ..Report::default()
        };
        let failed_before = self.decoder.failed_blocks;
        self.burst = Burst { profile, left: blocks, report, failed_before, ..Burst::default() };
    }

    /// The symbol after a ranging symbol, at the time and the frequency that that has shown.
    fn read_ranging(&mut self, tell: &mut dyn FnMut(Event)) {
        let frequency = angle(self.ranger.correlation());
        self.window.transform(0, frequency << (11 - self.carriers.bits()));
        self.open(0, self.carriers.blocks(), 0);
        (self.burst.report.peak, self.burst.report.frequency) =
            (self.ranger.peak() as u16, frequency as i16);
        self.run(0, tell);
        self.distance = RANGING_SYMBOLS * self.carriers.period() - self.ranger.distance();
        (self.symbol, self.is_ranging) = ((self.symbol + RANGING_SYMBOLS as u64) % SYMBOLS, false);
    }

    fn read(&mut self, tell: &mut dyn FnMut(Event)) {
        self.gone = self.queued - self.grants.len() as u64;
        self.window.transform(0, 0);
        let mut position = if self.burst.left > 0 { self.run(0, tell) } else { 0 };
        while self.burst.left == 0 && self.visible > 0 {
            let word = self.grants[0];
            let age = self.symbol.wrapping_sub(word) % SYMBOLS;
            if age >= SYMBOLS / 2 {
                break;
            }
            tell(Event::Grant);
            self.grants.pop_front();
            self.visible -= 1;
            let [block, blocks, profile, ranging] = [(11, 31), (16, 255), (24, 7), (27, 1)]
                .map(|(at, mask)| (word >> at & mask) as usize);
            let is_free = (position..self.carriers.blocks()).contains(&block);
            if age > 0 || !is_free || profile == 7 || ranging == 1 && block > 0 {
                self.dropped_grants = self.dropped_grants.wrapping_add(1);
            } else if ranging == 1 {
                self.is_ranging = true;
                return;
            } else {
                self.open(block, blocks, profile);
                position = self.run(block, tell);
            }
        }
        (self.symbol, self.distance) = ((self.symbol + 1) % SYMBOLS, self.carriers.period());
    }

    /// Reads this symbol's part of the burst, from `block` on. Returns the block after it.
    fn run(&mut self, block: usize, tell: &mut dyn FnMut(Event)) -> usize {
        let (burst, first) = (&mut self.burst, BLOCK_SPAN * block);
        let width = burst.left.min(self.carriers.blocks() - block);
        let bins = &self.window.bins()[self.carriers.margin() + first..];
        let pilot = |at: usize| each(bins[at], |part| flip(part, self.signs[first + at]));
        let pilots: Vec<Rails> =
            (0..=BLOCK_SPAN * width).step_by(PILOT_SPACING).map(pilot).collect();
        let energy: i64 = pilots.iter().copied().map(power).sum();
        burst.energy += energy;
        burst.slope +=
            pilots.windows(2).map(|two| conjugate_product(two[1], two[0])).sum::<Complex<i64>>();
        burst.report.pilots += pilots.len() as u16;
        burst.report.runs += 1;

        let mut cells = Vec::new();
        let strength = level(energy >> DROPPED);
        burst.errors += self.equaliser.run(bins, &pilots, strength, false, |cell| cells.push(cell));
        tell(Event::Equalised(width));
        burst.left -= width;
        if burst.left == 0 {
            tell(Event::Measured);
        }
        let segment = Segment { profile: burst.profile, is_header: false };
        for (place, block) in cells.chunks(BLOCK).enumerate() {
            self.decoder.push(block, segment, burst.left == 0 && place + 1 == width, tell);
        }
        if burst.left == 0 {
            let report = Report {
                failed_blocks: self.decoder.failed_blocks.wrapping_sub(burst.failed_before) as u8,
                level: level(burst.energy >> DROPPED),
                errors: level(burst.errors >> ERROR_DROPPED),
                slope: angle(each(burst.slope, |part| part >> DROPPED)) as i16,
                ..burst.report
            };
            for (place, byte) in report.bytes().into_iter().enumerate() {
                let output = Output { byte, last: place + 1 == Report::BYTES, user: REPORT };
                tell(Event::Output(output, place));
            }
        }
        block + width
    }
}
