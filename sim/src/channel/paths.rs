//! Echoes and the sampling clock: each output sample is the input, read at one instant a path.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use num_complex::Complex32;

use super::{Echo, Impairments, Signal, ratio};

/// A Kaiser-windowed sinc of this many taps errs by less than -65 dB up to 0.35 of the sample
/// rate. One of [`WIDE`] times as many does so up to 0.45, for OFDM at its own rate.
const TAPS: usize = 16;
const WIDE: usize = 3;
const BETA: f64 = 7.5;
const PHASE_BITS: u32 = 12;
/// Times are in input samples, with this many bits after the point.
const POINT: u32 = 48;

/// The taps of each phase, [`TAPS`] at a time, each written twice: for I and for Q.
type Kernels = Vec<[f32; 2 * TAPS]>;
static KERNELS: LazyLock<Kernels> = LazyLock::new(|| kernels(1));
static WIDE_KERNELS: LazyLock<Kernels> = LazyLock::new(|| kernels(WIDE));

/// The samples that the kernel for `signal` reaches to each side.
pub(super) fn half_kernel(signal: &Signal) -> usize {
    if signal.sps < 2.0 { WIDE * TAPS / 2 } else { TAPS / 2 }
}

/// The kernel that reaches `half` samples to each side, `t` samples from its centre.
pub(super) fn windowed_sinc(t: f64, half: usize) -> f32 {
    let bessel = |x: f64| (1..24).rfold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    match 1.0 - (t / half as f64).powi(2) {
        _ if t == 0.0 => 1.0,
        ..0.0 => 0.0,
        room => (bessel(BETA * room.sqrt()) / bessel(BETA) * (PI * t).sin() / (PI * t)) as f32,
    }
}

fn kernels(parts: usize) -> Kernels {
    let half = parts * TAPS / 2;
    let part = |index: usize| {
        let centre = (half - 1) as f64 + (index / parts) as f64 / f64::from(1 << PHASE_BITS);
        let first = index % parts * TAPS;
        let taps: [f32; TAPS] = from_fn(|n| windowed_sinc((first + n) as f64 - centre, half));
        from_fn(|n| taps[n / 2])
    };
    (0..parts << PHASE_BITS).map(part).collect()
}

fn fixed(samples: f64) -> u128 {
    (samples * (1u64 << POINT) as f64).round() as u128
}

pub(super) struct Paths {
    /// Each path's gain, and how far ahead of `time` its window starts.
    paths: Vec<(Complex32, u128)>,
    /// The input that some path still needs.
    history: Vec<[f32; 2]>,
    /// The next output's time in `history`, less `behind`.
    time: u128,
    step: u128,
    /// How many samples the windows reach back from an output's time.
    behind: usize,
    taps: usize,
}

impl Paths {
    pub fn new(impairments: &Impairments, signal: &Signal) -> Option<Self> {
        if !impairments.interpolates() {
            return None;
        }
        let (sps, taps) = (signal.sps, 2 * half_kernel(signal));
        let mut all = vec![Echo { delay: 0.0, level: 0.0, phase: 0.0 }];
        all.extend(&impairments.echoes);
        let delay = |path: &Echo| (impairments.delay + path.delay) * sps;
        let longest = all.iter().map(delay).fold(0.0, f64::max).ceil();
        let total: f64 = all.iter().map(|path| ratio(path.level)).sum();
        let path = |path: &Echo| {
            let size = (ratio(path.level) / total).sqrt();
            let gain = Complex32::from_polar(size as f32, path.phase.to_radians() as f32);
            // Half a phase more makes the choice of a kernel round to the nearest.
            (gain, fixed(longest - delay(path)) + (1 << (POINT - PHASE_BITS - 1)))
        };
        let behind = longest as usize + taps / 2 - 1;
        let speed = 1.0 + impairments.clock_offset * 1e-6;
        Some(Self {
            paths: all.iter().map(path).collect(),
            history: vec![[0.0; 2]; behind],
            time: 0,
            step: fixed(speed * sps / impairments.resample.unwrap_or(sps)),
            behind,
            taps,
        })
    }

    /// From now on, so many input `samples` pass for each output.
    pub fn retime(&mut self, samples: f64) {
        self.step = fixed(samples);
    }

    /// How far beyond `time` the last window ends.
    fn reach(&self) -> u128 {
        let lead = self.paths.iter().map(|&(_, lead)| lead).max().unwrap_or(0);
        lead + ((self.taps as u128 - 1) << POINT)
    }

    pub fn push(&mut self, samples: &[Complex32], out: &mut Vec<Complex32>) {
        self.history.extend(samples.iter().map(|sample| [sample.re, sample.im]));
        self.emit(((self.history.len() as u128) << POINT).saturating_sub(self.reach()), out);
    }

    /// Goes on to the time of the input's end, with silence after it.
    pub fn finish(mut self, out: &mut Vec<Complex32>) {
        let end = (self.history.len().saturating_sub(self.behind) as u128) << POINT;
        self.history.resize(self.history.len() + (self.reach() >> POINT) as usize + 1, [0.0; 2]);
        self.emit(end, out);
    }

    /// Appends the outputs whose `time` is before `end`.
    fn emit(&mut self, end: u128, out: &mut Vec<Complex32>) {
        let (start, count) = (out.len(), end.saturating_sub(self.time).div_ceil(self.step));
        out.resize(start + count as usize, Complex32::ZERO);
        let (parts, rails) = (self.taps / TAPS, self.history.as_flattened());
        let kernels = if parts == 1 { &KERNELS[..] } else { &WIDE_KERNELS[..] };
        for &(gain, lead) in &self.paths {
            for part in 0..parts {
                let mut time = self.time + lead + (((part * TAPS) as u128) << POINT);
                for sample in &mut out[start..] {
                    let phase = (time >> (POINT - PHASE_BITS)) as usize % (1 << PHASE_BITS);
                    let window = rails[2 * (time >> POINT) as usize..].first_chunk();
                    let kernel = &kernels[phase * parts + part];
                    *sample += gain * dot(window.expect("`end` is within reach"), kernel);
                    time += self.step;
                }
            }
        }
        self.time += count * self.step;
        let spent = ((self.time >> POINT) as usize).min(self.history.len());
        self.history.drain(..spent);
        self.time -= (spent as u128) << POINT;
    }
}

/// The order of the sums is fixed, so that every processor gives the same bits.
#[inline]
fn dot(window: &[f32; 2 * TAPS], kernel: &[f32; 2 * TAPS]) -> Complex32 {
    let lanes = |values: &[f32; 2 * TAPS], at: usize| {
        wide::f32x4::new([values[at], values[at + 1], values[at + 2], values[at + 3]])
    };
    let term = |at: usize| lanes(window, at) * lanes(kernel, at);
    let early = (term(0) + term(4)) + (term(8) + term(12));
    let late = (term(16) + term(20)) + (term(24) + term(28));
    let [i0, q0, i1, q1] = (early + late).to_array();
    Complex32::new(i0 + i1, q0 + q1)
}
