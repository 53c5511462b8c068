//! Adjacent channels: random symbols, shaped in the frequency domain into a signal that repeats.

use std::f64::consts::FRAC_PI_2;

use num_complex::{Complex32, Complex64};
use rand::Rng;
use rustfft::FftPlannerScalar;

use super::{Adjacent, Signal, ratio};
use crate::design::Random;

/// The symbols after which a neighbour repeats, unless that takes more than `LONGEST` samples.
const SYMBOLS: f64 = 16384.0;
const LONGEST: usize = 1 << 20;

pub(super) struct Neighbours {
    period: Vec<Complex32>,
    at: usize,
}

impl Neighbours {
    pub fn new(all: &[Adjacent], signal: &Signal, random: &mut Random) -> Option<Self> {
        if all.is_empty() {
            return None;
        }
        let size = ((SYMBOLS * signal.sps) as usize).next_power_of_two().min(LONGEST);
        // One symbol fewer than fit lets the neighbours' timing slide past the wanted signal's.
        let count = (size as f64 / signal.sps) as usize - 1;
        // The scalar transforms give the same bits on every processor.
        let mut planner = FftPlannerScalar::new();
        let mut bins = vec![Complex64::ZERO; size];
        for neighbour in all {
            let mut level = || f64::from(2 * random.gen_range(0..8) - 7);
            let mut symbols: Vec<_> =
                (0..count).map(|_| Complex64::new(level(), level())).collect();
            planner.plan_fft_forward(count).process(&mut symbols);
            let reach = (count as f64 * (1.0 + signal.rolloff) / 2.0) as isize;
            let shape = |bin: isize| {
                let slope = (bin.abs() as f64 / count as f64 - 0.5) / signal.rolloff + 0.5;
                symbols[bin.rem_euclid(count as isize) as usize]
                    * (FRAC_PI_2 * slope.max(0.0)).cos()
            };
            let shaped: Vec<_> = (-reach..=reach).map(shape).collect();
            let power: f64 = shaped.iter().map(Complex64::norm_sqr).sum();
            let scale = (signal.power * ratio(neighbour.level) / power).sqrt();
            let centre = (neighbour.offset / signal.sps * size as f64).round() as isize;
            for (bin, value) in (centre - reach..).zip(shaped) {
                bins[bin.rem_euclid(size as isize) as usize] += value * scale;
            }
        }
        planner.plan_fft_inverse(size).process(&mut bins);
        let period = bins.iter().map(|s| Complex32::new(s.re as f32, s.im as f32)).collect();
        Some(Self { period, at: 0 })
    }

    pub fn add(&mut self, samples: &mut [Complex32]) {
        for sample in samples {
            *sample += self.period[self.at];
            self.at = (self.at + 1) & (self.period.len() - 1);
        }
    }
}
