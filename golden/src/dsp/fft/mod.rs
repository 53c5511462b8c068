//! The fast Fourier transform in fixed point.

mod plan;
#[cfg(test)]
mod tests;

use num_complex::Complex;

pub use self::plan::{FftPlan, FftSettings, Order};
#[doc(hidden)]
pub use self::plan::{Rounding, Stage, Twiddles};
use crate::settings::ParamError;

/// One output of a transform.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bin {
    /// The result, limited to the plan's width.
    pub value: Complex<i32>,
    /// I or Q was out of range, and stands at the nearest limit.
    pub saturated: bool,
}

/// A transform of whole frames, or of a stream. Like the circuit's port, it reads only the low
/// `width` bits of I and Q.
///
/// ```
/// use airphy_golden::dsp::fft::{Fft, FftPlan, FftSettings};
/// use num_complex::Complex;
///
/// let mut fft = Fft::new(&FftPlan::new(&FftSettings::default())?);
/// let bins = fft.transform(&[Complex::new(1000, -7); 64])?;
/// assert_eq!([bins[0].value, bins[1].value], [Complex::new(1000, -7), Complex::ZERO]);
/// # Ok::<(), airphy_golden::settings::ParamError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fft {
    plan: FftPlan,
    /// The stream's unfinished frame, its size, and the size of the frames after it.
    frame: Vec<Complex<i32>>,
    size: usize,
    next_size: usize,
    work: Vec<Complex<i64>>,
    bins: Vec<Bin>,
}

impl Fft {
    /// A transform whose stream is at the start of a frame.
    pub fn new(plan: &FftPlan) -> Self {
        let size = plan.settings().size;
        let (frame, work, bins) = Default::default();
        Self { plan: plan.clone(), frame, size, next_size: size, work, bins }
    }

    /// The bins of `frame`, whose length must be one of the plan's sizes.
    pub fn transform(&mut self, frame: &[Complex<i32>]) -> Result<&[Bin], ParamError> {
        self.plan.check_size(frame.len())?;
        transform(&self.plan, frame, &mut self.work, &mut self.bins);
        Ok(&self.bins)
    }

    /// Sets the size of the frames that [`push`](Self::push) begins from now on.
    pub fn set_size(&mut self, size: usize) -> Result<(), ParamError> {
        self.next_size = self.plan.check_size(size)?;
        Ok(())
    }

    /// Takes a sample of the stream. Returns a frame's bins with its last sample, and else none.
    pub fn push(&mut self, sample: Complex<i32>) -> &[Bin] {
        if self.frame.is_empty() {
            self.size = self.next_size;
        }
        self.frame.push(sample);
        if self.frame.len() < self.size {
            return &[];
        }
        transform(&self.plan, &self.frame, &mut self.work, &mut self.bins);
        self.frame.clear();
        &self.bins
    }
}

fn transform(
    plan: &FftPlan,
    frame: &[Complex<i32>],
    work: &mut Vec<Complex<i64>>,
    bins: &mut Vec<Bin>,
) {
    let (&FftSettings { width, inverse, order, .. }, stages) =
        (plan.settings(), plan.stages(frame.len()));
    // Swapping I and Q on the way in and on the way out gives the inverse.
    let swapped = |x: Complex<i64>| if inverse { Complex::new(x.im, x.re) } else { x };
    let widened = |part: i32| i64::from(part) << (64 - width) >> (64 - width) << stages[0].fraction;
    work.clear();
    work.extend(frame.iter().map(|x| swapped(Complex::new(widened(x.re), widened(x.im)))));
    stages.iter().for_each(|stage| pass(stage, work));

    let limited = |part: i64| part.clamp(-1 << (width - 1), (1 << (width - 1)) - 1);
    let bin = |k: usize| {
        let exact = swapped(match order {
            Order::Natural => work[k.reverse_bits() >> (usize::BITS as usize - stages.len())],
            Order::BitReversed => work[k],
        });
        let (re, im) = (limited(exact.re), limited(exact.im));
        let saturated = (re, im) != (exact.re, exact.im);
        Bin { value: Complex::new(re as i32, im as i32), saturated }
    };
    bins.clear();
    bins.extend((0..frame.len()).map(bin));
}

fn pass(stage: &Stage, work: &mut [Complex<i64>]) {
    for (number, block) in work.chunks_exact_mut(2 * stage.span).enumerate() {
        let turned = stage.second && number % 2 == 1;
        let (first, second) = block.split_at_mut(stage.span);
        for (a, b) in first.iter_mut().zip(second) {
            let other = if turned { Complex::new(b.im, -b.re) } else { *b };
            (*a, *b) = (stage.rounding.apply(*a + other), stage.rounding.apply(*a - other));
        }
    }
    if let Some(Twiddles { factors, rounding, .. }) = &stage.twiddles {
        for block in work.chunks_mut(factors.len()) {
            block.iter_mut().zip(factors).for_each(|(x, factor)| *x = rounding.apply(*x * factor));
        }
    }
}
