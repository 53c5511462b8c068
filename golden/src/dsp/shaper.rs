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
    /// 16 bits while level × gain stays within `peak`. It aims to be `edge_db` down at the band edge.
    pub(crate) fn new(
        rolloff: f64,
        edge_db: f64,
        sps: f64,
        span: usize,
        peak: i32,
    ) -> Result<Self, ParamError> {
        if in_range("sps", sps, 2.0..=16.0)?.fract() != 0.0 {
            let fix = "a transmitter needs a whole number from 2 to 16";
            return Err(ParamError::new("sps", sps, fix));
        }
        if !(24..=64).contains(&span) || span % 2 == 1 {
            return Err(ParamError::new("span", span, "give an even number from 24 to 64"));
        }
        let sps = sps as usize;
        let taps = rrc::design(rolloff, edge_db, sps, span);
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

/// The levels, I and Q in turn, that are filtered side by side.
const LANES: usize = 64;

/// Interpolates symbols on the grid of odd integers.
///
/// Zero is not on that grid, so the delay line starts full of the point (1, 1).
#[derive(Clone, Debug)]
pub struct Shaper {
    /// Each phase's taps, oldest first. Every sum is a whole number below 2²², so floats are exact.
    phases: Vec<Vec<f32>>,
    gain: i32,
    /// I and Q of the last `span − 1` symbols, oldest first.
    line: Vec<f32>,
}

impl Shaper {
    /// A filter whose output is multiplied by `gain`, rounded, and saturated to 16 bits.
    pub fn new(pulse: &Pulse, gain: u8) -> Self {
        let oldest_first = |taps: &Vec<i16>| taps.iter().rev().map(|&tap| tap.into()).collect();
        Self {
            phases: pulse.phases.iter().map(oldest_first).collect(),
            gain: gain.into(),
            line: vec![1.0; 2 * (pulse.span() - 1)],
        }
    }

    /// Takes a symbol, and appends its samples.
    pub fn push(&mut self, symbol: Complex<i8>, out: &mut Vec<Complex<i16>>) {
        self.extend(&[symbol], out);
    }

    /// The same for many symbols, which is far faster.
    pub fn extend(&mut self, symbols: &[Complex<i8>], out: &mut Vec<Complex<i16>>) {
        let (kept, start) = (self.line.len(), out.len());
        self.line.extend(symbols.iter().flat_map(|symbol| [symbol.re, symbol.im].map(f32::from)));
        self.line.extend([0.0; LANES]);
        out.resize(start + symbols.len() * self.phases.len(), Complex::default());
        self.filter_fastest(&mut out[start..]);
        self.line.drain(..2 * symbols.len());
        self.line.truncate(kept);
    }

    fn filter_fastest(&self, out: &mut [Complex<i16>]) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn wide(shaper: &Shaper, out: &mut [Complex<i16>]) {
                shaper.filter(out);
            }
            // SAFETY: the processor has AVX2.
            return unsafe { wide(self, out) };
        }
        self.filter(out);
    }

    #[inline(always)]
    fn filter(&self, out: &mut [Complex<i16>]) {
        /// A sum that starts from this has its value in the float's low bits.
        const BIAS: f32 = (3 << 22) as f32;
        let sps = self.phases.len();
        for (block, out) in out.chunks_mut(LANES / 2 * sps).enumerate() {
            for (phase, taps) in self.phases.iter().enumerate() {
                let mut sums = [BIAS; LANES];
                let windows = self.line[block * LANES..].windows(LANES).step_by(2);
                for (tap, levels) in taps.iter().zip(windows) {
                    sums.iter_mut().zip(levels).for_each(|(sum, level)| *sum += tap * level);
                }
                let mut parts = [0; LANES];
                for (part, sum) in parts.iter_mut().zip(sums) {
                    let sum = sum.to_bits().wrapping_sub(BIAS.to_bits()) as i32;
                    let scaled = sum.wrapping_mul(self.gain).wrapping_add(1 << (DROPPED_BITS - 1));
                    *part = (scaled >> DROPPED_BITS).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
                }
                for (samples, &[i, q]) in out.chunks_exact_mut(sps).zip(parts.as_chunks().0) {
                    samples[phase] = Complex::new(i, q);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::phy::dvb_mc::{DvbMc, DvbMcSettings};
    use crate::phy::mode_a::{ModeA, ModeASettings};

    fn dvb_mc(sps: u8, span: usize) -> Pulse {
        let settings = DvbMcSettings { sps: sps.into(), span, ..DvbMcSettings::default() };
        DvbMc::new(&settings).unwrap().pulse().clone()
    }

    struct Figures {
        mer: f64,
        edge: f64,
        far: f64,
        ripple: f64,
        nyquist: f64,
    }

    /// The figures of the integer taps, in dB, from their spectrum.
    fn figures(rolloff: f64, pulse: &Pulse) -> Figures {
        const STEPS: usize = 400;
        let (sps, span) = (pulse.phases.len(), pulse.span());
        let [pass, stop] =
            [-1.0, 1.0].map(|side| (200.0 * (1.0 + side * rolloff)).round() as usize);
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
        let level = spectrum[..=pass].iter().sum::<f64>() / (pass + 1) as f64;
        let db: Vec<f64> =
            spectrum.iter().map(|amplitude| 20.0 * (amplitude / level).abs().log10()).collect();
        let highest = |band: &[f64]| band.iter().copied().fold(f64::MIN, f64::max);
        // Behind the matched filter, the folded spectrum's departure from flat is the interference.
        let matched =
            |step: usize| spectrum[step] * rrc::ideal(rolloff, step as f64 / STEPS as f64);
        let folded: Vec<f64> =
            (0..STEPS).map(|step| matched(step) + matched(STEPS - step)).collect();
        let mean = folded.iter().sum::<f64>() / STEPS as f64;
        let variance =
            folded.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / STEPS as f64;
        Figures {
            mer: 10.0 * (mean * mean / variance).log10(),
            edge: -highest(&db[stop..]),
            far: -highest(&db[stop + 10..]),
            ripple: db[..=pass].iter().fold(0.0, |most, db| db.abs().max(most)),
            nyquist: (db[200] + 3.01).abs(),
        }
    }

    #[test]
    fn the_default_span_is_clean_at_every_rate() {
        for sps in [2, 3, 4, 5, 8, 16] {
            let Figures { mer, edge, far, .. } = figures(0.15, &dvb_mc(sps, 40));
            assert!(mer >= 45.0 && edge >= 43.0 && far >= 55.0, "sps {sps}: {mer} {edge} {far}");
        }
    }

    #[test]
    fn every_span_meets_the_template_of_annex_a() {
        for (sps, span) in [2, 3, 4, 8]
            .into_iter()
            .flat_map(|sps| (24..=64).step_by(2).map(move |span| (sps, span)))
        {
            let Figures { edge, ripple, nyquist, .. } = figures(0.15, &dvb_mc(sps, span));
            assert!(
                edge > 43.0 && ripple < 0.2 && nyquist < 0.2,
                "{sps} × {span}: {edge} {ripple} {nyquist}"
            );
        }
    }

    #[test]
    fn the_worst_symbols_come_near_full_scale_without_clipping() {
        let pulse = dvb_mc(4, 40);
        let (mut shaper, mut samples) = (Shaper::new(&pulse, 3), Vec::new());
        for tap in pulse.phases.iter().flat_map(|taps| taps.iter().rev()) {
            let level = if *tap < 0 { -5 } else { 5 };
            shaper.push(Complex::new(level, -level), &mut samples);
        }
        let peak = samples.iter().map(|sample| sample.re).max().unwrap();
        assert!((32_600..i16::MAX).contains(&peak), "{peak}");
    }

    #[test]
    fn blocks_of_any_length_give_the_integer_convolution() {
        let (pulse, gain) = (dvb_mc(3, 26), 3);
        let level = |n: usize| (n * n % 251 * 97) as i8 >> (n / 400) | 1;
        let symbols: Vec<_> =
            (0..1000).map(|n| Complex::new(level(2 * n), level(2 * n + 1))).collect();
        let sample = |n: usize| {
            let line =
                symbols[..=n / 3].iter().rev().chain(std::iter::repeat(&Complex { re: 1, im: 1 }));
            let product = |(symbol, &tap): (&Complex<i8>, &i16)| {
                Complex::new(i32::from(symbol.re), symbol.im.into())
                    * i32::from(tap)
                    * i32::from(gain)
            };
            let sum: Complex<i32> = line.zip(&pulse.phases[n % 3]).map(product).sum();
            let round = |part: i32| ((part + 4) >> 3).clamp(-32768, 32767) as i16;
            Complex::new(round(sum.re), round(sum.im))
        };
        let expected: Vec<_> = (0..3000).map(sample).collect();
        for length in [1, 31, 32, 33, 1000] {
            let (mut shaper, mut samples) = (Shaper::new(&pulse, gain), Vec::new());
            symbols.chunks(length).for_each(|block| shaper.extend(block, &mut samples));
            assert!(samples == expected, "{length}");
        }
    }

    #[test]
    fn mode_a_is_50_db_down_at_every_roll_off_and_span() {
        let usual = [2, 3, 4, 5, 8, 16].map(|sps| (sps, 0));
        for rolloff in [0.15, 0.25, 0.35] {
            for (sps, span) in (24..=64).step_by(2).map(|span| (2, span)).chain(usual) {
                let settings =
                    ModeASettings { rolloff, sps: sps.into(), span, ..Default::default() };
                let Figures { mer, edge, ripple, nyquist, .. } =
                    figures(rolloff, ModeA::new(&settings).unwrap().pulse());
                assert!(
                    edge > 52.0 && ripple < 0.2 && nyquist < 0.2 && (span > 0 || mer > 45.0),
                    "{rolloff}, {sps} × {span}: {mer} {edge} {ripple} {nyquist}"
                );
            }
        }
    }
}
