//! Measures HIPERLAN/2 and 802.11a bursts, as a signal analyser would.
//!
//! The work is in floating point and shares no code or table with the transmitters. Each burst is
//! found by its C field, which also gives its frequency and each carrier's gain. Each symbol then
//! gets its own phase, timing and constellation, and the burst ends at the first that fits none.

mod burst;
pub(super) mod plot;
mod report;
mod spectrum;
#[cfg(test)]
mod tests;

use num_complex::{Complex, Complex64};
pub use report::{Carrier, Limits, Report};

use self::burst::{Demodulator, Totals};
use self::spectrum::Spectrum;
use super::Error;

/// What must be known of a signal.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Its sample rate, in units of 20 MS/s: 1 to 16.
    pub oversample: usize,
    /// Its prefix has 400 ns.
    pub short_prefix: bool,
    /// What to hold it against.
    pub limits: Limits,
}

/// Takes a signal of any length in constant memory.
pub struct Analyser {
    settings: Settings,
    spectrum: Spectrum,
    demodulator: Demodulator,
    totals: Totals,
    samples: u64,
    peak: f64,
}

impl Analyser {
    /// Validates `settings`.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        let Settings { oversample, short_prefix, .. } = settings;
        if !(1..=16).contains(&oversample) {
            return Err(Error::Settings(format!("oversample={oversample}: give 1 to 16")));
        }
        Ok(Self {
            settings,
            spectrum: Spectrum::new(oversample),
            demodulator: Demodulator::new(oversample, if short_prefix { 8 } else { 16 }),
            totals: Totals::default(),
            samples: 0,
            peak: 0.0,
        })
    }

    /// Takes more of the signal.
    pub fn push(&mut self, samples: &[Complex<f32>]) -> Result<(), Error> {
        if let Some(at) = samples.iter().position(|sample| !sample.is_finite()) {
            return Err(Error::NotFinite(self.samples + at as u64));
        }
        let samples: Vec<_> =
            samples.iter().map(|s| Complex64::new(s.re.into(), s.im.into())).collect();
        self.samples += samples.len() as u64;
        self.peak = samples.iter().map(Complex64::norm_sqr).fold(self.peak, f64::max);
        self.spectrum.push(&samples);
        self.demodulator.push(&samples, &mut self.totals);
        Ok(())
    }

    /// The figures.
    pub fn finish(mut self) -> Result<Report, Error> {
        self.demodulator.finish(&mut self.totals);
        if self.peak == 0.0 {
            return Err(Error::Silent);
        } else if self.totals.bursts == 0 {
            return Err(Error::NoBurst(20 * self.settings.oversample));
        }
        let spectrum = self.spectrum.finish(self.settings.limits.bandwidth_mhz);
        Ok(Report::new(self.totals, spectrum, self.peak, self.settings.limits))
    }
}
