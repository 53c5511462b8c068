//! The standards.

pub mod dvb_mc;
pub mod mode_a;
mod outer_coder;
#[doc(hidden)]
pub mod outer_decoder;
