//! Half-band filters without multipliers. I and Q take turns in one filter.

mod doubler;
mod halver;
mod midpoint;

use airphy_golden::dsp::half_band::HalfBand;
use airphy_golden::phy::wlan::CLOCKS_PER_SAMPLE;
pub(crate) use doubler::Doubler;
use halver::Halver;

use crate::prelude::*;

fn halvers(filters: &[HalfBand]) -> impl Iterator<Item = (&'static str, Halver)> {
    let halver = |(stage, &filter): (usize, _)| {
        (["halver_40", "halver_80"][stage], Halver::new(filter, CLOCKS_PER_SAMPLE >> (stage + 1)))
    };
    filters.iter().enumerate().rev().map(halver)
}

/// The decimator through `filters`, if there are any. It takes and gives {Q, I} of 16 bits each,
/// and takes them at the pace that gives a sample on every fourth clock.
pub fn decimator(filters: &[HalfBand]) -> Option<Chain> {
    let mut stages = halvers(filters);
    let first = stages.next().map(|(name, stage)| Chain::new(name, stage))?;
    Some(stages.fold(first, |chain, (name, stage)| chain.then(name, stage)))
}

/// Clocks from the decimator's first sample in to its first sample out.
pub fn decimator_latency(filters: &[HalfBand]) -> u64 {
    halvers(filters).map(|(_, stage)| stage.latency()).sum()
}
