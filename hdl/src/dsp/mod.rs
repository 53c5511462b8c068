//! Constellations, filters and transforms.

mod adder_tree;
pub(crate) mod delay;
pub mod fft;
pub mod qam;
pub(crate) mod saturate;
pub mod shaper;
