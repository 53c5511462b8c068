//! The airphy circuits in rust-hdl, and an exact Verilog exporter.
//!
//! Each circuit's bit-exact model is at the same path in `airphy-golden`. The cores are public. A
//! modem's circuit comes from the catalogue in `airphy-sim`.

#[doc(hidden)]
pub mod app;
mod circuit;
pub mod dsp;
pub mod fec;
#[doc(hidden)]
pub mod framing;
#[doc(hidden)]
pub mod phy;
pub mod prelude;
pub mod prim;
pub mod signal;
pub mod stream;
#[doc(hidden)]
pub mod sync;
pub mod verilog;
