//! From blocks of coded bits to samples (2.5.5 to 2.6.5, and 3.2).

use num_complex::Complex;

use super::carriers::{BLOCK, BLOCK_SPAN, PILOT, PILOT_SPACING, PREFIX, RMS, SYNC};
use super::coder::Stages;
use super::interleaver::{labels, permutation, point};
use super::station::Tuning;
use super::{Carriers, Down, Link};
use crate::dsp::fft::{Fft, Order};
use crate::dsp::half_band::{Interpolator, rounded, saturated};
use crate::sync::pilot_ofdm::{rotate, transform};
use crate::sync::pipeline::{Rails, each, saturate};

/// The bits of a sample after the transform. The upstream's tuner adds one.
pub const SAMPLE_BITS: usize = 13;
/// The rms magnitude of a full symbol's samples, within 2 %.
pub const OUTPUT_RMS: f64 = 4050.0;

/// What a block holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Nothing, not even pilots.
    Silent,
    /// So many bits on each carrier.
    Data(usize),
    /// Its part of a ranging symbol.
    Ranging,
}

impl Kind {
    /// Its number in the circuit.
    pub fn code(self) -> usize {
        match self {
            Self::Silent => 0,
            Self::Data(bits) => bits / 2,
            Self::Ranging => 4,
        }
    }
}

/// The factor from the scale of 2.2.9 to the transform's input. It gives every size the same power.
pub fn scale(carriers: Carriers) -> i32 {
    [22, 32, 45, 64][carriers.bits() - 8]
}

/// What only the downstream has.
struct Superframes {
    frames: usize,
    frame: usize,
    low_rate: u8,
    permutation: Vec<usize>,
}

pub(super) struct Modulator {
    carriers: Carriers,
    superframes: Option<Superframes>,
    signs: Vec<bool>,
    /// The symbol so far.
    kinds: Vec<Kind>,
    cells: Vec<Rails>,
    fft: Fft,
    /// The upstream's, for the symbol under way.
    pub tuning: Tuning,
    phase: i32,
    interpolator: Interpolator,
}

impl Modulator {
    pub fn upstream(link: &Link) -> Self {
        Self {
            carriers: link.carriers,
            superframes: None,
            signs: link.carriers.signs(),
            kinds: Vec::new(),
            cells: Vec::new(),
            fft: Fft::new(&transform(link.carriers, true, Order::Natural)),
            tuning: Tuning::default(),
            phase: 0,
            interpolator: Interpolator::new(link.filters),
        }
    }

    pub fn downstream(phy: &Down) -> Self {
        let (frames, permutation) = (phy.frames(), permutation(phy.link.carriers.cells()));
        let superframes = Superframes { frames, frame: 0, low_rate: phy.low_rate, permutation };
        Self { superframes: Some(superframes), ..Self::upstream(&phy.link) }
    }

    /// Takes a block, whose bits, if it has any, come from `coded`.
    pub fn push(&mut self, kind: Kind, coded: impl Iterator<Item = u8>, out: &mut Stages) {
        let (labels, bits) = match kind {
            Kind::Data(bits) => (labels(&coded.take(BLOCK * bits).collect::<Vec<_>>(), bits), bits),
            _ => (vec![0; BLOCK], 2),
        };
        self.cells.extend(labels.iter().map(|&label| point(label, bits)));
        out.labels.extend(labels);
        self.kinds.push(kind);
        if self.kinds.len() == self.carriers.blocks() {
            let mut points = vec![Rails::ZERO; self.carriers.size];
            let used = &mut points[self.carriers.margin()..][..self.carriers.count()];
            if self.superframes.is_some() {
                self.scatter(used)
            } else {
                self.lay_out(used)
            }
            points.iter_mut().for_each(|point| *point *= scale(self.carriers));
            self.play(&points, &mut out.samples);
            out.points.extend(points);
            self.kinds.clear();
            self.cells.clear();
        }
    }

    fn signed(&self, carrier: usize, size: i32) -> Rails {
        Rails::from(if self.signs[carrier] { -size } else { size })
    }

    fn scatter(&mut self, used: &mut [Rails]) {
        let Some(down) = &self.superframes else { return };
        let polarity = if down.frame == 0 { 1 } else { -1 };
        let mut order = down.permutation.iter();
        for (carrier, value) in used.iter_mut().enumerate() {
            let is_pilot = self.carriers.is_pilot(carrier, down.frame % 2 == 1);
            *value = match if is_pilot { None } else { order.next() } {
                None => self.signed(carrier, PILOT),
                Some(&cell) if cell < SYNC.len() => point(0, 2) * SYNC[cell] * polarity,
                Some(&cell) if cell < PREFIX => {
                    Rails::from(RMS * (1 - 2 * i32::from(down.low_rate >> (cell - SYNC.len()) & 1)))
                }
                Some(&cell) => self.cells[cell - PREFIX],
            };
        }
        self.superframes.iter_mut().for_each(|down| down.frame = (down.frame + 1) % down.frames);
    }

    /// A burst also has the pilot above its last block. The top carriers go with the top block.
    fn lay_out(&self, used: &mut [Rails]) {
        let is_data = |block: usize| matches!(self.kinds.get(block), Some(Kind::Data(_)));
        for (carrier, value) in used.iter_mut().enumerate() {
            let (block, place) = (carrier / BLOCK_SPAN, carrier % BLOCK_SPAN);
            let is_pilot = place.is_multiple_of(PILOT_SPACING);
            *value = match self.kinds[block.min(self.kinds.len() - 1)] {
                Kind::Ranging => {
                    self.signed(carrier, self.carriers.ranging() * (carrier % 2) as i32)
                }
                _ if is_pilot
                    && (is_data(block) || place == 0 && is_data(block.wrapping_sub(1))) =>
                {
                    self.signed(carrier, PILOT)
                }
                _ if is_data(block) => self.cells[carrier - carrier / PILOT_SPACING - 1],
                _ => Rails::ZERO,
            };
        }
    }

    /// The transform takes the lowest carrier first, so every other sample has the wrong sign.
    fn play(&mut self, points: &[Rails], out: &mut Vec<Complex<i16>>) {
        let Carriers { size, guard } = self.carriers;
        let bins = self.fft.transform(points).expect("a symbol has the transform's size");
        let sample = |n: usize| {
            let limited = |part| saturate(part, SAMPLE_BITS).max(1 - (1 << (SAMPLE_BITS - 1)));
            each(bins[n].value, limited) * (1 - 2 * (n % 2) as i32)
        };
        let (is_tuned, Tuning { gain, frequency, pause }) =
            (self.superframes.is_none(), self.tuning);
        self.tuning.pause = 0;
        let pause = std::iter::repeat_n(Rails::ZERO, pause.into());
        for mut sample in pause.chain((size - guard..size).chain(0..size).map(sample)) {
            if is_tuned {
                let turned =
                    rotate(sample * 8, (self.phase >> (self.carriers.bits() + 3)) as usize);
                sample = each(rounded(turned * i32::from(gain), 13), |part| saturate(part, 14));
                self.phase = self.phase.wrapping_add(frequency.into());
            }
            let factor = if is_tuned { 4 } else { 8 };
            self.interpolator.push(sample, &mut |sample| out.push(saturated(sample * factor)));
        }
    }
}
