//! What the circuits of single-carrier bursts share: both upstreams, and 802.16.1's Mode B.
//!
//! From a transmitter's planner to its timer, one stream carries the data and whatever must stay in
//! step with them. Each stage acts on some tokens and passes the others on.

mod coder;
mod commands;
mod delivery;
mod gate;
mod mapper;
mod scaler;
mod scrambler;
mod sieve;
mod sorter;
mod tagger;
mod timer;

use airphy_golden::dsp::burst_modulator::ModulatorPlan;
use airphy_golden::framing::ethernet::Offer;
use airphy_golden::phy::qam_burst::{Contents, Map};
use num_complex::Complex;

pub(super) use self::coder::Coder;
pub(super) use self::commands::Commands;
pub(super) use self::delivery::Delivery;
pub(super) use self::gate::Gate;
use self::mapper::Mapper;
use self::scrambler::Scrambler;
use self::sieve::Sieve;
use self::sorter::Sorter;
pub(super) use self::tagger::{Tagger, decoder_clocks};
use self::timer::Timer;
use super::Tap;
use crate::dsp::burst_modulator::Interpolator;
use crate::framing::ethernet::MacWriter;
use crate::prelude::*;

/// The transmitter's input.
const OFFERED: Layout = Layout::BYTES.with_user(Offer::USER_BITS);

/// Commands and data, as the MAC writer gives them. `tuser[8]` marks a command's, and with it
/// `tuser[0]` an opcode. Data have their tail in `tuser[7:0]`.
pub(super) const SORTED: Layout = Layout::BYTES.with_user(11);

/// A token's value, with its kind in `tuser`: from the planner to the filler, and after that.
pub(super) const PLANNED: Layout = Layout::new(48).with_user(4);
pub(super) const TOKENS: Layout = Layout::new(32).with_user(3);

/// The bits of the symbols in a burst.
pub(super) const SYMBOLS_BITS: usize = 23;

#[derive(Clone, Copy)]
pub(super) enum Token {
    /// `[7:0]`. Up to the filler also its tail `[15:8]`. From there to the coder, its code word's n
    /// `[15:8]` and T `[20:16]`, and whether it is that one's last `[24]`.
    Byte,
    /// A preamble's label. After the mapper any point: I `[7:0]` and Q `[15:8]`.
    Symbol,
    /// Before and after a burst's symbols: its modulation `[1:0]`, differential coding `[2]`,
    /// inversion `[3]` and seed `[30:16]`.
    Format,
    /// The time of a burst's first symbol.
    Start,
    /// The time up to which to be silent.
    Idle,
    /// The modulator's controls for the next burst.
    Gain,
    Step,
    Coefficient,
    /// Opens a burst for data: its format `[17:0]`, and above that its symbols.
    Burst,
    /// Ends the data.
    End,
}

impl Token {
    pub fn code(self) -> Const<usize> {
        Const(self as usize)
    }
}

/// A transmitter up to its planner.
pub(super) fn intake(contents: Contents) -> Chain {
    let input = Chain::new("input", Skid::new(OFFERED));
    match contents {
        Contents::Ethernet => input.then("mac", MacWriter::passing_commands()),
        Contents::Bytes => input.then("sorter", Sorter::new()),
    }
}

/// The transmitter that goes on from `coded` bytes, and whose labels have the places that `point` gives.
pub(super) fn emitter(
    coded: Chain,
    point: fn(Map, u8) -> Complex<i8>,
    plan: &ModulatorPlan,
) -> Chain {
    coded
        .then("randomizer", Scrambler::new())
        .then("symbols", Mapper::new(point))
        .then("timer", Timer::new(plan))
        .then("shaper", Interpolator::new(plan))
}

/// Clocks from the first beat of an idle command after reset to the first sample, if its token takes
/// so many from the planner to the scrambler.
pub(super) fn latency(contents: Contents, coding: u64, plan: &ModulatorPlan) -> u64 {
    let sorting = match contents {
        Contents::Ethernet => MacWriter::LATENCY,
        Contents::Bytes => 1,
    };
    // The input register, the operand's four bytes, the planner, the scrambler and the mapper.
    sorting + (1 + 4 + 3 + 1 + 2) + coding + Timer::LATENCY + Interpolator::latency(plan)
}

/// The transmitter up to `tap`, if it has that stage: bytes, or points with I in the low byte.
pub fn tapped(whole: Chain, tap: Tap) -> Option<Chain> {
    let (kept, bits) = if tap == Tap::Symbols { (Token::Symbol, 16) } else { (Token::Byte, 8) };
    Some(whole.up_to(tap.name())?.then("sieve", Sieve::new(kept, bits)))
}
