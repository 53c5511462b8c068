//! Constellations, filters and transforms.

pub(crate) mod adder_tree;
pub(crate) mod burst_modulator;
pub(crate) mod complex_dot;
pub(crate) mod delay;
pub(crate) mod dot;
pub mod fft;
#[doc(hidden)]
pub mod half_band;
pub(crate) mod long_delay;
pub(crate) mod narrow;
pub(crate) mod pacer;
#[doc(hidden)]
pub mod qam;
pub(crate) mod reverser;
pub(crate) mod saturate;
#[doc(hidden)]
pub mod shaper;
pub(crate) mod trail;
