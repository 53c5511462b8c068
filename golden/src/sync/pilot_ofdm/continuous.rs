//! The downstream's front end: it starts anywhere, and gives each symbol's cells.

use num_complex::Complex;

use super::equaliser::Equaliser;
use super::finder::{self, Finder};
use super::search::{self, REACH, search};
use super::tracker::{Tracker, points};
use super::window::Window;
use super::{Cell, Lag};
use crate::phy::eofdm::Carriers;
use crate::phy::eofdm::carriers::{PILOT, RMS, SYNC};
use crate::phy::eofdm::interleaver::permutation;
use crate::sync::burst_ofdm::angle::antilog;

/// So many wrong syncs end the lock. Each right start of a superframe halves their count.
pub const MOST_DOUBT: usize = 8;

/// The MER of the data, from the status ports `level`, `noise` and `gear`.
pub fn mer_db(carriers: Carriers, level: u16, noise: u16, gear: u32) -> f64 {
    let (points, gain) = (points(carriers) as f64, 0.5f64.powi(gear as i32));
    let noise = antilog(noise) / (points / 2.0 + 1.0) * (1.0 - gain / 2.0);
    let pilot = antilog(level) / points - noise * gain / (2.0 - gain);
    10.0 * (pilot / noise * (f64::from(RMS) / f64::from(PILOT)).powi(2)).max(1e-2).log10()
}

enum Mode {
    Waiting,
    Finding(Finder),
    Searching,
    Tracking,
}

/// A symbol of a superframe.
pub(crate) struct Frame {
    /// The sync, the low-rate bits and the data.
    pub cells: Vec<Cell>,
    pub is_first: bool,
    /// It is the first of a new lock.
    pub is_fresh: bool,
}

pub(crate) struct FrontEnd {
    carriers: Carriers,
    frames: usize,
    signs: Vec<bool>,
    permutation: Vec<usize>,
    mode: Mode,
    lag: Lag,
    window: Window,
    distance: usize,
    /// The oscillator's phase in 24 bits of a turn, and its step in 32.
    phase: i32,
    frequency: i32,
    /// The move that the window owes, in units of the tracker's slope.
    owed: i32,
    tracker: Tracker,
    equaliser: Equaliser,
    /// The next symbol's place in its superframe, once that is known.
    frame: Option<usize>,
    doubt: usize,
    coherent: bool,
    low_rate: u64,
}

impl FrontEnd {
    /// For superframes of so many `frames`.
    pub fn new(carriers: Carriers, frames: usize) -> Self {
        Self {
            carriers,
            frames,
            signs: carriers.signs(),
            permutation: permutation(carriers.cells()),
            mode: Mode::Waiting,
            lag: Lag::new(carriers.size),
            window: Window::new(carriers),
            distance: carriers.size,
            phase: 0,
            frequency: 0,
            owed: 0,
            tracker: Tracker::new(carriers),
            equaliser: Equaliser::downstream(carriers),
            frame: None,
            doubt: 0,
            coherent: false,
            low_rate: 0,
        }
    }

    pub fn is_framed(&self) -> bool {
        self.frame.is_some()
    }

    pub fn status(&self) -> Vec<(&'static str, u64)> {
        vec![
            ("pilots_locked", self.coherent.into()),
            ("frame_locked", self.is_framed().into()),
            ("frequency", (self.frequency as u32).into()),
            ("drift", (self.tracker.drift as u32).into()),
            ("level", self.tracker.level.into()),
            ("noise", self.tracker.errors.into()),
            ("gear", self.tracker.gear as u64),
            ("low_rate", self.low_rate),
        ]
    }

    #[inline]
    pub fn push(&mut self, sample: Complex<i16>) -> Option<Frame> {
        let product = self.lag.push(sample);
        if let Mode::Finding(finder) = &mut self.mode {
            finder.push(product);
        }
        if self.window.push(sample, self.distance) { self.step() } else { None }
    }

