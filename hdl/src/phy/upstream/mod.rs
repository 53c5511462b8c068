//! The circuits of both upstreams.

mod placer;
mod planner;

use airphy_golden::dsp::burst_modulator::ModulatorPlan;
use airphy_golden::phy::qam_burst::Map;
use airphy_golden::phy::upstream::{RxPlan, Standard, Upstream};
use airphy_golden::sync::burst_carrier::Expected;
use num_complex::Complex;

use self::planner::Planner;
use super::{f1499_up, ieee80216, qam_burst};
use crate::prelude::*;

/// Commands and payload to samples.
pub fn transmitter(phy: &Upstream, plan: &ModulatorPlan) -> Chain {
    let planned = qam_burst::intake(phy.payload).then("planner", Planner::new(phy.standard));
    let coded = match phy.standard {
        Standard::F1499(_) => f1499_up::coded(planned),
        Standard::Ieee80216(coding) => ieee80216::coded(planned, coding),
    };
    qam_burst::emitter(coded, Map::point, plan)
}

/// Clocks from the first beat of an idle command after reset to the first sample.
pub fn transmitter_latency(phy: &Upstream, plan: &ModulatorPlan) -> u64 {
    let coding = match phy.standard {
        Standard::F1499(_) => f1499_up::CODING_LATENCY,
        Standard::Ieee80216(_) => ieee80216::CODING_LATENCY,
    };
    qam_burst::latency(phy.payload, coding, plan)
}

/// Samples in, with an `Expected` in `tuser`; the model's `Received` out, with its kind in `tuser`.
pub fn receiver(plan: &RxPlan) -> Box<dyn Core> {
    match plan.phy.standard {
        Standard::F1499(_) => Box::new(f1499_up::rx::circuit(plan)),
        Standard::Ieee80216(coding) => Box::new(ieee80216::UpReceiver::new(plan, coding)),
    }
}

/// More clocks than pass from the last sample that a burst needs to the end of its report, as long
/// as the decoders keep up.
pub fn receiver_latency(plan: &RxPlan) -> u64 {
    match plan.phy.standard {
        Standard::F1499(_) => f1499_up::rx::LATENCY,
        Standard::Ieee80216(coding) => {
            ieee80216::latency(coding, plan.profiles.iter().map(|profile| profile.format))
        }
    }
}

/// The clock of each byte out, when `input` is offered from clock 0 and nothing stalls, and as long
/// as the decoders keep up.
pub fn schedule(plan: &RxPlan, input: impl Iterator<Item = (Complex<i16>, Expected)>) -> Vec<u64> {
    match plan.phy.standard {
        Standard::F1499(_) => f1499_up::rx::schedule(plan, input),
        Standard::Ieee80216(coding) => ieee80216::UpReceiver::schedule(plan, coding, input),
    }
}
