//! Both transmitters.

mod coder;
mod down;
mod interleaver;
mod mapper;
mod multiplexer;
mod outlet;
mod planner;
mod store;
mod transform;
mod up;

use airphy_golden::phy::eofdm::carriers::BLOCK;
use airphy_golden::phy::eofdm::modulator::SAMPLE_BITS;
use airphy_golden::phy::eofdm::station::Tuning;
use airphy_golden::phy::eofdm::{CLOCKS_PER_SAMPLE, Down, Link, MAX_BLOCKS, Profiles};

use self::interleaver::Interleaver;
use self::mapper::Mapper;
use self::outlet::{Outlet, Tuner};
use self::transform::Transform;
use crate::dsp::half_band::Doubler;
use crate::phy::Tap;
use crate::prelude::*;

const SAMPLES: Layout = Layout::new(32);
/// The bits of a count of a segment's bytes.
const BYTES: usize = 14;

/// The data bytes in a segment, by its profile and, in the low byte of the address, its blocks.
fn capacities(profiles: &Profiles) -> Rom {
    let each =
        |profile| (0..=MAX_BLOCKS).map(move |blocks| profiles.capacity(profile, blocks) as i64);
    Rom::new(BYTES, (0..8).flat_map(each))
}

/// Whether `tap` comes before the segments are put in order.
fn is_early(tap: Option<Tap>) -> bool {
    matches!(tap, Some(Tap::Rs | Tap::Randomizer | Tap::Encoder))
}

/// The interpolator for samples of so many `bits`.
fn doublers(link: &Link, bits: usize) -> impl Iterator<Item = (&'static str, Doubler)> {
    let stages = link.filters.len();
    link.filters.iter().enumerate().map(move |(stage, &filter)| {
        let (widths, spacing) = ([bits + 2 * stage, bits + 2], CLOCKS_PER_SAMPLE >> (stage + 1));
        let doubler = Doubler::new(filter, widths, spacing, stage + 1 == stages, SAMPLES);
        (["doubler_2", "doubler_4"][stage], doubler)
    })
}

/// All that follows the `source` of blocks, up to `tap`. Only the downstream has `frames`.
fn modulator(source: Chain, link: &Link, frames: Option<usize>, tap: Option<Tap>) -> Chain {
    let (tag, bits) =
        if frames.is_some() { (0, SAMPLE_BITS) } else { (Tuning::BITS, SAMPLE_BITS + 1) };
    let end = |chain: Chain, bits| chain.then("tap", Skid::new(Layout::new(bits)));
    if is_early(tap) {
        return end(source, 8);
    }
    let cells = source.then("interleaver", Interleaver::new(tag)); // 2.5.5
    if tap == Some(Tap::Interleaver) {
        return end(cells, 8);
    }
    let points = cells.then("symbols", Mapper::new(link.carriers, frames, tag)); // 2.5.6 to 2.6.3
    let points = if frames.is_some() { points } else { points.holding("low_rate") };
    if tap.is_some() {
        return end(points, 32);
    }
    let samples = points.then("transform", Transform::new(link.carriers, tag)); // 2.6.4
    let paced = match frames {
        Some(_) => samples.then("pace", Outlet::new(CLOCKS_PER_SAMPLE, 0)),
        None => samples.then("tuner", Tuner::new(link.carriers)), // 3.4.1
    };
    let whole =
        doublers(link, bits).fold(paced, |chain, (name, doubler)| chain.then(name, doubler));
    whole.then("scale", Outlet::new(1, 16 - bits))
}

/// The downstream's transmitter, up to `tap` if there is one. A tap gives a byte, a bit or a label
/// a beat, or each carrier as {Q, I}.
pub fn downstream(phy: &Down, tap: Option<Tap>) -> Chain {
    let input = Skid::new(down::INPUT);
    let source = Chain::new("input", input).then("segments", down::Source::new(phy, tap));
    modulator(source, &phy.link, Some(phy.frames()), tap)
}

/// The upstream's, likewise.
pub fn upstream(link: &Link, tap: Option<Tap>) -> Chain {
    let source =
        Chain::new("input", Skid::new(up::INPUT)).then("segments", up::Source::new(link, tap));
    modulator(source, link, None, tap)
}

/// Clocks from the first beat to the first sample. Downstream that beat is an idle one, and upstream
/// a tuning that a symbol of silence follows.
pub fn latency(link: &Link, is_down: bool) -> u64 {
    let filters: u64 =
        doublers(link, SAMPLE_BITS + usize::from(!is_down)).map(|(_, it)| it.latency()).sum();
    // A block of QPSK enters the interleaver a bit a clock, and leaves a cell a clock.
    let cells = 3 * BLOCK * link.carriers.blocks();
    // Those of the planner, the coder of the header, the mapper and the tuner.
    let registers = if is_down { 26 } else { 24 };
    cells as u64 + Transform::latency(link.carriers) + filters + registers
}
