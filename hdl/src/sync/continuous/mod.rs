//! The front end for a continuous single carrier. Its model explains each block.
//!
//! Each half is one pipeline whose registers all load together, on a `step`.

mod balance;
mod carrier;
mod demodulator;
mod equaliser;
mod level;
pub(super) mod matched;
pub(super) mod resampler;
mod sampler;
mod slicer;
mod supervisor;
mod timing;

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::sync::continuous::timing::TOP_GEAR;
use airphy_golden::sync::continuous::{FrontEndPlan, WIDTH};

use self::demodulator::Demodulator;
use self::sampler::Sampler;
use super::{pack, rails};
use crate::prelude::*;

/// I or Q, from the resampler's output to the slicer.
const VALUE: Shape = Shape::signed(WIDTH);
const GEAR: Shape = Shape::up_to(TOP_GEAR);
const SAMPLES: Layout = Layout::new(32);
/// Between the halves: I, then Q, then the gear.
const STROBES: Layout = Layout::new(2 * WIDTH).with_user(GEAR.width());

/// Samples in, with I in the low 16 bits and Q in the high, and a `Symbol` a beat out.
///
/// The setting `modulation` chooses from the plan's list, and values past it choose its last.
/// The status ports are those of the model's `Status`.
pub fn front_end(plan: &FrontEndPlan) -> Chain {
    Chain::new("intake", Skid::new(SAMPLES))
        .then("sampler", Sampler::new(plan))
        .then("demodulator", Demodulator::new(plan))
}

/// The modulation for each value of the setting.
fn choices(plan: &FrontEndPlan) -> impl Iterator<Item = Modulation> + Clone {
    let list = &plan.modulations;
    (0..list.len().next_power_of_two().max(2)).map(|choice| list[choice.min(list.len() - 1)])
}

/// For each gear, how many gears it is below `last`.
fn gears_below(last: usize) -> Table {
    Table::new(GEAR, (0..=TOP_GEAR).map(|gear| last.saturating_sub(gear) as i64))
}
