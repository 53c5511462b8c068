//! Convolutional codes of rate 1/2, punctured up to 7/8, and their Viterbi decoder.
//!
//! A *step* is one input bit of the encoder, with its two coded bits X and Y. A soft value is a
//! signed byte: +127 is a sure 0, −127 a sure 1, and 0 an erasure.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod code;
mod encoder;
mod monitor;
mod puncture;
mod shape;
mod trellis;
mod viterbi;

pub use code::{ConvCode, ConvSettings, Polys};
pub use encoder::ConvEncoder;
pub use monitor::{SignCheck, SignMonitor};
pub use puncture::{Depuncturer, Rate};
pub use shape::{ViterbiSettings, ViterbiShape};
pub use viterbi::{End, Viterbi};
