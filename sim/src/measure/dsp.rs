//! The analyser's signal processing tools. Time is in symbols and frequency in symbol rates.

use std::cell::RefCell;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

const TAPS: usize = 8;
const PHASES: usize = 4096;
/// With this many samples a symbol, interpolation errs by less than -70 dB.
const OVERSAMPLING: f64 = 4.0;

pub(super) fn decibels(power: f64) -> f64 {
    10.0 * power.max(1e-30).log10()
}

pub(super) fn energy(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum()
}

/// The raised-cosine response at `frequency`: the power response of a root-raised-cosine filter.
pub(super) fn raised_cosine(frequency: f64, roll_off: f64) -> f64 {
    match (0.5 - frequency.abs()) / roll_off {
        0.5.. => 1.0,
        ..=-0.5 => 0.0,
        position => 0.5 + 0.5 * (PI * position).sin(),
    }
}

/// The frequency of `bin` in an FFT of `size`, in cycles a sample.
pub(super) fn bin_frequency(bin: usize, size: usize) -> f64 {
    bin as f64 / size as f64 - if 2 * bin < size { 0.0 } else { 1.0 }
}

/// The bin of an FFT of `size` that holds the signed index `bin`.
pub(super) fn wrap(bin: isize, size: usize) -> usize {
    bin.rem_euclid(size as isize) as usize
}

/// An unscaled FFT in place.
pub(super) fn transform(values: &mut [Complex64], direction: FftDirection) {
    thread_local!(static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new()));
    PLANNER.with_borrow_mut(|planner| planner.plan_fft(values.len(), direction)).process(values);
}

/// The FFT of `values`, padded with zeros to `size`.
pub(super) fn padded_fft(values: &[Complex64], size: usize) -> Vec<Complex64> {
    let mut bins = values.to_vec();
    bins.resize(size, Complex64::ZERO);
    transform(&mut bins, FftDirection::Forward);
    bins
}

/// Multiplies `values` by `start`, turning by `step` cycles from each to the next.
pub(super) fn rotate(values: &mut [Complex64], start: Complex64, step: f64) {
    let (mut factor, step) = (start, Complex64::cis(TAU * step));
    for value in values {
        *value *= factor;
        factor *= step;
    }
}

/// Takes Hann-windowed FFTs of a fixed size.
pub(super) struct Segments {
    window: Vec<f64>,
}

impl Segments {
    pub(super) fn new(size: usize) -> Self {
        Self { window: (0..size).map(|n| (PI * n as f64 / size as f64).sin().powi(2)).collect() }
    }

    /// The spectra of segments that cover `values` and overlap by half or more.
    pub(super) fn spectra(&self, values: &[Complex64]) -> impl Iterator<Item = Vec<Complex64>> {
        let size = self.window.len();
        let slack = values.len() - size;
        let hops = slack.div_ceil(size / 2);
        (0..=hops).map(move |hop| {
            let segment = &values[slack * hop / hops.max(1)..];
            let mut bins: Vec<_> = segment.iter().zip(&self.window).map(|(x, w)| x * w).collect();
            transform(&mut bins, FftDirection::Forward);
            bins
        })
    }
}

/// The strongest tone in `values` within `range` cycles a sample of zero: its frequency, and its
/// phase in radians at the first value.
pub(super) fn strongest_tone(values: &[Complex64], range: f64) -> (f64, f64) {
    let size = (2 * values.len()).next_power_of_two();
    let bins = padded_fft(values, size);
    let power = |bin: isize| bins[wrap(bin, size)].norm_sqr();
    let reach = (range * size as f64).ceil() as isize;
    let peak = (-reach..=reach).max_by(|&a, &b| power(a).total_cmp(&power(b))).unwrap_or(0);
    let [left, top, right] = [-1, 0, 1].map(|side| power(peak + side).sqrt());
    let bend = 2.0 * top - left - right;
    let vertex = if bend > 0.0 { (0.5 * (right - left) / bend).clamp(-0.5, 0.5) } else { 0.0 };
    let frequency = (peak as f64 + vertex) / size as f64;
    let mut still = values.to_vec();
    rotate(&mut still, Complex64::ONE, -frequency);
    (frequency, still.iter().sum::<Complex64>().arg())
}

/// A signal after the matched filter, which can be read at any instant.
pub(super) struct Filtered {
    pub(super) samples: Vec<Complex64>,
    pub(super) samples_per_symbol: f64,
}

impl Filtered {
    /// Applies the root-raised-cosine filter by its exact response, so that it is as long as the
    /// signal. The ends wrap round, and are not to be trusted.
    pub(super) fn new(signal: &[Complex64], samples_per_symbol: f64, roll_off: f64) -> Self {
        let size = signal.len().next_power_of_two();
        let span = size as f64 / samples_per_symbol;
        let new_size = ((OVERSAMPLING * span).ceil() as usize).next_power_of_two();
        let bins = padded_fft(signal, size);
        let mut samples = vec![Complex64::ZERO; new_size];
        let reach = (0.5 * (1.0 + roll_off) * span) as isize;
        for bin in -reach..=reach {
            let gain = raised_cosine(bin as f64 / span, roll_off).sqrt() / size as f64;
            samples[wrap(bin, new_size)] = bins[wrap(bin, size)] * gain;
        }
        transform(&mut samples, FftDirection::Inverse);
        samples.truncate(signal.len() * new_size / size);
        Self { samples, samples_per_symbol: new_size as f64 / span }
    }

    /// The value at `time`, by Lagrange interpolation.
    pub(super) fn at(&self, time: f64) -> Complex64 {
        static WEIGHTS: LazyLock<Vec<[f64; TAPS]>> = LazyLock::new(|| {
            let weight = |phase: usize, tap: usize| {
                let x = (TAPS / 2 - 1) as f64 + phase as f64 / PHASES as f64;
                let others = (0..TAPS).filter(|&other| other != tap);
                others.map(|other| (x - other as f64) / (tap as f64 - other as f64)).product()
            };
            (0..PHASES).map(|phase| std::array::from_fn(|tap| weight(phase, tap))).collect()
        });
        let position = (time * self.samples_per_symbol * PHASES as f64 + 0.5) as usize;
        let first = (position / PHASES).saturating_sub(TAPS / 2 - 1).min(self.samples.len() - TAPS);
        let (samples, weights) = (&self.samples[first..first + TAPS], &WEIGHTS[position % PHASES]);
        let mut sum = Complex64::ZERO;
        for tap in 0..TAPS {
            sum += samples[tap] * weights[tap];
        }
        sum
    }
}