    fn step(&mut self) -> Option<Frame> {
        let (carriers, bits) = (self.carriers, self.carriers.bits());
        match &self.mode {
            Mode::Waiting => {
                (self.tracker, self.frame) = (Tracker::new(carriers), None);
                (self.phase, self.owed, self.doubt, self.coherent) = (0, 0, 0, false);
                self.distance = finder::symbols(carriers) * carriers.period();
                self.mode = Mode::Finding(Finder::new(carriers));
            }
            Mode::Finding(finder) => {
                let (distance, turn) = finder.finish();
                (self.distance, self.frequency, self.mode) =
                    (distance, turn << (18 - bits), Mode::Searching);
            }
            Mode::Searching => {
                self.window.transform(self.phase, self.frequency >> 8);
                self.frequency +=
                    search(carriers, &self.signs, self.window.bins(), REACH).0 << (32 - bits);
                (self.distance, self.mode) =
                    (search::symbols(carriers) * carriers.period(), Mode::Tracking);
            }
            Mode::Tracking => return self.track(),
        }
        None
    }

    fn track(&mut self) -> Option<Frame> {
        let (carriers, bits) = (self.carriers, self.carriers.bits());
        self.window.transform(self.phase, self.frequency >> 8);
        let seems_odd = search(carriers, &self.signs, self.window.bins(), 0).1;
        let odd = self.frame.map_or(seems_odd, |frame| frame % 2 == 1);
        let bins = &self.window.bins()[carriers.margin()..];
        let change = self.tracker.push(bins, &self.signs, odd);

        let mut frame = None;
        if self.tracker.is_ready() {
            let (mut cells, mut order) =
                (vec![Cell::default(); carriers.cells()], self.permutation.iter());
            let Tracker { estimates, level, .. } = &self.tracker;
            let place = |cell| order.next().into_iter().for_each(|&place| cells[place] = cell);
            let is_late = self.equaliser.run(bins, estimates, *level, odd, place) < 0;
            // A 64th of the guard for each symbol.
            self.owed += ((carriers.guard as i32) << (26 - bits)) * if is_late { 1 } else { -1 };
            frame = self.synchronise(cells);
        } else {
            self.doubt += 1;
        }
        if self.doubt >= MOST_DOUBT + self.frame.map_or(self.frames, |_| 0) {
            self.mode = Mode::Waiting;
        }

        self.owed -= self.tracker.drift;
        let moved = (self.owed + (1 << (31 - bits))) >> (32 - bits);
        self.owed -= moved << (32 - bits);
        self.tracker.advance(moved);
        self.distance = (carriers.period() as i32 + moved) as usize;
        // A new frequency leaves the phase in the middle of the window as it was.
        self.frequency = self.frequency.wrapping_add(change);
        let turned = (self.frequency >> 8).wrapping_mul(self.distance as i32);
        self.phase = self.phase.wrapping_add(turned).wrapping_sub(change << (bits - 1) >> 8);
        frame
    }

    fn synchronise(&mut self, cells: Vec<Cell>) -> Option<Frame> {
        let term = |(cell, sign): (&Cell, i32)| (cell.value.re + cell.value.im) * sign;
        let is_start = cells.iter().zip(SYNC).map(term).sum::<i32>() >= 0;
        let low_rate = |bit: usize| u64::from(cells[SYNC.len() + bit].value.re < 0) << bit;
        self.low_rate = low_rate(0) | low_rate(1);
        self.coherent = self.tracker.is_coherent();
        let is_fresh = self.frame.is_none();
        self.doubt = match self.frame {
            None if is_start && self.coherent => 0,
            Some(frame) if is_start == (frame == 0) => self.doubt >> usize::from(is_start),
            _ => self.doubt + 1,
        };
        let frame = self.frame.or((is_start && self.coherent).then_some(0))?;
        self.frame = Some((frame + 1) % self.frames);
        Some(Frame { cells, is_first: frame == 0, is_fresh })
    }
}
