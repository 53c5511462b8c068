//! The stages of a transform, with their word lengths, roundings and twiddle factors.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use num_complex::Complex;
use serde::{Deserialize, Serialize};

use crate::settings::{ParamError, in_range, settings};

const SMALLEST: usize = 64;
const LARGEST: usize = 2048;

settings! {
    /// The parameters of an [`FftPlan`].
    pub struct FftSettings {
        /// Points in a frame, N: 64, 128, 256, 512, 1024 or 2048
        size: usize = 64,
        /// Bits in I and in Q, in and out: 8 to 24
        width: usize = 16,
        /// The inverse transform: the exponent is positive, and the gain is the same
        inverse: bool = false,
        /// The order of the output: natural or bit-reversed
        order: Order = Order::Natural,
        /// Raises the gain to 2^gain-shift / N: 0 to log2 N, which is the unscaled DFT
        gain_shift: usize = 0,
        /// If not 0, each frame chooses its size, from 64 up to this; `run` then chooses `size`
        max_size: usize = 0,
    }
}

/// The order in which a frame's bins come out. Samples always go in in natural order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", try_from = "String")]
#[non_exhaustive]
pub enum Order {
    /// Bin 0, 1, 2 and so on.
    Natural,
    /// Bin 0, N/2, N/4, 3N/4 and so on, which saves a frame of memory and of latency.
    BitReversed,
}

impl TryFrom<String> for Order {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.to_lowercase().replace(['-', '_', ' '], "").as_str() {
            "natural" => Ok(Self::Natural),
            "bitreversed" => Ok(Self::BitReversed),
            _ => Err("give natural or bit-reversed"),
        }
    }
}

/// A way to drop low bits. Both are symmetric about zero, so neither has a bias.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// To the nearest, and a tie to the even neighbour.
    HalfEven(usize),
    /// To the odd neighbour, unless exact. It needs no adder and cannot overflow.
    Odd(usize),
}

impl Rounding {
    /// The bits dropped.
    pub fn bits(self) -> usize {
        let (Self::HalfEven(bits) | Self::Odd(bits)) = self;
        bits
    }

    #[inline]
    pub(super) fn apply(self, value: Complex<i64>) -> Complex<i64> {
        let below = (1 << self.bits()) - 1;
        let round = |x: i64| match self {
            Self::HalfEven(bits) => (x + (below >> 1) + (x >> bits & 1)) >> bits,
            Self::Odd(bits) => x >> bits | i64::from(x & below != 0),
        };
        Complex::new(round(value.re), round(value.im))
    }
}

/// A rank of radix-2 butterflies. Its results have one more bit, which counts as a fraction.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stage {
    /// The distance between a butterfly's two inputs.
    pub span: usize,
    /// The bits of an input, and how many of them lie below a sample's last bit.
    pub width: usize,
    pub fraction: usize,
    /// The second stage of a pair turns the last quarter of each block of 4 spans by −j.
    pub second: bool,
    pub rounding: Rounding,
    pub twiddles: Option<Twiddles>,
}

/// The multiplication that follows a pair of stages, or a lone first one.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Twiddles {
    /// The bits of a factor. Two of them lie above the point, so ±1 and ±j are exact.
    pub width: usize,
    /// A factor for each place in a block.
    pub factors: Vec<Complex<i64>>,
    pub rounding: Rounding,
    /// The bits of a rounded product.
    pub product_width: usize,
}

/// A radix-2² transform by decimation in frequency.
#[derive(Clone, Debug, PartialEq)]
pub struct FftPlan {
    settings: FftSettings,
    stages: Vec<Stage>,
}

fn power_of_two(
    name: &'static str,
    value: usize,
    range: RangeInclusive<usize>,
) -> Result<usize, ParamError> {
    if value.is_power_of_two() && range.contains(&value) {
        return Ok(value);
    }
    let fix = match range.into_inner() {
        (least, most) if least == most => format!("give {least}"),
        (least, most) => format!("give a power of two from {least} to {most}"),
    };
    Err(ParamError::new(name, value, fix))
}

