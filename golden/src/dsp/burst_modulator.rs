//! The back end of a burst single-carrier transmitter: gain, pre-equaliser, pulse and frequency.
//!
//! It is linear up to the last stage and silence is a symbol like any other, so one burst's
//! ramp-down may overlap the next one's ramp-up, whatever their levels are.

use std::collections::VecDeque;

use num_complex::Complex;

use super::half_band::{rounded, saturated};
use super::rrc;
use crate::settings::{ParamError, in_range};
use crate::sync::phasor::{ADDRESS_BITS, PART_BITS, phasor};

/// The output's RMS magnitude in a burst at full power.
pub const RMS: f64 = 8192.0;
/// The bits of a symbol's I or Q from the gain on, and of a shaped sample's.
pub const SYMBOL_BITS: usize = 18;
/// The bits of the gain, which is unsigned.
pub const GAIN_BITS: usize = 16;
/// The fraction bits of a pre-equaliser's 16-bit coefficient. Its sum is rounded down and saturated.
pub const COEFFICIENT_FRACTION: usize = 14;
/// The bits dropped after the pulse, rounding half up.
pub const SHAPER_DROPS: usize = 13;
/// The bits dropped after the frequency shift, rounding half up. The rest saturates at 16 bits.
pub const ROTATOR_DROPS: usize = 10;
/// The bits of the oscillator's phase, and of its step.
pub const PHASE_BITS: usize = 24;
/// The symbols that the circuit's pipeline holds between the gain and the pulse.
pub const PIPELINE: usize = 8;
/// A new frequency holds from this many symbols before the centre of the first that has it.
pub const SETTLING: usize = 13;

/// A symbol is this many times the output that it gives.
const SYMBOL_SCALE: f64 = 8.0;

/// A modulator's fixed parts.
#[derive(Clone, Debug)]
pub struct ModulatorPlan {
    phases: Vec<Vec<i32>>,
    taps: usize,
}

impl ModulatorPlan {
    /// A pulse of `span` symbols at `sps` samples each, which aims to be `stop_db` down at the band
    /// edge and in the next channel, behind a pre-equaliser of `taps` at the symbols' spacing.
    pub fn new(
        rolloff: f64,
        stop_db: [f64; 2],
        sps: f64,
        span: usize,
        taps: usize,
    ) -> Result<Self, ParamError> {
        if !(2.0..=16.0).contains(&sps) || sps.fract() != 0.0 {
            let fix = "a transmitter needs a whole number from 2 to 16";
            return Err(ParamError::new("sps", sps, fix));
        }
        if !(12..=32).contains(&span) || span % 2 == 1 {
            return Err(ParamError::new("span", span, "give an even number from 12 to 32"));
        }
        let next_channel = (rolloff / 2.0, stop_db[1]);
        let pulse = rrc::fit(rolloff, stop_db[0], next_channel, sps as usize, span);
        let norm = (pulse.iter().map(|tap| tap * tap).sum::<f64>() / sps).sqrt();
        let turn = f64::from((1 << (PART_BITS - 1)) - 1);
        let scale = f64::from(1 << (SHAPER_DROPS + ROTATOR_DROPS)) / (SYMBOL_SCALE * turn * norm);
        let phase = |phase| {
            let taps = pulse.iter().skip(phase).step_by(sps as usize);
            taps.map(|tap| (tap * scale).round() as i32).collect()
        };
        let taps = in_range("pre-taps", taps, 1..=64)?;
        Ok(Self { phases: (0..sps as usize).map(phase).collect(), taps })
    }

    /// For each of a symbol's samples, the pulse's taps from the newest symbol to the oldest.
    pub fn phases(&self) -> &[Vec<i32>] {
        &self.phases
    }

    /// Samples a symbol.
    pub fn sps(&self) -> usize {
        self.phases.len()
    }

    /// The pulse's length in symbols.
    pub fn span(&self) -> usize {
        self.phases[0].len()
    }

    /// The pre-equaliser's taps.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// The place of its main tap, from the newest symbol.
    pub fn main_tap(&self) -> usize {
        (self.taps - 1) / 2
    }

    /// The symbols from one's going in to its centre's coming out.
    pub fn delay(&self) -> usize {
        PIPELINE + self.main_tap() + self.span() / 2
    }

    /// The symbols after a centre within which the output falls to zero.
    pub fn ramp(&self) -> usize {
        self.taps - self.main_tap() + self.span() / 2
    }

