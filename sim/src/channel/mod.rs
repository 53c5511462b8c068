//! A radio channel and an imperfect tuner, in floating point with full scale at 1.0.
//!
//! The stages, in order: a BRAN channel, echoes and the sampling clock, fades, adjacent channels,
//! inversion, the carrier, noise, I/Q imbalance, DC, gain. Each draws from a generator of its own,
//! sample by sample, so neither the size of the chunks nor another stage changes its draws.

mod adjacent;
mod bran;
mod carrier;
mod fading;
mod impairments;
mod noise;
mod paths;
mod tuner;

use airphy_golden::settings::ParamError;
pub use bran::Bran;
pub(crate) use impairments::MAX_DELAY;
pub use impairments::{Adjacent, Dropout, Echo, Fade, Fading, Impairments, PhaseNoise, Signal};
pub(crate) use noise::Gaussian;
use num_complex::{Complex, Complex32};
use rand::SeedableRng;

use crate::design::Random;

/// The power that [`Channel::fit`] allows: full scale is then five standard deviations of a rail.
const FITTING_POWER: f64 = 2.0 / 25.0;
const FULL_SCALE: f32 = 32768.0;

/// The ratio of powers that `decibels` stands for.
pub(crate) fn ratio(decibels: f64) -> f64 {
    10f64.powf(decibels / 10.0)
}

/// The mean power of `samples`, leaving out those that are zero, such as the gaps between bursts.
pub fn mean_power(samples: impl IntoIterator<Item = Complex32>) -> f64 {
    let powers = samples.into_iter().map(|s| f64::from(s.re).powi(2) + f64::from(s.im).powi(2));
    let (sum, count) =
        powers.fold((0.0, 0u64), |(sum, count), p| (sum + p, count + u64::from(p > 0.0)));
    sum / count.max(1) as f64
}

/// The mean power of OFDM while a burst is on: of each 400 ns that, with the 400 ns on either side,
/// has over a tenth of the [`mean_power`].
pub fn burst_power(samples: impl IntoIterator<Item = Complex32>, oversample: usize) -> f64 {
    let samples: Vec<_> = samples.into_iter().collect();
    let power = |block: &[Complex32]| {
        block.iter().map(|it| f64::from(it.norm_sqr())).sum::<f64>() / block.len() as f64
    };
    let blocks: Vec<_> = samples.chunks_exact(8 * oversample).map(power).collect();
    let mean = mean_power(samples);
    let on = blocks.windows(3).filter(|three| three.iter().all(|&power| power > mean / 10.0));
    let (sum, count) = on.fold((0.0, 0.0), |(sum, count), three| (sum + three[1], count + 1.0));
    if count > 0.0 { sum / count } else { mean }
}

/// A circuit's sample, with full scale at 1.0.
#[inline]
pub fn to_float(sample: Complex<i16>) -> Complex32 {
    Complex32::new(sample.re.into(), sample.im.into()) * FULL_SCALE.recip()
}

/// A sample for a circuit: rounded half to even, and saturated.
#[inline]
pub fn to_integer(sample: Complex32) -> Complex<i16> {
    // Adding 1.5 × 2²³ leaves the rounded integer in the lowest bits, and vectorises anywhere.
    let round = |value: f32| {
        ((value * FULL_SCALE).clamp(-FULL_SCALE, FULL_SCALE - 1.0) + 12_582_912.0).to_bits() as i16
    };
    Complex::new(round(sample.re), round(sample.im))
}

/// A whole signal of `sps` samples a symbol through a channel that is made to [fit](Channel::fit).
pub fn pass(
    impairments: &Impairments,
    sps: f64,
    seed: u64,
    samples: &[Complex<i16>],
) -> Result<Vec<Complex<i16>>, ParamError> {
    let signal = Signal::new(sps, mean_power(samples.iter().copied().map(to_float)));
    pass_signal(impairments, &signal, seed, samples)
}

/// The same for any `signal`.
pub fn pass_signal(
    impairments: &Impairments,
    signal: &Signal,
    seed: u64,
    samples: &[Complex<i16>],
) -> Result<Vec<Complex<i16>>, ParamError> {
    let samples: Vec<_> = samples.iter().copied().map(to_float).collect();
    let (mut channel, mut out) = (Channel::new(impairments, signal, seed)?, Vec::new());
    channel.fit();
    channel.push(&samples, &mut out);
    channel.finish(&mut out);
    Ok(out.into_iter().map(to_integer).collect())
}

/// A channel at work. Its first output sample is taken at the time of its first input sample.
pub struct Channel {
    multipath: Option<bran::Multipath>,
    paths: Option<paths::Paths>,
    fades: fading::Fades,
    fading: Option<fading::Rician>,
    neighbours: Option<adjacent::Neighbours>,
    invert: bool,
    carrier: Option<carrier::Carrier>,
    /// The standard deviation of each rail's noise, and its source.
    noise: Option<(f32, Gaussian)>,
    /// What the Q output takes from I and from Q.
    quadrature: [f32; 2],
    dc: Complex32,
    gain: f64,
    tuner: Option<tuner::Tuner>,
    /// The mean power before the gain.
    power: f64,
}

