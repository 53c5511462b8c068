//! The parameters that ranging sets for each modem.

use num_complex::Complex;

use super::command::Command;
use super::{Standard, Upstream};
use crate::dsp::burst_modulator::{COEFFICIENT_FRACTION, ModulatorPlan, PHASE_BITS};
use crate::settings::{ParamError, in_range};

/// The range of the power, in decibels.
pub const MAX_ATTENUATION: usize = 50;

/// One modem's own parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// Decibels below full power.
    pub attenuation: usize,
    /// The carrier's offset in hertz.
    pub frequency_offset: f64,
    /// How early it sends: in 802.16.1 in symbols, and in F.1499 in 64ths of a tick. There halves
    /// count, since one is a symbol at the top rate.
    pub ranging_offset: f64,
    /// Q is negated, before the pre-equaliser and the frequency offset.
    pub invert: bool,
    /// Coefficients a symbol apart, the earliest first. The largest is the main tap.
    pub pre_equaliser: Vec<Complex<f64>>,
}

impl Station {
    pub(super) fn check(&self, phy: &Upstream) -> Result<(), ParamError> {
        // F.1499's 4.2.2.4. The 802.16.1 draft gives no range.
        let most = phy.standard.either(350e3, phy.symbol_rate / 10.0);
        in_range("attenuation", self.attenuation, 0..=MAX_ATTENUATION)?;
        in_range("frequency-offset", self.frequency_offset, -most..=most)?;
        in_range("ranging-offset", self.ranging_offset, 0.0..=65535.0).map(drop)
    }

    /// The symbols by which it sends early.
    pub fn advance(&self, phy: &Upstream) -> u64 {
        advance(self.half_steps(phy), phy.standard.rate()).into()
    }

    /// Makes it send so many `symbols` early.
    pub fn set_advance(&mut self, phy: &Upstream, symbols: f64) {
        let steps = if let Standard::F1499(rate) = phy.standard {
            64.0 / f64::from(1 << rate)
        } else {
            1.0
        };
        self.ranging_offset = symbols * steps;
    }

    fn half_steps(&self, phy: &Upstream) -> u32 {
        (phy.standard.either(2.0, 1.0) * self.ranging_offset).round() as u32
    }

    /// The commands that give a transmitter these parameters.
    pub fn commands(
        &self,
        phy: &Upstream,
        plan: &ModulatorPlan,
    ) -> Result<Vec<Command>, ParamError> {
        self.check(phy)?;
        let cycles = self.frequency_offset / phy.symbol_rate;
        let least = (2.0 * cycles.abs() + 1.0 + phy.rolloff).ceil();
        if least > plan.sps() as f64 {
            let fix = format!("the shifted signal needs more samples a symbol; give sps={least}");
            return Err(ParamError::new("frequency-offset", self.frequency_offset, fix));
        }
        let step = (cycles / plan.sps() as f64 * f64::from(1 << PHASE_BITS)).round() as i32;
        let own = Command::Station {
            step: step.rem_euclid(1 << PHASE_BITS) as u32,
            attenuation: self.attenuation as u8,
            invert: self.invert,
            half_steps: self.half_steps(phy),
        };
        Ok([own].into_iter().chain(self.coefficients(plan)?.map(Command::Coefficient)).collect())
    }

    fn coefficients(
        &self,
        plan: &ModulatorPlan,
    ) -> Result<impl Iterator<Item = Complex<i16>>, ParamError> {
        let given = &self.pre_equaliser;
        let refuse = |fix: String| {
            let text: Vec<_> = given.iter().map(Complex::to_string).collect();
            Err(ParamError::new("pre-equaliser", text.join(","), fix))
        };
        let largest = given.iter().map(|tap| tap.norm()).fold(0.0, f64::max);
        let fits = |tap: &Complex<f64>| tap.re.abs() < 2.0 && tap.im.abs() < 2.0;
        if largest < 1e-3 || !given.iter().all(fits) {
            return refuse("keep each part between −2 and 2, and the main tap near 1".into());
        }
        let before = given.iter().take_while(|tap| tap.norm() < largest).count();
        let least = (2 * before + 1).max(2 * (given.len() - 1 - before));
        if least > plan.taps() {
            return refuse(format!(
                "it needs {least} taps; give pre-taps={least}, or fewer numbers"
            ));
        }
        let fixed = |part: f64| (part * f64::from(1 << COEFFICIENT_FRACTION)).round() as i16;
        let zeros = std::iter::repeat(Complex::ZERO);
        let taps = given.iter().map(move |tap| Complex::new(fixed(tap.re), fixed(tap.im)));
        Ok(zeros.clone().take(plan.main_tap() - before).chain(taps).chain(zeros).take(plan.taps()))
    }
}

/// An offset in 128ths of a tick as the nearest number of symbols.
pub(super) fn advance(half_steps: u32, rate: usize) -> u32 {
    ((half_steps << rate) + 64) >> 7
}
