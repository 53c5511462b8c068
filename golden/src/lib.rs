//! Parameters and bit-exact models of the airphy cores and modems.
//!
//! One validated parameter object makes both a model here and its circuit in `airphy-hdl`. The cores
//! are public. A modem's model comes from the catalogue in `airphy-sim`.

pub mod dsp;
pub mod fec;
#[doc(hidden)]
pub mod framing;
#[doc(hidden)]
pub mod phy;
pub mod settings;
#[doc(hidden)]
pub mod sync;
