//! The airphy circuits in rust-hdl, and an exact Verilog exporter.
//!
//! Each circuit's bit-exact model is at the same path in `airphy-golden`.

// Whole board designs serve the command, and are no part of the library's stable interface.
#[doc(hidden)]
pub mod app;
mod circuit;
pub mod dsp;
pub mod fec;
pub mod framing;
pub mod phy;
pub mod prelude;
pub mod prim;
pub mod signal;
pub mod stream;
#[doc(hidden)]
pub mod sync;
pub mod verilog;
