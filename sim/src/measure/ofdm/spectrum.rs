//! The power density, by Welch's method and a Gaussian resolution filter.

use std::f64::consts::{LN_2, PI};
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::measure::dsp::{decibels, wrap};

/// The bins in 20 MHz.
const BINS: usize = 640;

pub(super) struct Spectrum {
    fft: Arc<dyn Fft<f64>>,
    window: Vec<f64>,
    waiting: Vec<Complex64>,
    power: Vec<f64>,
}

impl Spectrum {
    pub fn new(oversample: usize) -> Self {
        let size = BINS * oversample;
        Self {
            fft: FftPlanner::new().plan_fft_forward(size),
            // The squares of these windows add up to one, so every sample has the same weight.
            window: (0..size).map(|n| (PI * (n as f64 + 0.5) / size as f64).sin()).collect(),
            waiting: vec![Complex64::ZERO; size / 2],
            power: vec![0.0; size],
        }
    }

    pub fn push(&mut self, samples: &[Complex64]) {
        self.waiting.extend(samples);
        let (size, mut used) = (self.window.len(), 0);
        while let Some(segment) = self.waiting.get(used..used + size) {
            let mut bins: Vec<_> = segment.iter().zip(&self.window).map(|(x, w)| x * w).collect();
            self.fft.process(&mut bins);
            self.power.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
            used += size / 2;
        }
        self.waiting.drain(..used);
    }

    /// Frequencies in MHz, with their levels in dB against the highest within 9 MHz.
    pub fn finish(mut self, bandwidth_mhz: f64) -> Vec<(f64, f64)> {
        let size = self.window.len();
        self.push(&vec![Complex64::ZERO; size]);
        let mhz = |bin: isize| bin as f64 * 20.0 / BINS as f64;
        let reach = (3.0 * bandwidth_mhz / mhz(1)) as isize;
        let weight = |bin| (bin, (-LN_2 * (2.0 * mhz(bin) / bandwidth_mhz).powi(2)).exp());
        let weights: Vec<_> = (-reach..=reach).map(weight).collect();
        let level = |centre: isize| {
            let power =
                weights.iter().map(|(bin, weight)| weight * self.power[wrap(centre + bin, size)]);
            (mhz(centre), decibels(power.sum()))
        };
        let curve: Vec<_> =
            (-(size as isize) / 2..=size as isize / 2).step_by(2).map(level).collect();
        let in_band = curve.iter().filter(|point| point.0.abs() <= 9.0);
        let top = in_band.map(|point| point.1).fold(f64::MIN, f64::max);
        curve.iter().map(|&(mhz, level)| (mhz, level - top)).collect()
    }
}
