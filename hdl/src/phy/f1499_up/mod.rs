//! The upstream transmitter of ITU-R F.1499, in the order of its figure 18.
//!
//! From the planner to the timer, one stream carries the data and whatever must stay in step with
//! them. Each stage acts on some [`Token`]s and passes the others on.

mod coder;
mod mapper;
mod planner;
pub mod rx;
mod scrambler;
mod sieve;
mod sizer;
mod sorter;
mod timer;

use airphy_golden::dsp::burst_modulator::ModulatorPlan;
use airphy_golden::framing::ethernet::Offer;
use airphy_golden::phy::f1499_up::{Contents, F1499Up};

use self::coder::Coder;
use self::mapper::Mapper;
use self::planner::Planner;
use self::scrambler::Scrambler;
use self::sieve::Sieve;
use self::sorter::Sorter;
use self::timer::Timer;
use super::Tap;
use crate::dsp::burst_modulator::Interpolator;
use crate::framing::ethernet::MacWriter;
use crate::prelude::*;

/// The transmitter's input.
const OFFERED: Layout = Layout::BYTES.with_user(Offer::USER_BITS);

/// Commands and data, as the MAC writer gives them. `tuser[8]` marks a command's, and with it `tuser[0]` an opcode.
const SORTED: Layout = Layout::BYTES.with_user(11);

/// A token's value, with its kind in `tuser`.
const TOKENS: Layout = Layout::new(32).with_user(3);

#[derive(Clone, Copy)]
enum Token {
    /// `[7:0]`. Up to the coder also its code word's n `[15:8]` and T `[20:16]`, and whether it is
    /// that one's last `[24]`.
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
}

impl Token {
    fn code(self) -> Const<usize> {
        Const(self as usize)
    }
}

/// Commands and payload to samples.
pub fn transmitter(phy: &F1499Up, plan: &ModulatorPlan) -> Chain {
    let input = Chain::new("input", Skid::new(OFFERED));
    let sorted = match phy.settings.payload {
        Contents::Ethernet => input.then("mac", MacWriter::passing_commands()),
        Contents::Bytes => input.then("sorter", Sorter::new()),
    };
    sorted
        .then("planner", Planner::new()) // 4.2.5, 4.2.6 and 4.2.10
        .then("rs", Coder::new(&phy.code)) // 4.2.3
        .then("randomizer", Scrambler::new()) // 4.2.4
        .then("symbols", Mapper::new()) // 4.2.2.2 and 4.2.2.5
        .then("timer", Timer::new(plan)) // 4.2.7 and 4.2.8, and table 6's equaliser
        .then("shaper", Interpolator::new(plan)) // 4.2.2.3 and 4.2.2.4
}

/// Clocks from the first beat of an idle command after reset to the first sample.
pub fn transmitter_latency(phy: &F1499Up, plan: &ModulatorPlan) -> u64 {
    let sorting = match phy.settings.payload {
        Contents::Ethernet => MacWriter::LATENCY,
        Contents::Bytes => 1,
    };
    // The input register, the operand's four bytes, the planner, the coder, the scrambler and the mapper.
    sorting + (1 + 4 + 2 + 1 + 1 + 2) + Timer::LATENCY + Interpolator::latency(plan)
}

/// The transmitter up to `tap`, if it has that stage: bytes, or points with I in the low byte.
pub fn tapped(whole: Chain, tap: Tap) -> Option<Chain> {
    let (kept, bits) = if tap == Tap::Symbols { (Token::Symbol, 16) } else { (Token::Byte, 8) };
    Some(whole.up_to(tap.name())?.then("sieve", Sieve::new(kept, bits)))
}
