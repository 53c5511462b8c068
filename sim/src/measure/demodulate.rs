//! Recovers the symbols of one block: blind estimates first, then least squares on the decisions.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::Constellation;
use super::dsp::{Filtered, energy, rotate, strongest_tone};

/// The symbols at each end of a block that only feed the matched filter.
pub(super) const GUARD: usize = 128;
/// The largest carrier offset that is searched for, in symbol rates.
const CARRIER_RANGE: f64 = 0.025;
/// The largest error of the symbol clock that is searched for.
const CLOCK_RANGE: f64 = 500e-6;
/// A larger carrier offset would show in the MER, as the filter would be off centre.
const OFF_CENTRE: f64 = 2e-5;
const MAX_STEPS: usize = 16;
/// Values that have nothing to do with the points have a misfit near 1.
const MAX_MISFIT: f64 = 0.5;

/// Instants at a fixed distance, in nominal symbols from the start of the block.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub(super) first: f64,
    pub(super) period: f64,
    count: usize,
}

impl Clock {
    /// Finds the clock from the tone that it leaves in the signal's power (Oerder and Meyr).
    pub(super) fn recover(signal: &Filtered) -> Self {
        const CHUNK: usize = 64;
        let rate = signal.samples_per_symbol;
        let mean = energy(&signal.samples) / signal.samples.len() as f64;
        let mut power: Vec<Complex64> =
            signal.samples.iter().map(|sample| (sample.norm_sqr() - mean).into()).collect();
        rotate(&mut power, Complex64::ONE, -1.0 / rate);
        let sums: Vec<Complex64> = power.chunks(CHUNK).map(|chunk| chunk.iter().sum()).collect();
        let chunk_time = CHUNK as f64 / rate;
        let (tone, phase) = strongest_tone(&sums, CLOCK_RANGE * chunk_time);
        let period = 1.0 / (1.0 + tone / chunk_time);
        // The phase is that at the middle of the first chunk.
        let peak = (0.5 * tone - phase / TAU) * period;
        let (start, end) = (GUARD as f64, signal.samples.len() as f64 / rate - GUARD as f64);
        let first = start + (peak - start).rem_euclid(period);
        Self { first, period, count: ((end - first) / period).ceil() as usize }
    }

    pub(super) fn sample(self, signal: &Filtered, delay: f64) -> Vec<Complex64> {
        (0..self.count).map(|k| signal.at(self.first + delay + k as f64 * self.period)).collect()
    }
}

/// Everything that is estimated for a block.
#[derive(Clone, Copy)]
struct Estimate {
    clock: Clock,
    /// The factor that brings the first symbol onto the constellation.
    gain: Complex64,
    /// The carrier's cycles a symbol.
    carrier: f64,
}

impl Estimate {
    /// Takes the level from the mean power, and the carrier from the tone in a power of the signal.
    fn blind(signal: &Filtered, clock: Clock, constellation: &Constellation) -> Self {
        let mut values = clock.sample(signal, 0.0);
        let scale = (clock.count as f64 / energy(&values)).sqrt();
        values.iter_mut().for_each(|value| *value = (*value * scale).powu(constellation.order));
        let order = f64::from(constellation.order);
        let (tone, phase) = strongest_tone(&values, order * CARRIER_RANGE);
        let gain = Complex64::from_polar(scale, (constellation.moment_phase - phase) / order);
        Self { clock, gain, carrier: tone / order }
    }

    /// The corrected signal at `delay` symbols after each instant.
    fn read(self, signal: &Filtered, delay: f64) -> Vec<Complex64> {
        let mut values = self.clock.sample(signal, delay * self.clock.period);
        rotate(&mut values, self.gain * Complex64::cis(-TAU * self.carrier * delay), -self.carrier);
        values
    }

    /// One Gauss-Newton step. Returns the error energy that the step expects to remove.
    fn improve(&mut self, symbols: &Symbols, slopes: &[Complex64]) -> f64 {
        let count = self.clock.count as f64;
        let (mut gain, mut turn, mut delay, mut drift) = (Complex64::ZERO, 0.0, 0.0, 0.0);
        for (k, slope) in slopes.iter().enumerate() {
            // Measured from the middle, ramps are independent of offsets.
            let place = k as f64 / count - 0.5;
            let error = symbols.measured[k] - symbols.decided[k];
            let (along_point, along_slope) =
                (error * symbols.decided[k].conj(), error * slope.conj());
            gain += along_point;
            turn += place * along_point.im;
            delay += along_slope.re;
            drift += place * along_slope.re;
        }
        let (points, slopes) = (energy(&symbols.decided), energy(slopes));
        let (gain, turn) = (gain / points, 12.0 * turn / points);
        let (delay, drift) = (delay / slopes, 12.0 * drift / slopes);
        self.gain *= Complex64::cis(0.5 * turn) / (1.0 + gain);
        self.carrier += turn / (TAU * count);
        self.clock.first -= delay - 0.5 * drift;
        self.clock.period -= drift / count;
        points * (gain.norm_sqr() + turn * turn / 12.0)
            + slopes * (delay * delay + drift * drift / 12.0)
    }

