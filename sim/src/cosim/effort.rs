//! How long a design's checks take, estimated in the same way on every machine.

use rand::SeedableRng;
use rust_hdl::core::prelude::{Atom, Probe};

use super::checks::lock_step_clocks;
use crate::design::{Design, Random};

/// What a clock of lock step and a build cost, in clocks of the stimulus through the other
/// checks. The first is fitted to the catalogue's times. Builds are often cached, so they count for
/// a part of theirs.
const LOCK_STEP_WEIGHT: u64 = 90;
const BUILD_CLOCKS: u64 = 300_000;

struct Signals(u64);

impl Probe for Signals {
    fn visit_atom(&mut self, _: &str, _: &dyn Atom) {
        self.0 += 1;
    }
}

/// The work of building `design` and making its checks.
pub fn effort(design: &dyn Design) -> u64 {
    let mut signals = Signals(0);
    design.circuit().accept("dut", &mut signals);
    let input = design.stimulus(&mut Random::seed_from_u64(1));
    let (mut model, mut answer) = (design.model(), Vec::new());
    input.iter().for_each(|&beat| model.push(beat, &mut answer));
    let clocks = design.schedule(&input, answer.len()).last().copied().unwrap_or(0);
    signals.0 * (clocks + LOCK_STEP_WEIGHT * lock_step_clocks(design) + BUILD_CLOCKS)
}
