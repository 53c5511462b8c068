//! Finds bursts, and each carrier's error in them.

use std::array;
use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Arrays of carriers run from −26 to 26.
pub(super) const CARRIERS: usize = 53;
pub(super) const CENTRE: usize = 26;
/// The C field by carrier, and the pilots' polarity by symbol.
const TRAINING: &[u8; CARRIERS] = b"++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++";
const POLARITY: &[u8; 127] = b"++++---+----++-+--++-++-++++++-+++-++--+++-+---+-+--+--+++++--++\
                               --+-+-++---++----+--+-++++-+-+-+-----+-++-+-+++--+---+++-------";
const PILOTS: [(usize, f64); 4] = [(5, 1.0), (19, 1.0), (33, 1.0), (47, -1.0)];
/// Each constellation's name, and its levels on I and on Q.
pub(super) const CONSTELLATIONS: [(&str, [f64; 2]); 4] =
    [("bpsk", [2.0, 1.0]), ("qpsk", [2.0, 2.0]), ("16qam", [4.0, 4.0]), ("64qam", [8.0, 8.0])];

/// The likeness to C C from which a place counts. Noise has 0.22.
const THRESHOLD: f64 = 0.5;
/// A place must be the best for this many samples, since C's prefix makes a lesser peak 64 early.
const SETTLING: usize = 80;
/// The samples that are kept on both sides of the place at work.
const BEHIND: usize = 16;
const AHEAD: usize = 2 * SETTLING + 128;
/// A symbol fits if its pilots' mean squared error is under this, and its cost under that.
const PILOT_ERROR: f64 = 0.25;
const COST: f64 = 0.3;
/// The points kept for the plot, of each constellation.
const DOTS: usize = 10_000;

type Carriers = [Complex64; CARRIERS];

/// Sums over all bursts.
pub(super) struct Totals {
    pub bursts: u64,
    pub frequency_hz: f64,
    /// The power of the bursts' C fields, and of each carrier against that.
    pub power: f64,
    pub gains: [f64; CARRIERS],
    /// The power of each carrier's error, and at the centre against a carrier's.
    pub errors: [f64; CARRIERS],
    pub leakage: f64,
    /// For each constellation: its symbols, their error, and some of their points.
    pub kinds: [(u64, f64, Vec<Complex64>); 4],
}

impl Default for Totals {
    fn default() -> Self {
        let (bursts, frequency_hz, power, leakage, kinds) = Default::default();
        let (gains, errors) = ([0.0; CARRIERS], [0.0; CARRIERS]);
        Self { bursts, frequency_hz, power, gains, errors, leakage, kinds }
    }
}

struct Burst {
    /// Radians a sample, and the samples since the C field's start.
    frequency: f64,
    elapsed: usize,
    channel: Carriers,
    symbols: usize,
    /// The phase at the centre, and its change from carrier to carrier.
    phase: f64,
    slope: f64,
}

pub(super) struct Demodulator {
    oversample: usize,
    prefix: usize,
    fft: Arc<dyn Fft<f64>>,
    /// C's samples, conjugated.
    reference: Vec<Complex64>,
    samples: Vec<Complex64>,
    at: usize,
    burst: Option<Burst>,
}

fn training(place: usize) -> f64 {
    if TRAINING[place] == b'+' { 1.0 } else { -1.0 }
}

fn carrier(place: usize) -> f64 {
    place as f64 - CENTRE as f64
}

pub(super) fn used() -> impl Iterator<Item = usize> + Clone {
    (0..CARRIERS).filter(|&place| place != CENTRE)
}

/// The nearest point of the constellation of unit power that has these `levels`.
fn nearest(point: Complex64, levels: [f64; 2]) -> Complex64 {
    let unit = (3.0 / (levels[0].powi(2) + levels[1].powi(2) - 2.0)).sqrt();
    let slice = |part: f64, count: f64| {
        unit * (2.0 * (part / unit / 2.0).floor() + 1.0).clamp(1.0 - count, count - 1.0)
    };
    Complex64::new(slice(point.re, levels[0]), slice(point.im, levels[1]))
}

