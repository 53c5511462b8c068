//! Brings samples of any scale into a receiver's range, as the attenuator before a converter would.
//!
//! A step in the gain costs what is being received, so each kind of signal has its own rule for
//! when to take one.

pub(super) mod continuous;
pub(super) mod ofdm_bursts;
pub(super) mod ofdma;
pub(super) mod qam_bursts;

use std::collections::VecDeque;

use airphy_sim::channel::to_integer;
use num_complex::Complex;

/// The changes of gain that are remembered: more than a receiver's delay can hold.
const REMEMBERED: usize = 4096;

/// The mean power of `samples`. Floats of any size have one, as doubles.
fn power<'a>(samples: impl Iterator<Item = &'a Complex<f32>>, count: usize) -> f64 {
    let energy = |it: &Complex<f32>| f64::from(it.re).powi(2) + f64::from(it.im).powi(2);
    samples.map(energy).sum::<f64>() / count as f64
}

fn scaled(sample: Complex<f32>, factor: f64) -> Complex<i16> {
    let part = |part: f32| (f64::from(part) * factor) as f32;
    to_integer(Complex::new(part(sample.re), part(sample.im)))
}

/// The gain in dB over the recent past, each from its first sample or symbol.
#[derive(Default)]
pub(super) struct Gains(VecDeque<(u64, f64)>);

impl Gains {
    fn set(&mut self, from: u64, decibels: f64) {
        self.0.drain(..self.0.len().saturating_sub(REMEMBERED));
        self.0.push_back((from, decibels));
    }

    fn latest(&self) -> Option<f64> {
        self.0.back().map(|change| change.1)
    }

    fn factor(&self) -> f64 {
        10f64.powf(self.latest().unwrap_or(0.0) / 20.0)
    }

    /// The gain that a recent `time` got.
    pub fn at(&self, time: u64) -> f64 {
        self.0.iter().rfind(|change| change.0 <= time).map_or(0.0, |change| change.1)
    }

    /// Whether none was ever set.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
