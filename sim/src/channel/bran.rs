//! The indoor channels A to E of ETSI BRAN: 18 Rayleigh paths, drawn afresh for each burst.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex32;
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::paths::{half_kernel, windowed_sinc};
use super::{Gaussian, Signal, ratio};
use crate::design::Random;

const PATHS: usize = 18;
/// The nanoseconds in a sample at 20 MS/s.
const PERIOD: f64 = 50.0;
/// A burst is over after this many such periods at this level against the signal, or below it.
const GAP: (f64, f64) = (8.0, -40.0);
/// The steady part of channel D's first path, against its scattered part.
const RICE: f64 = 10.0;

/// One of the channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Bran {
    /// An office: 50 ns of rms delay spread.
    A,
    /// A large office: 100 ns.
    B,
    /// A large open space: 150 ns.
    C,
    /// The same with a line of sight: 140 ns.
    D,
    /// A very large open space: 250 ns.
    E,
}

impl Bran {
    /// Each path's delay in nanoseconds, and its share of the mean power.
    pub(super) fn paths(self) -> [(f64, f64); PATHS] {
        let open = [0, 1, 2, 3, 5, 8, 11, 14, 18, 23, 28, 33, 40, 49, 60, 73, 88, 105];
        // Tens of nanoseconds, and losses in tenths of a dB.
        let (delays, losses): ([u8; PATHS], [u16; PATHS]) = match self {
            Self::A => (
                [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 17, 20, 24, 29, 34, 39],
                [0, 9, 17, 26, 35, 43, 52, 61, 69, 78, 47, 73, 99, 125, 137, 180, 224, 267],
            ),
            Self::B => (
                [0, 1, 2, 3, 5, 8, 11, 14, 18, 23, 28, 33, 38, 43, 49, 56, 64, 73],
                [26, 30, 35, 39, 0, 13, 26, 39, 34, 56, 77, 99, 121, 143, 154, 184, 207, 246],
            ),
            Self::C => {
                (open, [33, 36, 39, 42, 0, 9, 17, 26, 15, 30, 44, 59, 53, 79, 94, 132, 163, 212])
            }
            Self::D => (
                open,
                [0, 100, 103, 106, 64, 72, 81, 90, 79, 94, 108, 123, 117, 143, 158, 196, 227, 276],
            ),
            Self::E => (
                [0, 1, 2, 4, 7, 10, 14, 19, 24, 32, 43, 56, 71, 88, 107, 128, 151, 176],
                [49, 51, 52, 8, 13, 19, 3, 12, 21, 0, 19, 28, 54, 73, 106, 134, 174, 209],
            ),
        };
        let powers = losses.map(|loss| ratio(-f64::from(loss) / 10.0));
        let total: f64 = powers.iter().sum();
        std::array::from_fn(|path| (10.0 * f64::from(delays[path]), powers[path] / total))
    }
}

/// Each sample adds the response of its own burst's channel, so that an echo outlives the burst.
pub(super) struct Multipath {
    /// Each path's response at its rms gain.
    responses: Vec<Vec<f32>>,
    has_line_of_sight: bool,
    draws: Gaussian,
    random: Random,
    response: Vec<Complex32>,
    /// The outputs that later samples still add to.
    sums: Vec<Complex32>,
    /// The responses start this many samples early. So many outputs have yet to be dropped.
    lead: usize,
    early: usize,
    /// The power of silence, the samples of it that end a burst, and those that have come.
    silence: f32,
    gap: usize,
    quiet: usize,
}

impl Multipath {
    pub fn new(channel: Bran, signal: &Signal, mut random: Random) -> Self {
        let (paths, lead) = (channel.paths(), half_kernel(signal));
        let samples = |nanoseconds: f64| nanoseconds / PERIOD * signal.sps;
        let length = samples(paths[PATHS - 1].0).ceil() as usize + 2 * lead;
        let response = |(delay, power): (f64, f64)| {
            let centre = lead as f64 + samples(delay);
            let tap = |n: usize| power.sqrt() as f32 * windowed_sinc(n as f64 - centre, lead);
            (0..length).map(tap).collect()
        };
        let gap = (GAP.0 * signal.sps) as usize;
        let mut this = Self {
            responses: paths.map(response).into(),
            has_line_of_sight: channel == Bran::D,
            draws: Gaussian::new(&mut random),
            random,
            response: vec![Complex32::ZERO; length],
            sums: vec![Complex32::ZERO; length],
            lead,
            early: lead,
            silence: (signal.power * ratio(GAP.1)) as f32,
            gap,
            quiet: gap,
        };
        this.draw();
        this
    }

