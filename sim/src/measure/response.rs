//! The transmitter's frequency response, relative to the ideal one.
//!
//! The spectrum of random data is too rough to show a tenth of a decibel. So the decided symbols
//! are shaped ideally and the measured signal is divided by that, which cancels the data.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rustfft::FftDirection;

use super::demodulate::Block;
use super::dsp::{Segments, bin_frequency, decibels, padded_fft, raised_cosine, transform, wrap};

/// The frequencies measured in one symbol rate.
const BINS: isize = 256;
/// The size of the FFT, at two samples a symbol.
const SIZE: usize = 2 * BINS as usize;
/// Group delay is the slope of the phase over this many bins.
const APERTURE: isize = 8;

/// A cross-spectrum of the measured and the ideal signal.
pub(super) struct Response {
    segments: Segments,
    roll_off: f64,
    cross: Vec<Complex64>,
    ideal_power: Vec<f64>,
}

impl Response {
    pub(super) fn new(roll_off: f64) -> Self {
        let (cross, ideal_power) = (vec![Complex64::ZERO; SIZE], vec![0.0; SIZE]);
        Self { segments: Segments::new(SIZE), roll_off, cross, ideal_power }
    }

    pub(super) fn add(&mut self, block: &Block) {
        let pairs = block.symbols.measured.iter().zip(&block.midpoints);
        let measured: Vec<_> = pairs.flat_map(|(&symbol, &midpoint)| [symbol, midpoint]).collect();
        let ideal = self.shape(&block.symbols.decided);
        for (got, wanted) in self.segments.spectra(&measured).zip(self.segments.spectra(&ideal)) {
            for bin in 0..SIZE {
                self.cross[bin] += got[bin] * wanted[bin].conj();
                self.ideal_power[bin] += wanted[bin].norm_sqr();
            }
        }
    }

    /// Raised-cosine pulses for `symbols`, at two samples a symbol.
    fn shape(&self, symbols: &[Complex64]) -> Vec<Complex64> {
        let size = symbols.len().next_power_of_two();
        let mut bins = padded_fft(symbols, size).repeat(2);
        for (bin, value) in bins.iter_mut().enumerate() {
            *value *=
                raised_cosine(2.0 * bin_frequency(bin, 2 * size), self.roll_off) / size as f64;
        }
        transform(&mut bins, FftDirection::Inverse);
        bins.truncate(2 * symbols.len());
        bins
    }

    fn at(&self, bin: isize) -> Complex64 {
        self.cross[wrap(bin, SIZE)] / self.ideal_power[wrap(bin, SIZE)]
    }

    /// The gain over the ideal one at `frequency`, up to half the symbol rate either side.
    pub(super) fn deviation_db(&self, frequency: f64) -> f64 {
        decibels(self.at((frequency * BINS as f64).round() as isize).norm_sqr())
    }

    /// Each frequency measured within `edge` of the carrier, with its deviation.
    pub(super) fn curve(&self, edge: f64) -> impl Iterator<Item = (f64, f64)> {
        let reach = (edge * BINS as f64) as isize;
        (-reach..=reach).map(|bin| bin as f64 / BINS as f64).map(|f| (f, self.deviation_db(f)))
    }

    /// The group delays up to half the symbol rate either side, in symbols.
    pub(super) fn group_delays(&self) -> impl Iterator<Item = f64> {
        (-BINS / 2..=BINS / 2 - APERTURE).map(|bin| {
            (self.at(bin) * self.at(bin + APERTURE).conj()).arg() * (BINS / APERTURE) as f64 / TAU
        })
    }
}