impl Demodulator {
    pub fn new(oversample: usize, prefix: usize) -> Self {
        let wave = |n: usize, place| {
            Complex64::from_polar(training(place), -TAU * carrier(place) * n as f64 / 64.0)
        };
        Self {
            oversample,
            prefix,
            fft: FftPlanner::new().plan_fft_forward(64 * oversample),
            reference: (0..64).map(|n| used().map(|place| wave(n, place)).sum()).collect(),
            samples: vec![Complex64::ZERO; BEHIND * oversample],
            at: BEHIND * oversample,
            burst: None,
        }
    }

    pub fn push(&mut self, samples: &[Complex64], totals: &mut Totals) {
        self.samples.extend(samples);
        while self.at + AHEAD * self.oversample < self.samples.len() {
            self.burst = match self.burst.take() {
                Some(burst) => self.symbol(burst, totals),
                None => self.search(),
            };
        }
        let done = self.at - BEHIND * self.oversample;
        self.samples.drain(..done);
        self.at -= done;
    }

    pub fn finish(&mut self, totals: &mut Totals) {
        self.push(&vec![Complex64::ZERO; AHEAD * self.oversample], totals);
    }

    /// Every sample of 20 MS/s from `start`.
    fn every(&self, start: usize) -> impl Iterator<Item = &Complex64> {
        self.samples[start..].iter().step_by(self.oversample)
    }

    /// How the 64 samples from `start` are repeated by the next 64, and the energy of all.
    fn repetition(&self, start: usize) -> (Complex64, f64) {
        let pairs = self.every(start).zip(self.every(start + 64 * self.oversample)).take(64);
        pairs.fold(Default::default(), |(product, energy), (first, second)| {
            (product + second * first.conj(), energy + first.norm_sqr() + second.norm_sqr())
        })
    }

    /// The correlations with C C in eight parts, which a frequency offset hardly harms.
    fn parts(&self, start: usize) -> [Complex64; 8] {
        array::from_fn(|part| {
            let samples = self.every(start + 16 * part * self.oversample);
            samples.zip(&self.reference[16 * (part % 4)..][..16]).map(|(x, c)| x * c).sum()
        })
    }

    /// From 0 to 1.
    fn likeness(&self, start: usize) -> f64 {
        let (product, energy) = self.repetition(start);
        if product.norm() <= 0.5 * THRESHOLD * energy {
            return 0.0;
        }
        self.parts(start).iter().map(|part| part.norm()).sum::<f64>()
            / (energy * 128.0 * 52.0).sqrt()
    }

    /// Moves on, and gives the burst if it has reached the start of C C.
    fn search(&mut self) -> Option<Burst> {
        let (step, here) = (self.oversample, self.likeness(self.at));
        if here < THRESHOLD {
            self.at += step;
            return None;
        } else if let Some(better) =
            (1..SETTLING * step).find(|ahead| self.likeness(self.at + ahead) > here)
        {
            self.at += better;
            return None;
        }
        let turns =
            self.parts(self.at).windows(2).map(|two| two[1] * two[0].conj()).sum::<Complex64>();
        let (coarse, early) = (4.0 * turns.arg(), self.prefix / 2 * step);
        let fine = (self.repetition(self.at - early).0 * Complex64::cis(-coarse)).arg();
        let mut burst = Burst {
            frequency: (coarse + fine) / (64 * step) as f64,
            elapsed: 0,
            channel: [Complex64::ZERO; CARRIERS],
            symbols: 0,
            phase: 0.0,
            slope: 0.0,
        };
        for _ in 0..2 {
            let carriers = self.carriers(&burst, 0);
            used().for_each(|at| burst.channel[at] += carriers[at] * training(at) / 2.0);
            (self.at, burst.elapsed) = (self.at + 64 * step, burst.elapsed + 64 * step);
        }
        Some(burst)
    }

