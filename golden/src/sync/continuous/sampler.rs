//! The first half of the front end: from samples to one value a symbol, at a steady level.

use num_complex::Complex;

use super::level::{Conditioner, GainControl};
use super::matched::MatchedFilter;
use super::resampler::Resampler;
use super::timing::Timing;
use super::{FrontEndPlan, Status};
use crate::sync::pipeline::Rails;

/// The matched filter's output at a symbol, with the timing loop's gear.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Strobe {
    pub value: Rails,
    pub gear: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Sampler {
    conditioner: Conditioner,
    resampler: Resampler,
    filter: MatchedFilter,
    gain: GainControl,
    timing: Timing,
    steps: u64,
}

impl Sampler {
    pub fn new(plan: &FrontEndPlan) -> Self {
        Self {
            conditioner: Conditioner::new(plan.octaves()),
            resampler: Resampler::new(plan.sps),
            filter: MatchedFilter::new(&plan.filter),
            gain: GainControl::default(),
            timing: Timing::default(),
            steps: 0,
        }
    }

    /// Takes a sample. If a symbol is due, `emit` gets it with the number of the circuit's step.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, mut emit: impl FnMut(Strobe, u64)) {
        let sample = self.conditioner.step(sample, self.gain.gain(), self.timing.gear());
        loop {
            if let Some(resampled) = self.resampler.step(sample, self.timing.correction()) {
                let strobe =
                    Strobe { value: self.filter.step(resampled), gear: self.timing.gear() };
                if self.timing.on_symbol() {
                    emit(strobe, self.steps);
                }
                self.gain.step(strobe.value, strobe.gear);
                self.timing.step(strobe.value);
            }
            self.steps += 1;
            if !self.resampler.owes() {
                break;
            }
        }
    }

    pub fn status(&self) -> Status {
        Status {
            timing_lock: self.timing.gear() > 0,
            clock_error: self.timing.clock_error(),
            gain: self.gain.gain(),
            ..Status::default()
        }
    }
}
