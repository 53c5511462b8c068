//! Decisions, and what a point tells the loops before decisions can be trusted.
//!
//! Every constellation is scaled to about the same size, and all work is done in the first quadrant.

use num_complex::Complex;

use super::WIDTH;
use crate::dsp::qam::Modulation;
use crate::sync::Symbol;
use crate::sync::pipeline::{Rails, each, flip, size};

/// The upper bits of a size that choose a [`Hint`], for I and for Q.
pub const CELL_BITS: usize = 5;
/// The bits of each part of [`Hint::excess`].
pub const EXCESS_BITS: usize = 6;
/// A [`Hint::excess`] is shifted left by this, to be in the units of a point.
pub const EXCESS_SHIFT: usize = 5;
/// The bits of each part of [`Hint::phasor`].
pub const PHASOR_BITS: usize = 3;

/// Level 1 of `modulation` is 2 to the power of this.
#[inline]
pub fn unit_bits(modulation: Modulation) -> usize {
    10 - modulation.bits().div_ceil(2)
}

/// How many times a point of `modulation` is halved to give [`Symbol::soft`].
#[inline]
pub fn doublings(modulation: Modulation) -> usize {
    unit_bits(modulation).saturating_sub(Symbol::UNIT.ilog2() as usize)
}

/// The column that is nearest to a size, from 0 for level 1.
#[inline]
pub fn column(modulation: Modulation, size: i32) -> i32 {
    let last = [0, 0, 1, 2, 3, 5, 7][modulation.bits() - 2];
    (size >> (unit_bits(modulation) + 1)).min(last)
}

fn points(modulation: Modulation) -> Vec<Complex<f64>> {
    let unit = f64::from(1 << unit_bits(modulation));
    modulation.points().into_iter().map(|point| each(point, f64::from) * unit).collect()
}

/// The constellation's mean power, at the slicer.
pub(super) fn mean_power(modulation: Modulation) -> f64 {
    let points = points(modulation);
    points.iter().map(Complex::norm_sqr).sum::<f64>() / points.len() as f64
}

/// What a point tells without a decision.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hint {
    /// The constant-modulus error, outwards.
    pub excess: Complex<i8>,
    /// Four times the point's angle, as a phasor whose mean is along +I when the carrier is right.
    /// Its length is how much the point's radius tells of the angle that was sent.
    pub phasor: Complex<i8>,
}

/// The hints for the first quadrant, with I in the low bits of the index.
pub fn hints(modulation: Modulation) -> Vec<Hint> {
    let (points, power) = (points(modulation), mean_power(modulation));
    let modulus = points.iter().map(|point| point.norm_sqr().powi(2)).sum::<f64>()
        / (points.len() as f64 * power);
    // The noise and interference to expect: somewhat more than a receiver can decode through.
    let noise = power / 10f64.powf([0.5, 0.0, 1.5, 1.85, 2.1, 2.4, 2.5][modulation.bits() - 2]);
    let trust = |radius: f64| {
        let (mut sum, mut total) = (0.0, 0.0);
        for point in &points {
            let likelihood = (-(radius - point.norm()).powi(2) / noise).exp() / point.norm().sqrt();
            let blur = (-4.0 * noise / (radius * point.norm())).exp();
            sum += likelihood * blur * (4.0 * point.arg()).cos();
            total += likelihood;
        }
        sum / total.max(f64::MIN_POSITIVE)
    };
    let centre = |cell: usize| (cell as f64 + 0.5) * f64::from(1 << (WIDTH - 1 - CELL_BITS));
    let cells = || {
        (0..1 << (2 * CELL_BITS))
            .map(|index| Complex::new(centre(index % (1 << CELL_BITS)), centre(index >> CELL_BITS)))
    };
    let most = points.iter().map(|point| trust(1.2 * point.norm()).abs()).fold(0.0, f64::max);
    let quantise = |value: Complex<f64>, bits: usize| {
        let largest = f64::from((1 << (bits - 1)) - 1);
        let shrink = (largest / value.re.abs().max(value.im.abs())).min(1.0);
        each(value * shrink, |part| part.round() as i8)
    };
    let hint = |point: Complex<f64>| Hint {
        excess: quantise(
            point * (point.norm_sqr() - modulus) / power / f64::from(1 << EXCESS_SHIFT),
            EXCESS_BITS,
        ),
        phasor: quantise(
            Complex::from_polar(3.4 * trust(point.norm()) / most, 4.0 * point.arg()),
            PHASOR_BITS,
        ),
    };
    cells().map(hint).collect()
}

/// All that the slicer finds out about a point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    pub symbol: Symbol,
    pub negative: Complex<bool>,
    /// How far the point is outside the nearest of the constellation.
    pub excess: Rails,
    /// The same by the constant-modulus rule.
    pub blind_excess: Rails,
    /// See [`Hint::phasor`].
    pub phasor: Rails,
}

impl Verdict {
    /// The point less what it should be.
    #[inline]
    pub fn error(&self, blind: bool) -> Rails {
        let excess = if blind { self.blind_excess } else { self.excess };
        Rails::new(flip(excess.re, self.negative.re), flip(excess.im, self.negative.im))
    }

    /// How far the point is anticlockwise of the nearest, times the sum of its sizes.
    #[inline]
    pub fn lead(&self) -> i32 {
        let lead = self.excess.im - self.excess.re;
        if self.negative.re == self.negative.im { lead } else { -lead }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Slicer {
    modulation: Modulation,
    hints: Vec<Hint>,
}

impl Slicer {
    pub fn new(modulation: Modulation) -> Self {
        Self { modulation, hints: hints(modulation) }
    }

    #[inline]
    pub fn judge(&self, point: Rails) -> Verdict {
        let (sizes, negative) = (each(point, size), each(point, |part| part < 0));
        let mut columns = each(sizes, |size| column(self.modulation, size));
        // The cross has no corner.
        if self.modulation == Modulation::Qam32 && columns == Rails::new(2, 2) {
            columns = if sizes.re < sizes.im { Rails::new(1, 2) } else { Rails::new(2, 1) };
        }
        let (levels, doublings) =
            (each(columns, |column| 2 * column + 1), doublings(self.modulation));
        let cell = each(sizes, |size| size as usize >> (WIDTH - 1 - CELL_BITS));
        let hint = self.hints[cell.im << CELL_BITS | cell.re];
        let phasor = each(hint.phasor, i32::from);
        let signed = |level: i32, negative: bool| if negative { -level } else { level };
        let hard = Complex::new(signed(levels.re, negative.re), signed(levels.im, negative.im));
        Verdict {
            symbol: Symbol {
                soft: each(point, |part| (part >> doublings) as i16),
                hard: each(hard, |level| level as i8),
                locked: false,
            },
            negative,
            excess: sizes - each(levels, |level| level << unit_bits(self.modulation)),
            blind_excess: each(hint.excess, |excess| i32::from(excess) << EXCESS_SHIFT),
            phasor: Rails::new(phasor.re, signed(phasor.im, negative.re != negative.im)),
        }
    }
}