    fn draw(&mut self) {
        self.response.fill(Complex32::ZERO);
        for (path, response) in self.responses.iter().enumerate() {
            let mut gain =
                Complex32::new(self.draws.draw(), self.draws.draw()) * FRAC_1_SQRT_2 as f32;
            if path == 0 && self.has_line_of_sight {
                let phase = self.random.gen_range(0.0..TAU) as f32;
                let steady = Complex32::from_polar(RICE.sqrt() as f32, phase);
                gain = (gain + steady) / (1.0 + RICE).sqrt() as f32;
            }
            self.response.iter_mut().zip(response).for_each(|(sum, &tap)| *sum += gain * tap);
        }
    }

    /// Takes samples, and gives those that are now settled.
    pub fn push(&mut self, samples: &[Complex32]) -> Vec<Complex32> {
        self.sums.resize(samples.len() + self.response.len(), Complex32::ZERO);
        for (at, &sample) in samples.iter().enumerate() {
            if sample.norm_sqr() <= self.silence {
                self.quiet += 1;
            } else if std::mem::take(&mut self.quiet) >= self.gap {
                self.draw();
            }
            if sample != Complex32::ZERO {
                let sums = self.sums[at..].iter_mut().zip(&self.response);
                sums.for_each(|(sum, tap)| *sum += tap * sample);
            }
        }
        let early = self.early.min(samples.len());
        self.early -= early;
        self.sums.drain(..samples.len()).skip(early).collect()
    }

    /// The rest, to the time of the input's end.
    pub fn finish(mut self) -> Vec<Complex32> {
        self.push(&vec![Complex32::ZERO; self.lead])
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::channel::{Channel, Impairments};

    const ALL: [Bran; 5] = [Bran::A, Bran::B, Bran::C, Bran::D, Bran::E];

    #[test]
    fn the_delay_spreads_are_the_published_ones() {
        for (channel, spread) in ALL.into_iter().zip([50.0, 99.0, 148.9, 138.5, 248.1]) {
            let moment = |n| channel.paths().iter().map(|(t, p)| t.powi(n) * p).sum::<f64>();
            assert!(((moment(2) - moment(1).powi(2)).sqrt() - spread).abs() < 0.06, "{channel:?}");
        }
    }

    /// Two tones in each burst show the gain at two frequencies, whose correlation is the
    /// transform of the paths' powers.
    #[test]
    fn each_burst_gets_a_new_channel_with_the_right_statistics() {
        const BURSTS: usize = 2000;
        const TONES: [f64; 2] = [0.375, 0.40625];
        let tone = |frequency: f64, n: usize| Complex64::cis(TAU * frequency * n as f64);
        let sample = |n| if n < 150 { tone(TONES[0], n) + tone(TONES[1], n) } else { 0.0.into() };
        let burst: Vec<_> =
            (0..160).map(sample).map(|s| Complex32::new(s.re as f32, s.im as f32)).collect();
        for bran in ALL {
            let impairments = Impairments { bran: Some(bran), ..Impairments::default() };
            let mut channel = Channel::new(&impairments, &Signal::ofdm(1.0, 2.0), 1).unwrap();
            let mut out = Vec::new();
            (0..BURSTS).for_each(|_| channel.push(&burst, &mut out));
            channel.finish(&mut out);
            assert_eq!(out.len(), BURSTS * burst.len());
            let gain = |burst: &[Complex32], frequency| {
                let wide = |n: usize| Complex64::new(burst[n].re.into(), burst[n].im.into());
                (64..96).map(|n| wide(n) / tone(frequency, n)).sum::<Complex64>() / 32.0
            };
            let gains: Vec<_> = out.chunks(160).map(|it| TONES.map(|f| gain(it, f))).collect();
            let mean = |lag: usize, tone: usize| {
                let pairs = gains.iter().zip(&gains[lag..]);
                pairs.map(|(a, b)| b[tone] * a[0].conj()).sum::<Complex64>() / BURSTS as f64
            };
            let turn = |delay: f64| Complex64::cis(-TAU * (TONES[1] - TONES[0]) * delay / PERIOD);
            let expected: Complex64 = bran.paths().iter().map(|&(t, p)| turn(t) * p).sum();
            let errors = [mean(0, 0) - 1.0, mean(0, 1) - expected, mean(1, 0)];
            assert!(errors.iter().all(|error| error.norm() < 0.07), "{bran:?}: {errors:?}");
        }
    }
}
