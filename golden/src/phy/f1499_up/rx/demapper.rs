//! From the front end's points and reports to the decoder's blocks (4.2.2.2, 4.2.4 and 4.2.10).

use crate::framing::randomizer::next_byte;
use crate::phy::qam_burst::{Map, REPORT_BYTES, quadrant_step};
use crate::phy::upstream::{Profile, RxPlan};
use crate::sync::burst_carrier::{self, Given, Point};

/// The label of a point whose levels have lost their lowest bit, three bits each and I lowest.
pub fn reading(map: Map, address: usize) -> u8 {
    let unit = burst_carrier::Profile::unit(map.modulation);
    let level = |bits: usize| (((bits as i8) << 5 >> 4) & -(2 * unit) | unit) / unit;
    map.label(Point::new(level(address), level(address >> 3))).unwrap_or_default()
}

/// The bytes of a profile's whole block.
pub fn block_bytes(profile: &Profile) -> usize {
    if profile.format.t == 0 { 255 } else { profile.format.k + 2 * profile.format.t }
}

/// A code word, or a report.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// Its data and parity.
    pub bytes: Vec<u8>,
    /// The bytes that it can correct.
    pub t: usize,
    /// It is a report.
    pub is_report: bool,
}

/// Cuts a burst's bytes into whole code words and a shorter last one. If that has no room for its
/// parity, it is taken as uncoded.
#[derive(Clone, Debug)]
pub struct Demapper {
    profiles: Vec<(Profile, [u8; 64])>,
    number: usize,
    /// The burst's bytes that are yet to come.
    left: usize,
    quadrant: u8,
    /// The bits that wait to fill a byte, and their number.
    bits: u16,
    count: usize,
    scrambler: u16,
    open: Vec<u8>,
}

impl Demapper {
    /// A demapper as after reset.
    pub fn new(plan: &RxPlan) -> Self {
        let labels = |map| std::array::from_fn(|address| reading(map, address));
        Self {
            profiles: plan.profiles.iter().map(|it| (it.clone(), labels(it.map()))).collect(),
            number: 0,
            left: 0,
            quadrant: 0,
            bits: 0,
            count: 0,
            scrambler: 0,
            open: Vec::new(),
        }
    }

    fn label(&self, point: Point) -> u8 {
        let high = |level: i8| (level >> 1) as usize & 7;
        self.profiles[self.number].1[high(point.im) << 3 | high(point.re)]
    }

    /// Takes a beat. Gives the number of bytes that it completes, and the block that they end.
    #[inline]
    pub fn push(&mut self, given: Given) -> (usize, Option<Block>) {
        match given {
            Given::Start { expected, reference } => {
                self.number = expected.profile.min(self.profiles.len() - 1);
                let profile = &self.profiles[self.number].0;
                let (map, seed) = (profile.map(), profile.seed);
                (self.left, self.count, self.scrambler) = (expected.length, 0, seed);
                self.quadrant = map.quadrant(self.label(reference));
                (0, None)
            }
            Given::Symbol { hard, .. } => self.symbol(self.label(hard)),
            Given::Word(word) => {
                self.open.extend(word.to_le_bytes());
                (2, (self.open.len() == REPORT_BYTES).then(|| self.close(0, true)))
            }
        }
    }

    #[inline]
    fn symbol(&mut self, mut label: u8) -> (usize, Option<Block>) {
        let profile = &self.profiles[self.number].0;
        let (map, t, whole) = (profile.map(), profile.format.t, block_bytes(profile));
        if map.differential {
            let (low, previous) = (map.bits() - 2, self.quadrant);
            self.quadrant = map.quadrant(label);
            label = quadrant_step(previous, self.quadrant) << low | label & ((1 << low) - 1);
        }
        self.bits = self.bits << map.bits() | u16::from(label);
        self.count += map.bits();
        if self.count < 8 {
            return (0, None);
        }
        (self.count, self.left) = (self.count - 8, self.left - 1);
        self.open.push((self.bits >> self.count) as u8 ^ next_byte(&mut self.scrambler));
        let t = if self.open.len() > 2 * t { t } else { 0 };
        (1, (self.open.len() == whole || self.left == 0).then(|| self.close(t, false)))
    }

    fn close(&mut self, t: usize, is_report: bool) -> Block {
        Block { bytes: std::mem::take(&mut self.open), t, is_report }
    }
}
