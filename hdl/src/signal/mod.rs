//! Signals whose width is chosen when the circuit is constructed.
//!
//! rust-hdl's `Bits<N>` fixes a width when the program is compiled, but our widths follow from
//! parameters that users give on the command line. These types work inside `#[hdl_gen]` beside
//! rust-hdl's own, under its simulator, and the exporter checks their widths.

mod bus;
mod constant;
mod word;

pub use bus::{Bus, Value};
pub use constant::Const;
pub(crate) use constant::{Fixed, INTEGER};
pub use word::{Shape, Word, bit_cast_to, signed_cast, unsigned_cast};
pub(crate) use {bus::WORD, word::MAX_WIDTH};
