//! The root-raised-cosine interpolator of a single-carrier transmitter.

use num_complex::Complex;

use super::rrc;
use crate::settings::{ParamError, in_range};

/// The bits dropped from the product of filter and gain, rounding half up.
pub const DROPPED_BITS: usize = 3;

/// The integer taps of an interpolator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pulse {
    /// For each output phase, the taps from the newest symbol to the oldest.
    phases: Vec<Vec<i16>>,
}

impl Pulse {
    /// A pulse of `span` symbols at `sps` samples each, scaled so that no run of symbols overflows
    /// 16 bits while level × gain stays within `peak`.
    pub(crate) fn new(
        rolloff: f64,
        sps: usize,
        span: usize,
        peak: i32,
    ) -> Result<Self, ParamError> {
        in_range("sps", sps, 2..=16)?;
        if !(24..=64).contains(&span) || span % 2 == 1 {
            return Err(ParamError::new("span", span, "give an even number from 24 to 64"));
        }
        let taps = rrc::design(rolloff, sps, span);
        let phase = |phase: usize| taps.iter().skip(phase).step_by(sps);
        let worst = (0..sps).map(|p| phase(p).map(|tap| tap.abs()).sum()).fold(0.0, f64::max);
        // Rounding adds at most half to each tap.
        let room = f64::from((i32::from(i16::MAX) << DROPPED_BITS) / peak) - span as f64 / 2.0;
        let quantised = |p| phase(p).map(|tap| (tap * room / worst).round() as i16).collect();
        Ok(Self { phases: (0..sps).map(quantised).collect() })
    }

    /// For each of a symbol's samples, the taps from the newest symbol to the oldest.
    pub fn phases(&self) -> &[Vec<i16>] {
        &self.phases
    }

    /// The length in symbols. The delay is half of it.
    pub fn span(&self) -> usize {
        self.phases[0].len()
    }
}

/// Interpolates symbols on the grid of odd integers.
///
/// Zero is not on that grid, so the delay line starts full of the point (1, 1).
#[derive(Clone, Debug)]
pub struct Shaper {
    pulse: Pulse,
    gain: i32,
    /// The I and the Q levels, newest first.
    rails: [Vec<i16>; 2],
}

impl Shaper {
    /// A filter whose output is multiplied by `gain`, rounded, and saturated to 16 bits.
    pub fn new(pulse: &Pulse, gain: u8) -> Self {
        Self {
            pulse: pulse.clone(),
            gain: gain.into(),
            rails: [(); 2].map(|()| vec![1; pulse.span()]),
        }
    }

    /// Takes a symbol, and appends its samples.
    pub fn push(&mut self, symbol: Complex<i8>, out: &mut Vec<Complex<i16>>) {
        for (rail, level) in self.rails.iter_mut().zip([symbol.re, symbol.im]) {
            rail.copy_within(..self.pulse.span() - 1, 1);
            rail[0] = level.into();
        }
        for taps in &self.pulse.phases {
            let [i, q] = self.rails.each_ref().map(|rail| {
                let products =
                    rail.iter().zip(taps).map(|(&level, &tap)| i32::from(level) * i32::from(tap));
                let scaled = products.fold(0, i32::wrapping_add) * self.gain;
                ((scaled + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS)
                    .clamp(i16::MIN.into(), i16::MAX.into()) as i16
            });
            out.push(Complex::new(i, q));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    struct Figures {
        mer: f64,
        edge: f64,
        far: f64,
        ripple: f64,
        nyquist: f64,
    }

    /// The figures of the integer taps, in dB, from their spectrum.
    fn figures(sps: usize, span: usize) -> Figures {
        const STEPS: usize = 400;
        let pulse = Pulse::new(0.15, sps, span, 15).unwrap();
        let taps: Vec<f64> =
            (0..sps * span).map(|n| pulse.phases[n % sps][n / sps].into()).collect();
        let at = |step: usize| {
            let turn = TAU * step as f64 / (STEPS * sps) as f64;
            let centre = (sps * span / 2) as f64;
            taps.iter()
                .enumerate()
                .map(|(n, tap)| tap * (turn * (n as f64 - centre)).cos())
                .sum::<f64>()
        };
        let spectrum: Vec<f64> = (0..=STEPS * sps / 2).map(at).collect();
        let level = spectrum[..=170].iter().sum::<f64>() / 171.0;
        let db: Vec<f64> =
            spectrum.iter().map(|amplitude| 20.0 * (amplitude / level).abs().log10()).collect();
        let highest = |band: &[f64]| band.iter().copied().fold(f64::MIN, f64::max);
        // Behind the matched filter, the folded spectrum's departure from flat is the interference.
        let matched = |step: usize| spectrum[step] * rrc::ideal(0.15, step as f64 / STEPS as f64);
        let folded: Vec<f64> =
            (0..STEPS).map(|step| matched(step) + matched(STEPS - step)).collect();
        let mean = folded.iter().sum::<f64>() / STEPS as f64;
        let variance =
            folded.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / STEPS as f64;
        Figures {
            mer: 10.0 * (mean * mean / variance).log10(),
            edge: -highest(&db[230..]),
            far: -highest(&db[240..]),
            ripple: db[..=170].iter().fold(0.0, |most, db| db.abs().max(most)),
            nyquist: (db[200] + 3.01).abs(),
        }
    }

    #[test]
    fn the_default_span_is_clean_at_every_rate() {
        for sps in [2, 3, 4, 5, 8, 16] {
            let Figures { mer, edge, far, .. } = figures(sps, 40);
            assert!(mer >= 45.0 && edge >= 43.0 && far >= 55.0, "sps {sps}: {mer} {edge} {far}");
        }
    }

    #[test]
    fn every_span_meets_the_template_of_annex_a() {
        for (sps, span) in [2, 3, 4, 8]
            .into_iter()
            .flat_map(|sps| (24..=64).step_by(2).map(move |span| (sps, span)))
        {
            let Figures { edge, ripple, nyquist, .. } = figures(sps, span);
            assert!(
                edge > 43.0 && ripple < 0.2 && nyquist < 0.2,
                "{sps} × {span}: {edge} {ripple} {nyquist}"
            );
        }
    }

    #[test]
    fn the_worst_symbols_come_near_full_scale_without_clipping() {
        let pulse = Pulse::new(0.15, 4, 40, 15).unwrap();
        let (mut shaper, mut samples) = (Shaper::new(&pulse, 3), Vec::new());
        for tap in pulse.phases.iter().flat_map(|taps| taps.iter().rev()) {
            let level = if *tap < 0 { -5 } else { 5 };
            shaper.push(Complex::new(level, -level), &mut samples);
        }
        let peak = samples.iter().map(|sample| sample.re).max().unwrap();
        assert!((32_600..i16::MAX).contains(&peak), "{peak}");
    }
}
