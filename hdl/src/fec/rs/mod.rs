//! Reed-Solomon codes.

mod encoder;

pub use encoder::RsEncoder;