impl FftPlan {
    /// Validates `settings`.
    pub fn new(settings: &FftSettings) -> Result<Self, ParamError> {
        let size = power_of_two("size", settings.size, SMALLEST..=LARGEST)?;
        let largest = match settings.max_size {
            0 => size,
            largest => power_of_two("max-size", largest, size..=LARGEST)?,
        };
        let width = in_range("width", settings.width, 8..=24)?;
        let shift = in_range("gain-shift", settings.gain_shift, 0..=largest.ilog2() as usize)?;
        Ok(Self { settings: settings.clone(), stages: stages(largest, width, shift) })
    }

    /// The parameters.
    pub fn settings(&self) -> &FftSettings {
        &self.settings
    }

    /// Whether each frame chooses its size.
    pub fn is_variable(&self) -> bool {
        self.settings.max_size != 0
    }

    /// The smallest and the largest frame. Every power of two between them is a size too.
    pub fn sizes(&self) -> RangeInclusive<usize> {
        let FftSettings { size, max_size, .. } = self.settings;
        if self.is_variable() { SMALLEST..=max_size } else { size..=size }
    }

    /// The size that a frame gets when it asks for 2^`log2`: the nearest that there is.
    pub fn size_for(&self, log2: u32) -> usize {
        let (least, most) = self.sizes().into_inner();
        1 << log2.clamp(least.ilog2(), most.ilog2())
    }

    /// The factor against the unscaled DFT, for a frame of `size`.
    pub fn gain(&self, size: usize) -> f64 {
        f64::from(1 << self.settings.gain_shift) / size as f64
    }

    /// The stages that a frame of `size` passes: the last ones of the largest transform.
    #[doc(hidden)]
    pub fn stages(&self, size: usize) -> &[Stage] {
        &self.stages[self.stages.len() - size.ilog2() as usize..]
    }

    pub(super) fn check_size(&self, size: usize) -> Result<usize, ParamError> {
        power_of_two("size", size, self.sizes())
    }
}

/// Each stage halves the power of the noise before it, so the late roundings get the spare bits.
fn stages(size: usize, sample: usize, shift: usize) -> Vec<Stage> {
    // A twiddle factor can turn a corner of the square onto an axis, so products get a guard bit.
    let operand = sample + 1 + shift;
    // At 17 × 17 bits, a product takes one of the iCE40's 16 × 16 multipliers and a little logic.
    let factor = sample + if size == SMALLEST && shift == 0 { 1 } else { 2 };
    let (mut width, mut fraction) = (sample, 0);
    let stage = |later: usize| {
        let (span, second) = (1 << later, later.is_multiple_of(2));
        let rounding = match (width + 1).saturating_sub(operand) {
            _ if later == 0 => Rounding::HalfEven(fraction + 1 - shift),
            // Before a long delay line this keeps I and Q within a 36-bit RAM.
            excess if !second => Rounding::Odd(if span > 64 { excess } else { 0 }),
            excess @ (0 | 1) => Rounding::Odd(excess),
            excess => Rounding::HalfEven(excess),
        };
        let mut stage = Stage { span, width, fraction, second, rounding, twiddles: None };
        (width, fraction) = (width + 1 - rounding.bits(), fraction + 1 - rounding.bits());
        if second && later > 0 {
            let exact = fraction + factor - 2;
            let rounding = match exact.saturating_sub(shift) {
                0 => Rounding::Odd(0),
                excess if later <= 4 => Rounding::Odd(excess - 1),
                excess => Rounding::HalfEven(excess),
            };
            fraction = exact - rounding.bits();
            width = sample + 1 + fraction;
            let factors = (0..size.min(4 * span)).map(|at| twiddle(at, span, factor)).collect();
            stage.twiddles =
                Some(Twiddles { width: factor, factors, rounding, product_width: width });
        }
        stage
    };
    (0..size.ilog2() as usize).rev().map(stage).collect()
}

/// The factor for the place `at` in a block of 4 spans.
fn twiddle(at: usize, span: usize, width: usize) -> Complex<i64> {
    let turns = (at % span * [0, 2, 1, 3][at / span]) as f64 / (4 * span) as f64;
    let exact = Complex::from_polar(f64::from(1 << (width - 2)), -TAU * turns);
    Complex::new(exact.re.round() as i64, exact.im.round() as i64)
}
