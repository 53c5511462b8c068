//! Half-band filters between OFDM's 20 MS/s and two or four times that rate.

use std::collections::VecDeque;

use num_complex::Complex;

use crate::settings::ParamError;

/// A filter that finds the value midway between two samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HalfBand {
    /// The weight of the nearest two samples, of the next two, and so on.
    pub weights: &'static [i32],
    /// The weights' fraction bits.
    pub shift: usize,
}

/// Between 20 and 40 MS/s: flat within 0.06 dB to 8.2 MHz, and 43 dB down from 11.8 MHz.
pub const SHARP: HalfBand = HalfBand { weights: &[161, -50, 26, -16, 8, -4, 2], shift: 8 };
/// Between 40 and 80 MS/s: 50 dB down from 31.8 MHz.
pub const WIDE: HalfBand = HalfBand { weights: &[38, -7, 1], shift: 6 };

/// The filters between 20 MS/s and `oversample` times that, the slowest first.
pub fn stages(oversample: usize) -> Result<&'static [HalfBand], ParamError> {
    match oversample {
        1 => Ok(&[]),
        2 => Ok(&[SHARP]),
        4 => Ok(&[SHARP, WIDE]),
        _ => Err(ParamError::new("oversample", oversample, "give 1, 2 or 4")),
    }
}

/// A filter's latest samples, the newest first.
#[derive(Clone, Debug)]
struct Line(HalfBand, VecDeque<Complex<i32>>);

impl Line {
    fn new(filter: HalfBand) -> Self {
        Self(filter, vec![Complex::ZERO; 2 * filter.weights.len()].into())
    }

    fn push(&mut self, sample: Complex<i32>) {
        self.1.pop_back();
        self.1.push_front(sample);
    }

    /// The older and the newer of the two samples that are `step` from the middle two.
    fn pair(&self, step: usize) -> [Complex<i32>; 2] {
        let half = self.0.weights.len();
        [self.1[half + step], self.1[half - 1 - step]]
    }

    fn sum(&self) -> Complex<i32> {
        let term = |(step, &weight)| self.pair(step).iter().sum::<Complex<i32>>() * weight;
        self.0.weights.iter().enumerate().map(term).sum()
    }
}

/// Drops `bits`, and rounds a tie up.
pub(crate) fn rounded(value: Complex<i32>, bits: usize) -> Complex<i32> {
    let round = |part: i32| (part + (1 << bits >> 1)) >> bits;
    Complex::new(round(value.re), round(value.im))
}

pub(crate) fn saturated(value: Complex<i32>) -> Complex<i16> {
    let limit = |part: i32| part.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
    Complex::new(limit(value.re), limit(value.im))
}

/// Raises the rate. The input's samples pass unchanged, at whole multiples of the factor: 7 input
/// samples late for a factor of 2, and 8 for 4. The others may be up to three times as large.
#[derive(Clone, Debug)]
pub struct Interpolator(Vec<Line>);

impl Interpolator {
    /// An interpolator through `stages`, full of zeros.
    pub fn new(stages: &[HalfBand]) -> Self {
        Self(stages.iter().copied().map(Line::new).collect())
    }

    /// Takes a sample, and gives `out` those that it becomes.
    pub fn push(&mut self, sample: Complex<i32>, out: &mut impl FnMut(Complex<i32>)) {
        double(&mut self.0, sample, out);
    }
}

fn double(lines: &mut [Line], sample: Complex<i32>, out: &mut impl FnMut(Complex<i32>)) {
    let Some((line, later)) = lines.split_first_mut() else { return out(sample) };
    line.push(sample);
    let ([older, newer], middle) = (line.pair(0), rounded(line.sum(), line.0.shift));
    for sample in if later.is_empty() { [older, middle] } else { [middle, newer] } {
        double(later, sample, out);
    }
}

/// Lowers the rate. Each stage rounds a tie up, and saturates at 16 bits.
#[derive(Clone, Debug)]
pub struct Decimator {
    /// For each stage, the fastest first: its even samples, its odd ones, and whether the next is odd.
    stages: Vec<(Line, Line, bool)>,
}

impl Decimator {
    /// A decimator through `stages`, full of zeros.
    pub fn new(stages: &[HalfBand]) -> Self {
        let stage = |&filter| (Line::new(filter), Line::new(filter), false);
        Self { stages: stages.iter().rev().map(stage).collect() }
    }

    /// Takes a sample. The last of each two or four gives one.
    pub fn push(&mut self, mut sample: Complex<i16>) -> Option<Complex<i16>> {
        for (evens, odds, odd) in &mut self.stages {
            let wide = Complex::new(sample.re.into(), sample.im.into());
            *odd = !*odd;
            if *odd {
                evens.push(wide);
                return None;
            }
            odds.push(wide);
            let (centre, shift) = (evens.pair(0)[1], odds.0.shift);
            sample = saturated(rounded(odds.sum() + centre * (1 << shift), shift + 1));
        }
        Some(sample)
    }
}
