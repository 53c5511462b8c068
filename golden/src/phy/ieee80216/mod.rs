//! The bursts of the IEEE 802.16.1 draft: its [`mode_b`] downstream and its [`upstream`], which
//! have the same convergence layer and the same four code types.

mod blocks;
mod coder;
mod decoder;
pub mod mode_b;
pub mod soft;
#[cfg(test)]
mod tests;
pub mod upstream;

pub use blocks::{Block, MAX_T, MIN_K, SLOT, code, coded_bits, longest_word};
pub use coder::Coder;
pub use decoder::{Decoder, Segment, Step};

use super::qam_burst::{Contents, Fec, Format};
use crate::dsp::qam::Modulation;
use crate::fec::btc::{Btc, BtcCode, BtcSettings};
use crate::settings::{ParamError, in_range};

/// How far down the pulse aims to be at the band edge, where the draft asks for 50 dB, and in the
/// next channel.
pub(crate) const STOP_DB: [f64; 2] = [54.0, 56.0];

/// The bytes that the convergence layer adds to a block: a pointer before, and a CRC after.
pub const CONVERGENCE_BYTES: usize = 3;

/// What is fixed for all the bursts of a channel.
#[derive(Clone, Copy, Debug)]
pub struct Coding {
    /// Blocks have the convergence layer (7.2.1 and 8.5).
    pub convergence: bool,
    /// What they hold.
    pub contents: Contents,
    /// The receiver's turbo decoder, which the draft makes optional.
    pub turbo: Option<Btc>,
}

impl Coding {
    fn new(
        convergence: bool,
        contents: Contents,
        lanes: usize,
        iterations: usize,
    ) -> Result<Self, ParamError> {
        let settings = BtcSettings { lanes: lanes.max(1), iterations, ..Default::default() };
        let has_turbo = in_range("lanes", lanes, 0..=16)? > 0;
        Ok(Self { convergence, contents, turbo: has_turbo.then_some(Btc::new(&settings)?) })
    }

    /// Refuses a `format` that the receiver cannot decode.
    pub fn check(self, format: Format) -> Result<(), ParamError> {
        match format.fec == Fec::Btc && self.turbo.is_none() {
            true => Err(ParamError::new("lanes", 0, "fec=btc needs a turbo decoder; give 1 to 16")),
            false => Ok(()),
        }
    }
}

/// Validates a format's parameters (7.2.2.1 and 8.2).
fn format(
    modulation: Modulation,
    fec: Fec,
    [t, k, btc_block]: [usize; 3],
    shortened: bool,
) -> Result<Format, ParamError> {
    let modulation = Format::checked(modulation)?;
    let t = in_range("rs-t", t, 0..=MAX_T)?;
    let k = in_range("rs-k", k, MIN_K..=255 - 2 * t)?;
    let turbo = BtcCode::ALL.iter().position(|code| code.bytes() == btc_block);
    let turbo = turbo.ok_or(ParamError::new("btc-block", btc_block, "give 57, 128, 188 or 392"))?;
    Ok(match fec {
        Fec::Btc => Format { modulation, fec, t: 0, k: turbo, shortened: false },
        _ => Format { modulation, fec, t, k, shortened },
    })
}

/// `rolloff`, if it is one of the draft's three.
fn rolloff(rolloff: f64) -> Result<f64, ParamError> {
    let refusal = ParamError::new("rolloff", rolloff, "give 0.15, 0.25 or 0.35");
    [0.15, 0.25, 0.35].contains(&rolloff).then_some(rolloff).ok_or(refusal)
}

/// The pulse's length in symbols. With 0, one that suits the roll-off.
fn span(span: usize, rolloff: f64) -> usize {
    match span {
        0 if rolloff > 0.3 => 24,
        0 if rolloff > 0.2 => 28,
        0 => 32,
        span => span,
    }
}