    /// The controls after reset: no gain, no shift and a flat pre-equaliser.
    pub fn rest(&self) -> Controls {
        let mut coefficients = vec![Complex::ZERO; self.taps];
        coefficients[self.main_tap()].re = 1 << COEFFICIENT_FRACTION;
        Controls { gain: 0, step: 0, coefficients }
    }
}

/// The gain that puts points of this `mean_power` at `attenuation_db` below full power.
pub fn gain(mean_power: f64, attenuation_db: f64) -> u16 {
    (RMS * SYMBOL_SCALE / mean_power.sqrt() * 10f64.powf(-attenuation_db / 20.0)).round() as u16
}

/// What may change from burst to burst.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Controls {
    /// What a point is multiplied by.
    pub gain: u16,
    /// The oscillator's step for each sample, in 2⁻²⁴ turns.
    pub step: u32,
    /// The pre-equaliser, from the newest symbol to the oldest.
    pub coefficients: Vec<Complex<i16>>,
}

/// Turns points and silence into samples.
#[derive(Clone, Debug)]
pub struct Modulator {
    plan: ModulatorPlan,
    controls: Controls,
    /// The pre-equaliser's input and the pulse's I and Q, the newest first.
    plain: VecDeque<Complex<i64>>,
    rails: [Vec<i32>; 2],
    /// What is on its way to the pulse and to the oscillator, the oldest first.
    equalised: VecDeque<Complex<i32>>,
    steps: VecDeque<u32>,
    phase: u32,
    phasors: Vec<Complex<i32>>,
}

impl Modulator {
    /// A modulator as after reset.
    pub fn new(plan: &ModulatorPlan) -> Self {
        Self {
            plan: plan.clone(),
            controls: plan.rest(),
            plain: vec![Complex::ZERO; plan.taps].into(),
            rails: [(); 2].map(|()| vec![0; plan.span()]),
            equalised: vec![Complex::ZERO; PIPELINE].into(),
            steps: vec![0; plan.delay() - SETTLING].into(),
            phase: 0,
            phasors: (0..1 << ADDRESS_BITS).map(phasor).collect(),
        }
    }

    /// Changes the controls, from the next symbol on.
    pub fn set(&mut self, controls: &Controls) {
        self.controls.clone_from(controls);
    }

    /// Changes only the gain.
    pub fn set_gain(&mut self, gain: u16) {
        self.controls.gain = gain;
    }

    /// Takes a point, or zero for silence, and appends a symbol's worth of samples.
    pub fn push(&mut self, point: Complex<i8>, out: &mut Vec<Complex<i16>>) {
        let equalised = self.equalise(point);
        self.equalised.push_back(equalised);
        self.steps.push_back(self.controls.step);
        let symbol = self.equalised.pop_front().unwrap_or_default();
        let step = self.steps.pop_front().unwrap_or_default();
        for (rail, part) in self.rails.iter_mut().zip([symbol.re, symbol.im]) {
            let kept = rail.len() - 1;
            rail.copy_within(..kept, 1);
            rail[0] = part;
        }
        for taps in &self.plan.phases {
            // A phase's taps add up to less than 2¹³ in size, so nothing here overflows.
            let add =
                |sum: i32, (part, tap): (&i32, &i32)| sum.wrapping_add(part.wrapping_mul(*tap));
            let [i, q] = self.rails.each_ref().map(|rail| rail.iter().zip(taps).fold(0, add));
            let turn = self.phasors[self.phase as usize >> (PHASE_BITS - ADDRESS_BITS)];
            let shaped = rounded(Complex::new(i, q), SHAPER_DROPS);
            out.push(saturated(rounded(shaped * turn, ROTATOR_DROPS)));
            self.phase = (self.phase + step) % (1 << PHASE_BITS);
        }
    }

    fn equalise(&mut self, point: Complex<i8>) -> Complex<i32> {
        let gain = i64::from(self.controls.gain);
        self.plain.pop_back();
        self.plain.push_front(Complex::new(point.re.into(), point.im.into()) * gain);
        let terms = self.controls.coefficients.iter().zip(&self.plain);
        let used = terms.filter(|(tap, _)| **tap != Complex::ZERO);
        let sum: Complex<i64> =
            used.map(|(tap, symbol)| symbol * Complex::new(tap.re.into(), tap.im.into())).sum();
        let limit = 1 << (SYMBOL_BITS - 1);
        let narrow = |part: i64| (part >> COEFFICIENT_FRACTION).clamp(-limit, limit - 1) as i32;
        Complex::new(narrow(sum.re), narrow(sum.im))
    }
}