    fn refine(mut self, signal: &Filtered, constellation: &Constellation) -> (Self, Symbols) {
        const NUDGE: f64 = 0.05;
        let (early, late) = (self.read(signal, -NUDGE), self.read(signal, NUDGE));
        let slopes: Vec<_> = late.iter().zip(early).map(|(l, e)| (l - e) / (2.0 * NUDGE)).collect();
        let mut symbols = Symbols::decide(self.read(signal, 0.0), constellation);
        for _ in 0..MAX_STEPS {
            let mut next = self;
            if next.improve(&symbols, &slopes) < 2e-4 * symbols.error_energy {
                break;
            }
            self = next;
            symbols = Symbols::decide(self.read(signal, 0.0), constellation);
        }
        (self, symbols)
    }
}

/// Measured symbols and the points that they were taken for.
pub(super) struct Symbols {
    pub(super) measured: Vec<Complex64>,
    pub(super) decided: Vec<Complex64>,
    pub(super) error_energy: f64,
    /// The error power, over that of values spread evenly between the points.
    misfit: f64,
}

impl Symbols {
    fn decide(measured: Vec<Complex64>, constellation: &Constellation) -> Self {
        let mut used = vec![false; constellation.points.len()];
        let (mut decided, mut error_energy) = (Vec::with_capacity(measured.len()), 0.0);
        for &value in &measured {
            let index = constellation.decide(value);
            used[index] = true;
            decided.push(constellation.points[index]);
            error_energy += (value - constellation.points[index]).norm_sqr();
        }
        // A bare carrier, or a smaller constellation, sits well on a few of the points.
        let uses_most = 4 * used.iter().filter(|&&used| used).count() > 3 * used.len();
        let even_spread = measured.len() as f64 * constellation.spacing.powi(2) / 6.0;
        let misfit = if uses_most { error_energy / even_spread } else { f64::INFINITY };
        Self { measured, decided, error_energy, misfit }
    }
}

/// A block that fits a constellation.
pub(super) struct Block {
    /// Which of the candidates it fits.
    pub(super) constellation: usize,
    pub(super) symbols: Symbols,
    /// The signal halfway from each symbol to the next.
    pub(super) midpoints: Vec<Complex64>,
    /// The samples, with the carrier offset taken out.
    pub(super) centred: Vec<Complex64>,
    /// The carrier offset, in symbol rates.
    pub(super) carrier: f64,
    /// The symbol rate's relative error.
    pub(super) clock_error: f64,
}

/// Demodulates blocks at one rate and roll-off.
pub(super) struct Demodulator {
    pub(super) samples_per_symbol: f64,
    pub(super) roll_off: f64,
    /// The factors by which the level may exceed what the mean power suggests.
    pub(super) levels: &'static [f64],
}

impl Demodulator {
    /// Fits `samples`, whose carrier is expected at `carrier`, to the best of `candidates`.
    pub(super) fn fit(
        &self,
        samples: &[Complex64],
        candidates: &[Constellation],
        carrier: f64,
    ) -> Option<Block> {
        let centre = |carrier: f64| {
            let mut centred = samples.to_vec();
            rotate(&mut centred, Complex64::ONE, -carrier / self.samples_per_symbol);
            let signal = Filtered::new(&centred, self.samples_per_symbol, self.roll_off);
            (Clock::recover(&signal), signal, centred, carrier)
        };
        let expected = centre(carrier);
        let mut best: Option<Block> = None;
        for (index, constellation) in candidates.iter().enumerate() {
            let mut blind = Estimate::blind(&expected.1, expected.0, constellation);
            let moved = (blind.carrier.abs() > OFF_CENTRE).then(|| centre(carrier + blind.carrier));
            let (clock, signal, centred, carrier) = moved.as_ref().unwrap_or(&expected);
            if moved.is_some() {
                blind = Estimate::blind(signal, *clock, constellation);
            }
            for level in self.levels {
                let start = Estimate { gain: blind.gain / level, ..blind };
                let (estimate, symbols) = start.refine(signal, constellation);
                if symbols.misfit < best.as_ref().map_or(MAX_MISFIT, |best| best.symbols.misfit) {
                    best = Some(Block {
                        constellation: index,
                        symbols,
                        midpoints: estimate.read(signal, 0.5),
                        centred: centred.clone(),
                        carrier: carrier + estimate.carrier,
                        clock_error: 1.0 / estimate.clock.period - 1.0,
                    });
                }
            }
        }
        best
    }
}
