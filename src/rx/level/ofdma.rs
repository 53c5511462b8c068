//! For EOFDM's upstream, in which the gain changes only between symbols.

use std::collections::VecDeque;
use std::ops::Range;

use num_complex::Complex;

use super::{Gains, scaled};

/// The symbols before and after one whose peaks count for its gain. A ranging slot has three.
const AROUND: usize = 3;
/// The gain stays while it brings that peak into this range, and otherwise puts it in the middle.
const RANGE: Range<f64> = 1.0 / 32.0..1.0001;
const TARGET: f64 = 0.4;

pub(crate) struct Leveller {
    /// The samples in a symbol.
    length: usize,
    waiting: VecDeque<Complex<f32>>,
    /// The peaks of the symbols that wait, and of those before them.
    peaks: VecDeque<f32>,
    count: u64,
    /// By symbol.
    pub gains: Gains,
    symbol: u64,
}

impl Leveller {
    pub fn new(length: usize) -> Self {
        let (peaks, gains) = (vec![0.0; AROUND].into(), Gains::default());
        Self { length, waiting: VecDeque::new(), peaks, count: 0, gains, symbol: 0 }
    }

    /// The samples of silence after which all has come out, and a last symbol is whole.
    pub fn flush(&self) -> usize {
        (AROUND + 1) * self.length
    }

    pub fn scale(&mut self, chunk: &[Complex<f32>], mut give: impl FnMut(Complex<i16>)) {
        for &sample in chunk {
            if self.count.is_multiple_of(self.length as u64) {
                self.peaks.push_back(0.0);
            }
            self.peaks
                .back_mut()
                .into_iter()
                .for_each(|peak| *peak = peak.max(sample.re.abs()).max(sample.im.abs()));
            self.waiting.push_back(sample);
            self.count += 1;
            if self.waiting.len() == self.flush() {
                let gain = self.next_gain();
                self.waiting.drain(..self.length).for_each(|it| give(scaled(it, gain)));
            }
        }
    }

    fn next_gain(&mut self) -> f64 {
        let peak = f64::from(self.peaks.iter().copied().fold(0.0, f32::max));
        if peak > 0.0 && !RANGE.contains(&(peak * self.gains.factor())) {
            self.gains.set(self.symbol, 20.0 * (TARGET / peak).log10());
        }
        self.peaks.pop_front();
        self.symbol += 1;
        self.gains.factor()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gain_changes_between_symbols_and_well_before_a_stronger_burst() {
        for scale in [1e-30, 1e-3, 1e20] {
            let levels =
                [[0.0; 2], [1.0; 2], [1.0; 2], [0.5; 2], [1.0; 2], [50.0; 2], [0.0; 2], [0.0; 2]];
            let samples: Vec<_> = levels
                .as_flattened()
                .iter()
                .flat_map(|level| [Complex::from(level * scale); 4])
                .collect();
            let (mut leveller, mut out) = (Leveller::new(4), Vec::new());
            leveller.scale(&samples, |sample| out.push(sample.re));
            let expected = [0, 0, 13107, 13107, 13107, 13107, 6554, 131, 262, 262, 13107, 13107, 0];
            assert_eq!(out, expected.map(|level| [level; 4]).as_flattened(), "{scale}");
            assert!((leveller.gains.at(6) - leveller.gains.at(7) - 34.0).abs() < 0.1);
        }
    }
}
