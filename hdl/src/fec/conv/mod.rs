//! Convolutional codes of rate 1/2, punctured up to 7/8, and their Viterbi decoder.

mod branches;
mod costs;
mod encoder;
mod framer;
mod intake;
mod lane;
mod monitor;
mod origins;
mod radix2;
mod radix4;
mod reorder;
mod segments;
mod traceback;
mod trellis;
mod viterbi;

pub use encoder::ConvEncoder;
pub use viterbi::Viterbi;
