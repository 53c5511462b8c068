//! The convolutional encoder and the Viterbi decoder.

mod beats;
mod decoder;
mod encoder;
mod files;

use airphy_golden::fec::conv::{ConvCode, Rate};
pub(super) use decoder::Decoder;
pub(super) use encoder::Encoder;

/// The rate that a block's first `tuser` names.
fn rate(code: &ConvCode, user: u64) -> Rate {
    Rate::from_code(user as u8 & 7).unwrap_or(code.rate())
}

/// The lines of the exported header that both cores share.
fn framing_notes(code: &ConvCode) -> Vec<String> {
    let rates = Rate::ALL.iter().map(|rate| format!("{} is {rate}, ", rate.code()));
    let rates = rates.collect::<String>();
    let length = code.block().map_or(String::new(), |steps| format!(", or after {steps} steps"));
    vec![
        format!("s_axis_tuser[2:0] on a block's first beat: {rates}others {}", code.rate()),
        format!("a block starts in state 0, and ends at tlast{length}"),
    ]
}

/// The warning for a soft decoder that is given an encoder's output as it stands.
pub(super) const HARD_BITS: &str =
    "holds only 0 and 1, but is read as signed soft values; write 80 for a 0 and -80 for a 1";
