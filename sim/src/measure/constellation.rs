//! The ideal points that a signal is compared with.

use num_complex::{Complex, Complex64};

use super::Error;
use super::dsp::energy;

const MAX_POINTS: usize = 1024;
/// Cells of the decision table between neighbouring points. The number is even, so that the
/// boundaries of a square or cross constellation fall between cells.
const CELLS_PER_SPACING: f64 = 8.0;
const MAX_CELLS: usize = 512;

/// A named set of points, at any scale.
#[derive(Clone, Debug)]
pub struct Constellation {
    pub(super) name: String,
    /// Scaled to a mean power of one.
    pub(super) points: Vec<Complex64>,
    /// The distance between the closest points.
    pub(super) spacing: f64,
    /// The lowest power of the points whose mean is not zero.
    pub(super) order: u32,
    /// The phase of that mean.
    pub(super) moment_phase: f64,
    side: usize,
    nearest: Vec<u16>,
}

impl Constellation {
    /// Takes 2 to 1024 distinct points with two-, four- or eightfold symmetry.
    pub fn new<T: Into<f64>>(
        name: &str,
        points: impl IntoIterator<Item = Complex<T>>,
    ) -> Result<Self, Error> {
        let refuse = |fault| Error::Settings(format!("the constellation {name} {fault}"));
        let mut points: Vec<_> =
            points.into_iter().map(|p| Complex64::new(p.re.into(), p.im.into())).collect();
        let count = points.len();
        let rms = (energy(&points) / count as f64).sqrt();
        if !(2..=MAX_POINTS).contains(&count) || !rms.is_normal() {
            return Err(refuse("needs 2 to 1024 finite points"));
        }
        points.iter_mut().for_each(|point| *point /= rms);

        let pairs = (1..count).flat_map(|a| (0..a).map(move |b| (a, b)));
        let spacing = pairs.map(|(a, b)| (points[a] - points[b]).norm()).fold(f64::MAX, f64::min);
        let extent = points.iter().map(|p| p.re.abs().max(p.im.abs())).fold(0.0, f64::max);
        let half_side = ((extent / spacing + 1.0) * CELLS_PER_SPACING).ceil();
        if half_side > (MAX_CELLS / 2) as f64 {
            return Err(refuse("has points that are too close together"));
        }
        let moment = |order| points.iter().map(|p| p.powu(order)).sum::<Complex64>() / count as f64;
        let order = [2, 4, 8].into_iter().find(|&order| moment(order).norm() > 0.1);
        let order = order.ok_or_else(|| refuse("has no phase that can be found blindly"))?;
        let moment_phase = moment(order).arg();

        let side = 2 * half_side as usize;
        let centre = |cell: usize| (cell as f64 + 0.5 - half_side) * spacing / CELLS_PER_SPACING;
        let closest = |cell: usize| {
            let here = Complex64::new(centre(cell % side), centre(cell / side));
            let distance = |&index: &usize| (points[index] - here).norm_sqr();
            (0..count).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0) as u16
        };
        let nearest = (0..side * side).map(closest).collect();
        Ok(Self { name: name.into(), points, spacing, order, moment_phase, side, nearest })
    }

    /// The index of the point nearest to `value`.
    pub(super) fn decide(&self, value: Complex64) -> usize {
        let (scale, middle) = (CELLS_PER_SPACING / self.spacing, (self.side / 2) as f64);
        let cell = |x: f64| ((x * scale + middle) as usize).min(self.side - 1);
        usize::from(self.nearest[cell(value.im) * self.side + cell(value.re)])
    }
}
