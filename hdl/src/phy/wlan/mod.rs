//! The transmitter that HIPERLAN/2 and 802.11a share, from the encoder on. Clauses are TS 101 475's.
//!
//! Each stage passes on a symbol's *order* in the low bits of `tuser`:
//!
//! | Bits | |
//! |---|---|
//! | 1 to 0 | the mapping, or the section of a preamble |
//! | 2 | it is a section |
//! | 3 | the short prefix |
//! | 7 to 4 | the power step |
//! | 8 | it is the burst's last symbol |

mod attenuator;
mod encoder;
mod interleaver;
mod mapper;
mod player;
mod scheduler;
mod sieve;
mod transform;

use airphy_golden::phy::wlan::{CLOCKS_PER_SAMPLE, Format, SAMPLE_BITS};
pub(super) use scheduler::Scheduler;

use self::attenuator::Attenuator;
use self::encoder::Encoder;
use self::interleaver::Interleaver;
use self::mapper::Mapper;
use self::sieve::Sieve;
use self::transform::Transform;
use super::Tap;
use crate::dsp::half_band::Doubler;
use crate::prelude::*;

const ORDER_BITS: usize = 9;
/// Samples, with `tlast` at the end of each gap and the power step's even part in `tuser`.
const SAMPLES: Layout = Layout::new(32).with_last().with_user(3);
/// The bits of a sample that may have changed sign, and of one that has been interpolated.
const PLAYED_BITS: usize = SAMPLE_BITS + 1;
const INTERPOLATED_BITS: usize = SAMPLE_BITS + 2;

fn doublers(format: &Format) -> impl Iterator<Item = (&'static str, Doubler)> {
    let filters = format.filters;
    filters.iter().enumerate().map(move |(stage, &filter)| {
        let widths = [[PLAYED_BITS, INTERPOLATED_BITS][stage], INTERPOLATED_BITS];
        let (spacing, last) = (CLOCKS_PER_SAMPLE >> (stage + 1), stage + 1 == filters.len());
        (["doubler_40", "doubler_80"][stage], Doubler::new(filter, widths, spacing, last, SAMPLES))
    })
}

/// A transmitter, behind a PHY's `scrambler`, which ends in a [`Scheduler`].
pub(super) fn transmitter(scrambler: impl Core + 'static, format: &Format) -> Chain {
    let symbols = Chain::new(Tap::Randomizer.name(), scrambler) // 5.2
        .then(Tap::Encoder.name(), Encoder::new()) // 5.3
        .then(Tap::Interleaver.name(), Interleaver::new()) // 5.4
        .then(Tap::Symbols.name(), Mapper::new()) // 5.5, and the spectra of 5.7
        .then("transform", Transform::new(format)); // 5.6 and 5.7
    doublers(format)
        .fold(symbols, |chain, (name, doubler)| chain.then(name, doubler)) // 5.8.2.2
        .then("attenuator", Attenuator::new()) // 5.8.2.5
}

/// Clocks from a burst's first byte to its first sample, in a transmitter that was idle.
pub fn transmitter_latency(format: &Format) -> u64 {
    let filters = doublers(format).map(|(_, doubler)| doubler.latency()).sum::<u64>();
    let symbols = Scheduler::LATENCY + Encoder::LATENCY + Interleaver::LATENCY + Mapper::LATENCY;
    symbols + Transform::latency() + filters + Attenuator::LATENCY
}

/// `transmitter` up to `tap`, if it has that stage, with only the beats that hold data:
///
/// | Tap | `tdata` | `tuser` |
/// |---|---|---|
/// | randomizer | a bit; `tlast` if it ends a burst | |
/// | encoder | one or two bits, the first lowest | there are two |
/// | interleaver | a carrier's bits for I, and from bit 3 those for Q | the mapping |
/// | symbols | {Q, I} | |
pub fn tapped(transmitter: Chain, tap: Tap) -> Option<Chain> {
    let mut chain = transmitter.up_to(tap.name())?;
    let (input, carrier) = (chain.ports().m_axis.layout(), ORDER_BITS);
    let sieve = match tap {
        Tap::Randomizer => Sieve::new(input, scheduler::SHOWN, 0..0),
        Tap::Encoder => Sieve::new(input, encoder::ANY, encoder::TWO..encoder::TWO + 1),
        Tap::Interleaver => Sieve::new(input, carrier, 0..2),
        _ => Sieve::new(input, carrier, 0..0),
    };
    Some(chain.then("sieve", sieve))
}
