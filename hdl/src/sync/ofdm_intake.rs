//! What every OFDM receiver does first: from the samples' rate to the transform's, and the corrector.

use airphy_golden::dsp::half_band::HalfBand;
use airphy_golden::sync::corrector::InputPlan;

use super::corrector::{self, Swap};
use crate::dsp::half_band::{decimator, decimator_latency};
use crate::prelude::*;

const SAMPLES: Layout = Layout::new(32);

fn decimated(filters: &[HalfBand], input: Chain) -> Chain {
    match decimator(filters) {
        Some(decimator) => decimator.then("input", input),
        None => input,
    }
}

/// The stages, which end in a register.
pub(crate) fn registered(filters: &[HalfBand], plan: InputPlan) -> Chain {
    decimated(filters, corrector::input(plan, SAMPLES))
}

/// The clocks of [`registered`].
pub(crate) fn latency(filters: &[HalfBand], plan: InputPlan) -> u64 {
    decimator_latency(filters) + corrector::latency(plan)
}

/// Only the stages that have work to do.
pub(crate) fn least(filters: &[HalfBand], plan: InputPlan) -> Option<Chain> {
    match (plan.corrects, plan.invert) {
        (true, _) => Some(registered(filters, plan)),
        (false, true) => Some(decimated(filters, Chain::new("swap", Swap::new(SAMPLES)))),
        (false, false) => decimator(filters),
    }
}

/// The clocks of [`least`].
pub fn least_latency(filters: &[HalfBand], plan: InputPlan) -> u64 {
    if plan.corrects { latency(filters, plan) } else { decimator_latency(filters) }
}