    /// The carriers of the symbol here, whose prefix has `prefix` samples. Its window starts in the
    /// middle of a data symbol's prefix.
    fn carriers(&self, burst: &Burst, prefix: usize) -> Carriers {
        let (size, skipped) = (64 * self.oversample, prefix * self.oversample);
        let samples =
            &self.samples[self.at + skipped - self.prefix / 2 * self.oversample..][..size];
        let turned =
            |(x, n): (_, usize)| x * Complex64::cis(-burst.frequency * n as f64) / size as f64;
        let mut bins: Vec<Complex64> =
            samples.iter().zip(burst.elapsed + skipped..).map(turned).collect();
        self.fft.process(&mut bins);
        array::from_fn(|place| bins[(size + place - CENTRE) % size])
    }

    /// Measures the symbol here and moves on, or ends the burst.
    fn symbol(&mut self, mut burst: Burst, totals: &mut Totals) -> Option<Burst> {
        let received = self.carriers(&burst, self.prefix);
        let polarity = if POLARITY[burst.symbols % 127] == b'+' { 1.0 } else { -1.0 };
        let pilots = PILOTS.map(|(at, sign)| (at, Complex64::from(sign * polarity)));
        let mut points = burst.equalised(&received);
        let pilot_error = pilots.iter().map(|&(at, pilot)| (points[at] - pilot).norm_sqr());
        let pilots_fit = pilot_error.sum::<f64>() / 4.0 < PILOT_ERROR;
        burst.phase +=
            pilots.iter().map(|&(at, pilot)| points[at] * pilot).sum::<Complex64>().arg();
        points = burst.equalised(&received);

        // A constellation's cost is the bits that it takes to name a point and its error.
        let fit = |(kind, &(_, levels)): (usize, &(&str, [f64; 2]))| {
            let mut ideal = points.map(|point| nearest(point, levels));
            pilots.iter().for_each(|&(at, pilot)| ideal[at] = pilot);
            let error = used().map(|at| (points[at] - ideal[at]).norm_sqr()).sum::<f64>() / 52.0;
            ((error * levels[0] * levels[1]).log2(), kind, ideal)
        };
        let fits = CONSTELLATIONS.iter().enumerate().map(fit);
        let (_, kind, ideal) =
            fits.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| pilots_fit && best.0 < COST)?;
        let leaning = |weight: fn(usize) -> f64| {
            let across = used().map(|at| weight(at) * (points[at] * ideal[at].conj()).im);
            across.sum::<f64>()
                / used().map(|at| weight(at).powi(2) * ideal[at].norm_sqr()).sum::<f64>()
        };
        (burst.phase, burst.slope) =
            (burst.phase + leaning(|_| 1.0), burst.slope + leaning(carrier));
        points = burst.equalised(&received);

        let power = used().map(|at| burst.channel[at].norm_sqr()).sum::<f64>();
        if burst.symbols == 0 {
            totals.bursts += 1;
            totals.frequency_hz += burst.frequency / TAU * 20e6 * self.oversample as f64;
            totals.power += power;
            used().for_each(|at| totals.gains[at] += burst.channel[at].norm_sqr() / power);
        }
        totals.leakage += received[CENTRE].norm_sqr() / power;
        let (symbols, errors, dots) = &mut totals.kinds[kind];
        *symbols += 1;
        for at in used() {
            let error = (points[at] - ideal[at]).norm_sqr();
            totals.errors[at] += error;
            *errors += error / 52.0;
            if dots.len() < DOTS && PILOTS.iter().all(|pilot| pilot.0 != at) {
                dots.push(points[at]);
            }
        }
        let length = (64 + self.prefix) * self.oversample;
        (self.at, burst.elapsed) = (self.at + length, burst.elapsed + length);
        burst.symbols += 1;
        Some(burst)
    }
}

impl Burst {
    fn equalised(&self, received: &Carriers) -> Carriers {
        let turn = |at: usize| Complex64::cis(self.phase + self.slope * carrier(at));
        array::from_fn(|at| received[at] / (self.channel[at] * turn(at)))
    }
}
