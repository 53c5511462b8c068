//! From a front end's points to groups.
//!
//! I and Q each carry one coder's bits in the parity of their levels, so each has its own decoder.

use std::collections::VecDeque;

use super::Format;
use super::trellis::{Coders, G1, G1_POINT, G2, POINTS, STEP_BITS, postcode};
use crate::fec::conv::{Polys, Viterbi, ViterbiSettings, ViterbiShape};
use crate::sync::Symbol;
use crate::sync::continuous::slicer;
use crate::sync::pipeline::{flip, saturate, size};

/// The [`Aligner`] judges this many groups at a time.
pub const WINDOW: usize = 256;
/// A window fails if this many of its 512 checks do. Out of step, half of them fail; in step, a
/// sixth at the most noise that can be decoded.
pub const MOST_FAILURES: u32 = 200;
/// The failed windows in a row that end the lock, so that a burst of noise does not.
pub const PATIENCE: u32 = 4;
/// The groups by which the [`TrellisDecoder`] delays. The circuit's Viterbi decoders need 49 of them
/// when a point comes on every clock.
pub const DELAY: usize = 52;
/// The model gives its Viterbi decoders this many steps at a time.
const BATCH: usize = 64;

/// The code before its puncturing.
pub fn viterbi() -> ViterbiShape {
    let settings = ViterbiSettings { polys: Polys(G1, G2), traceback: 64, ..Default::default() };
    ViterbiShape::new(&settings).expect("these settings are in range")
}

/// The taps on G2's bits, and on G1's, whose sum is zero in every group.
///
/// G2 × c₁ = G1 × c₂. Times G2³, the left is a polynomial in D⁴, and needs only the c₁ that are sent.
pub fn parity_check() -> [u32; 2] {
    let times = |a: u32, b: u32| (0..5).fold(0, |sum, bit| sum ^ ((b >> bit & 1) * (a << bit)));
    [[G2; 3].into_iter().fold(G1, times), G2]
}

/// Level 1 of a soft value is 2 to the power of this.
pub fn unit_bits(format: Format) -> usize {
    slicer::unit_bits(format.modulation)
}

/// What I or Q tells: it is level 2 × `border` + 1 or the one below.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sighting {
    /// The nearest border between two levels.
    pub border: i8,
    /// The coded bit, as the Viterbi decoder takes it.
    pub soft: i8,
}

impl Sighting {
    /// The sighting of a soft `value`.
    #[inline]
    pub fn of(format: Format, value: i32) -> Self {
        let (unit, last) = (unit_bits(format), (1 << format.uncoded_bits) - 1);
        let border = ((value + (1 << unit)) >> (unit + 1)).clamp(-last, last);
        let above = saturate((value - (border << (unit + 1))) << (7 - unit), 8);
        Self { border: border as i8, soft: flip(above, border & 1 == 1) as i8 }
    }
}

/// Finds where groups begin, by dropping a point until the code's parity holds.
#[derive(Clone, Debug)]
pub struct Aligner {
    format: Format,
    taps: [u32; 2],
    /// For I and for Q: the latest hard bits of G2 and of G1.
    bits: [[u32; 2]; 2],
    place: usize,
    groups: usize,
    failures: u32,
    misses: u32,
    dropping: bool,
}

impl Aligner {
    /// An aligner as after reset.
    pub fn new(format: Format) -> Self {
        let (taps, bits) = (parity_check(), Default::default());
        Self {
            format,
            taps,
            bits,
            place: 0,
            groups: 0,
            failures: 0,
            misses: PATIENCE,
            dropping: false,
        }
    }

    /// Whether the groups are found.
    pub fn is_locked(&self) -> bool {
        self.misses < PATIENCE
    }

    /// Takes a point, and gives its I and Q unless it is dropped.
    #[inline]
    pub fn push(&mut self, symbol: Symbol) -> Option<[Sighting; 2]> {
        if std::mem::take(&mut self.dropping) {
            return None;
        } else if self.place == 0 {
            let fails =
                |[a, b]: [u32; 2]| ((a & self.taps[0]) ^ (b & self.taps[1])).count_ones() % 2;
            self.failures += fails(self.bits[0]) + fails(self.bits[1]);
            self.groups = (self.groups + 1) % WINDOW;
        } else if self.place == POINTS - 1 && self.groups == 0 {
            let failed = std::mem::take(&mut self.failures) >= MOST_FAILURES;
            self.misses = if failed { PATIENCE.min(self.misses + 1) } else { 0 };
            self.dropping = !self.is_locked();
        }
        let rails = [symbol.soft.re, symbol.soft.im].map(|it| Sighting::of(self.format, it.into()));
        for (bits, rail) in self.bits.iter_mut().zip(rails) {
            let bits = &mut bits[usize::from(self.place == G1_POINT)];
            *bits = *bits << 1 | u32::from(rail.soft < 0);
        }
        self.place = (self.place + 1) % POINTS;
        Some(rails)
    }
}

/// Decodes the coded bits, codes them again, and so decides each point's uncoded ones.
#[derive(Clone, Debug)]
pub struct TrellisDecoder {
    format: Format,
    /// The points that wait for their bits.
    points: VecDeque<[Sighting; 2]>,
    /// For I and for Q: the steps that wait for the decoder, and its bits.
    steps: [Vec<[i8; 2]>; 2],
    decoders: [Viterbi; 2],
    bits: [Vec<u8>; 2],
    coders: Coders,
}

impl TrellisDecoder {
    /// A decoder as after reset.
    pub fn new(format: Format) -> Self {
        let (points, steps, bits, coders) = Default::default();
        Self {
            format,
            points,
            steps,
            decoders: [(); 2].map(|()| Viterbi::new(&viterbi())),
            bits,
            coders,
        }
    }

    /// Takes a point. A group's last gives the cells of the group [`DELAY`] before it.
    #[inline]
    pub fn push(&mut self, point: [Sighting; 2]) -> Option<u64> {
        self.points.push_back(point);
        let count = self.points.len();
        if !count.is_multiple_of(POINTS) {
            return None;
        }
        for rail in 0..2 {
            let [a, b, c, g1, d] =
                std::array::from_fn(|n| self.points[count - POINTS + n][rail].soft);
            self.steps[rail].extend([[0, a], [0, b], [0, c], [g1, d]]);
            if self.steps[rail].len() == BATCH {
                self.decoders[rail].push(&self.steps[rail], &mut self.bits[rail]);
                self.steps[rail].clear();
            }
        }
        (count > DELAY * POINTS).then(|| self.decide())
    }

    fn decide(&mut self) -> u64 {
        let (bits, mut cells) = (self.format.uncoded_bits, 0);
        for (place, [i, q]) in self.points.drain(..POINTS).enumerate() {
            if place < POINTS - 1 {
                let pair = usize::from(self.bits[0][place] | self.bits[1][place] << 1);
                cells |= postcode(self.coders.last(), pair) << (2 * place);
                self.coders.push(pair);
            }
            let coded = self.coders.coded(place) as i8;
            let column =
                |rail: Sighting, bit: i8| i32::from(rail.border - ((rail.border ^ bit) & 1));
            let (i, q) = (column(i, coded), column(q, coded >> 1));
            let [a, b] = if (i < 0) == (q < 0) { [i, q] } else { [q, i] }.map(size);
            cells |= ((b << bits | a) as usize) << (STEP_BITS + 2 * bits * place);
        }
        self.bits.iter_mut().for_each(|bits| _ = bits.drain(..POINTS - 1));
        cells as u64
    }
}
