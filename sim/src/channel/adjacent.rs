//! Adjacent channels, as a signal that repeats: random symbols shaped in the frequency domain, or
//! a long burst from our HIPERLAN/2 transmitter.

use std::f64::consts::{FRAC_PI_2, TAU};

use airphy_golden::phy::hiperlan2::{Hiperlan2, Hiperlan2Settings};
use airphy_golden::settings::ParamError;
use num_complex::{Complex32, Complex64};
use rand::Rng;
use rustfft::FftPlannerScalar;

use super::{Adjacent, Signal, burst_power, ratio, to_float};
use crate::bursts::OfdmPhy;
use crate::design::Random;

/// The symbols after which a neighbour repeats, unless that takes more than `LONGEST` samples.
const SYMBOLS: f64 = 16384.0;
const LONGEST: usize = 1 << 20;

pub(super) struct Neighbours {
    period: Vec<Complex32>,
    at: usize,
}

impl Neighbours {
    pub fn new(
        all: &[Adjacent],
        signal: &Signal,
        random: &mut Random,
    ) -> Result<Option<Self>, ParamError> {
        let period = match (all, signal.is_ofdm) {
            ([], _) => return Ok(None),
            (_, true) => Self::bursts(all, signal, random)?,
            (_, false) => Self::symbols(all, signal, random),
        };
        Ok(Some(Self { period, at: 0 }))
    }

    /// 800 µs at 54 Mbit/s and the shortest gap, each neighbour from a place of its own.
    fn bursts(
        all: &[Adjacent],
        signal: &Signal,
        random: &mut Random,
    ) -> Result<Vec<Complex32>, ParamError> {
        let mut settings = Hiperlan2Settings::default();
        let oversample = if signal.sps.fract() == 0.0 { signal.sps as usize } else { 0 };
        (settings.mbps, settings.pdus, settings.gap, settings.oversample) =
            (54, 98, 16, oversample);
        let unfit =
            |_| ParamError::new("sps", signal.sps, "an OFDM neighbour needs 20, 40 or 80 MS/s");
        let mut sender = OfdmPhy::Hiperlan2(Hiperlan2::new(&settings).map_err(unfit)?).sender();
        let mut period = Vec::new();
        for neighbour in all {
            let burst: Vec<_> = sender(random).0.into_iter().map(to_float).collect();
            let power = burst_power(burst.iter().copied(), oversample);
            let scale = (signal.power * ratio(neighbour.level) / power).sqrt();
            let start = random.gen_range(0..burst.len());
            period.resize(burst.len(), Complex32::ZERO);
            for (n, sample) in burst.iter().enumerate() {
                let turn =
                    Complex64::from_polar(scale, TAU * neighbour.offset / signal.sps * n as f64);
                period[(start + n) % burst.len()] +=
                    sample * Complex32::new(turn.re as f32, turn.im as f32);
            }
        }
        Ok(period)
    }

    fn symbols(all: &[Adjacent], signal: &Signal, random: &mut Random) -> Vec<Complex32> {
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
        bins.iter().map(|s| Complex32::new(s.re as f32, s.im as f32)).collect()
    }

    pub fn add(&mut self, samples: &mut [Complex32]) {
        for sample in samples {
            *sample += self.period[self.at];
            self.at = if self.at + 1 == self.period.len() { 0 } else { self.at + 1 };
        }
    }
}