impl Channel {
    /// Validates `impairments` for `signal`.
    pub fn new(impairments: &Impairments, signal: &Signal, seed: u64) -> Result<Self, ParamError> {
        impairments.check(signal)?;
        let sps = impairments.resample.unwrap_or(signal.sps);
        let random = |stage| {
            let mut random = Random::seed_from_u64(seed);
            random.set_stream(stage);
            random
        };
        let noise = impairments.snr.map(|snr| signal.power * sps / signal.band / ratio(snr));
        let dc = impairments.dc.map_or(0.0, |level| signal.power * ratio(level));
        let beside: f64 = impairments.adjacent.iter().map(|other| ratio(other.level)).sum();
        let q_gain = ratio(impairments.iq_gain).sqrt();
        let (sin, cos) = impairments.iq_phase.to_radians().sin_cos();
        let radio = signal.power * (1.0 + beside) + noise.unwrap_or(0.0);
        Ok(Self {
            multipath: impairments.bran.map(|which| bran::Multipath::new(which, signal, random(5))),
            paths: paths::Paths::new(impairments, signal),
            fades: fading::Fades::new(&impairments.fades, sps),
            fading: impairments.fading.map(|how| fading::Rician::new(how, sps, &mut random(1))),
            neighbours: adjacent::Neighbours::new(
                &impairments.adjacent,
                &Signal { sps, ..*signal },
                &mut random(2),
            )?,
            invert: impairments.invert,
            carrier: carrier::Carrier::new(impairments, sps, &mut random(3)),
            noise: noise.map(|power| ((power / 2.0).sqrt() as f32, Gaussian::new(&mut random(4)))),
            quadrature: [(q_gain * sin) as f32, (q_gain * cos) as f32],
            dc: Complex32::new(1.0, 1.0) * (dc / 2.0).sqrt() as f32,
            gain: ratio(impairments.gain).sqrt(),
            tuner: tuner::Tuner::new(impairments, signal, random(6)),
            power: radio * (1.0 + q_gain * q_gain) / 2.0 + dc,
        })
    }

    /// Lowers the gain, if need be, until the output fits integers with hardly any clipping.
    pub fn fit(&mut self) {
        self.gain = self.gain.min((FITTING_POWER / self.power).sqrt());
    }

    /// Raises the gain by `decibels`.
    pub(crate) fn amplify(&mut self, decibels: f64) {
        self.gain *= ratio(decibels).sqrt();
    }

    /// The gain in dB.
    pub fn gain(&self) -> f64 {
        20.0 * self.gain.log10()
    }

    /// Takes samples, and appends those that are now settled.
    pub fn push(&mut self, samples: &[Complex32], out: &mut Vec<Complex32>) {
        let start = out.len();
        if let Some(tuner) = &self.tuner {
            tuner.drift(self.paths.as_mut(), self.carrier.as_mut());
        }
        let spread = self.multipath.as_mut().map(|multipath| multipath.push(samples));
        let samples = spread.as_deref().unwrap_or(samples);
        match &mut self.paths {
            Some(paths) => paths.push(samples, out),
            None => out.extend_from_slice(samples),
        }
        self.impair(&mut out[start..]);
    }

    /// Appends the few samples that waited for more input.
    pub fn finish(mut self, out: &mut Vec<Complex32>) {
        if let Some(multipath) = self.multipath.take() {
            self.push(&multipath.finish(), out);
        }
        let start = out.len();
        if let Some(paths) = self.paths.take() {
            paths.finish(out);
        }
        self.impair(&mut out[start..]);
    }

    fn impair(&mut self, samples: &mut [Complex32]) {
        self.fades.apply(samples);
        if let Some(fading) = &mut self.fading {
            fading.apply(samples);
        }
        if let Some(neighbours) = &mut self.neighbours {
            neighbours.add(samples);
        }
        if self.invert {
            samples.iter_mut().for_each(|sample| sample.im = -sample.im);
        }
        if let Some(carrier) = &mut self.carrier {
            carrier.apply(samples);
        }
        if let Some((sigma, source)) = &mut self.noise {
            source.add(*sigma, samples);
        }
        let ([from_i, from_q], dc, gain) = (self.quadrature, self.dc, self.gain as f32);
        for sample in &mut *samples {
            let q = from_i * sample.re + from_q * sample.im;
            *sample = (Complex32::new(sample.re, q) + dc) * gain;
        }
        if let Some(tuner) = &mut self.tuner {
            tuner.convert(samples);
        }
    }
}

#[cfg(test)]
mod tests;
