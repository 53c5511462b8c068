//! Reed-Solomon codes.
//!
//! With a per-block code, the first beat of a block has n in `tuser[7:0]` and T in `tuser[12:8]`.

mod decoder;
mod encoder;
mod framer;

pub use decoder::RsDecoder;
pub(crate) use decoder::Timeline;
pub use encoder::RsEncoder;

use airphy_golden::fec::rs::RsCode;

/// The bits of `tuser` that give a block's size.
fn size_bits(code: &RsCode) -> usize {
    if code.is_per_block() { 13 } else { 0 }
}
