//! The parameters that ranging sets for each modem (table 6).

use num_complex::Complex;

use super::command::Command;
use super::{F1499Up, F1499UpSettings, ROLLOFF};
use crate::dsp::burst_modulator::{COEFFICIENT_FRACTION, ModulatorPlan, PHASE_BITS};
use crate::settings::{ParamError, in_range};

/// The range of the power, in decibels (4.2.8.1).
pub const MAX_ATTENUATION: usize = 50;

/// The largest frequency offset, in hertz (4.2.2.4).
const MAX_FREQUENCY: f64 = 350e3;

/// One modem's own parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// Decibels below full power.
    pub attenuation: usize,
    /// The carrier's offset in hertz.
    pub frequency_offset: f64,
    /// How early it sends, in 64ths of a tick. Halves count, since one is a symbol at the top rate.
    pub ranging_offset: f64,
    /// Q is negated, before the pre-equaliser and the frequency offset.
    pub invert: bool,
    /// Coefficients a symbol apart, the earliest first. The largest is the main tap.
    pub pre_equaliser: Vec<Complex<f64>>,
}

impl Station {
    /// Validates the settings that make a station.
    pub fn new(settings: &F1499UpSettings) -> Result<Self, ParamError> {
        let text = &settings.pre_equaliser;
        let coefficients = text.split([',', ';']).map(|number| number.trim().parse().ok());
        let pre_equaliser = coefficients.collect::<Option<_>>().ok_or_else(|| {
            let fix = "give numbers with commas between them, such as -0.1,1,0.2-0.1j";
            ParamError::new("pre-equaliser", text, fix)
        })?;
        let &F1499UpSettings { attenuation, frequency_offset, ranging_offset, invert, .. } =
            settings;
        let station = Self { attenuation, frequency_offset, ranging_offset, invert, pre_equaliser };
        station.check().map(|()| station)
    }

    fn check(&self) -> Result<(), ParamError> {
        in_range("attenuation", self.attenuation, 0..=MAX_ATTENUATION)?;
        in_range("frequency-offset", self.frequency_offset, -MAX_FREQUENCY..=MAX_FREQUENCY)?;
        in_range("ranging-offset", self.ranging_offset, 0.0..=65535.0).map(drop)
    }

    /// The symbols by which it sends early, at that [`rate`](F1499Up::rate).
    pub fn advance(&self, rate: usize) -> u64 {
        advance(self.half_steps(), rate).into()
    }

    fn half_steps(&self) -> u32 {
        (2.0 * self.ranging_offset).round() as u32
    }

    /// The commands that give a transmitter these parameters.
    pub fn commands(
        &self,
        phy: &F1499Up,
        plan: &ModulatorPlan,
    ) -> Result<Vec<Command>, ParamError> {
        self.check()?;
        let cycles = self.frequency_offset / phy.symbol_rate();
        let least = (2.0 * cycles.abs() + 1.0 + ROLLOFF).ceil();
        if least > plan.sps() as f64 {
            let fix = format!("the shifted signal needs more samples a symbol; give sps={least}");
            return Err(ParamError::new("frequency-offset", self.frequency_offset, fix));
        }
        let step = (cycles / plan.sps() as f64 * f64::from(1 << PHASE_BITS)).round() as i32;
        let own = Command::Station {
            step: step.rem_euclid(1 << PHASE_BITS) as u32,
            attenuation: self.attenuation as u8,
            invert: self.invert,
            half_steps: self.half_steps(),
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
