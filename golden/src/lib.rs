//! Parameters and bit-exact models of the airphy cores and modems.
//!
//! One validated parameter object makes both a model here and its circuit in `airphy-hdl`.

pub mod dsp;
pub mod fec;
pub mod framing;
pub mod phy;
pub mod settings;
#[doc(hidden)]
pub mod sync;
