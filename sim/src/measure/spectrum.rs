//! The power spectrum, by Welch's method.

use num_complex::Complex64;

use super::dsp::{Segments, decibels, raised_cosine, wrap};
use super::response::Response;

/// The symbols in a segment. Leakage then stays near -60 dB at the very edge of a roll-off of 0.15.
pub(super) const SEGMENT: usize = 4096;
/// The bins averaged on each side of a frequency, for a bandwidth of 0.5 % of the symbol rate.
const SMOOTHING: isize = 10;
/// This far beyond an edge, in symbol rates, the level is the filter's skirt rather than noise.
const SKIRT: f64 = 0.15;
/// A short signal's data have deeper dips than this, but dividing by them would magnify leakage.
const DEEPEST_DIP: f64 = 0.5;

/// The sum of the power spectra of all segments.
pub(super) struct Spectrum {
    segments: Segments,
    power: Vec<f64>,
    /// The bins in one symbol rate.
    scale: f64,
    roll_off: f64,
}

impl Spectrum {
    pub(super) fn new(samples_per_symbol: f64, roll_off: f64) -> Self {
        let size = (SEGMENT as f64 * samples_per_symbol).round() as usize;
        let scale = size as f64 / samples_per_symbol;
        Self { segments: Segments::new(size), power: vec![0.0; size], scale, roll_off }
    }

    pub(super) fn add(&mut self, samples: &[Complex64]) {
        for bins in self.segments.spectra(samples) {
            self.power.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
        }
    }

    fn mean(&self, centre: isize, reach: isize) -> f64 {
        let bins = centre - reach..=centre + reach;
        bins.map(|bin| self.power[wrap(bin, self.power.len())]).sum::<f64>()
            / (2 * reach + 1) as f64
    }

    /// The level of the pass band: its median, which a carrier leak does not move.
    fn reference(&self) -> f64 {
        let reach = (0.5 * (1.0 - self.roll_off) * self.scale) as isize;
        let mut levels: Vec<_> = (-reach..=reach).map(|bin| self.mean(bin, SMOOTHING)).collect();
        levels.sort_by(f64::total_cmp);
        levels[levels.len() / 2]
    }

    /// Frequencies within `span` of the carrier, with their levels in dB over the pass band.
    pub(super) fn curve(&self, span: f64) -> Vec<(f64, f64)> {
        let (reach, reference) = ((span * self.scale) as isize, self.reference());
        let point =
            |bin| (bin as f64 / self.scale, decibels(self.mean(bin, SMOOTHING) / reference));
        (-reach..=reach).step_by(SMOOTHING as usize).map(point).collect()
    }

    /// How far, in dB, the power in one symbol rate round `offset` is below all the power, on the
    /// worse side.
    pub(super) fn adjacent_db(&self, offset: f64) -> f64 {
        let (centre, reach) = ((offset * self.scale) as isize, (0.5 * self.scale) as isize);
        let worse = self.mean(centre, reach).max(self.mean(-centre, reach)) * self.scale;
        decibels(self.power.iter().sum::<f64>() / worse)
    }

    /// How far, in dB, all that lies `edge` or more from the carrier is below the pass band.
    pub(super) fn rejection_db(&self, edge: f64, response: &Response) -> f64 {
        let (first, last) = ((edge * self.scale).round() as isize, self.power.len() as isize / 2);
        let reference = self.reference();
        let level = |bin: isize| {
            if bin.abs() >= first + (SKIRT * self.scale) as isize {
                return decibels(self.mean(bin, SMOOTHING) / reference);
            }
            // At the edge the average must narrow, down to one bin, which the data make rough. But
            // the data's spectrum repeats at the symbol rate, so the pass band has the same
            // roughness, and it divides out.
            let reach = (bin.abs() - first).min(SMOOTHING);
            let twin = bin - ((bin as f64 / self.scale).round() * self.scale).round() as isize;
            let frequency = twin as f64 / self.scale;
            let gain = 10_f64.powf(response.deviation_db(frequency) / 10.0);
            let smooth = reference * gain * raised_cosine(frequency, self.roll_off);
            let roughness = (self.mean(twin, reach) / smooth).max(DEEPEST_DIP);
            decibels(self.mean(bin, reach) / roughness / reference)
        };
        -(first..=last).flat_map(|bin| [level(bin), level(-bin)]).fold(f64::MIN, f64::max)
    }
}
