//! Constellations, filters and transforms.

pub mod fft;
pub mod qam;
pub(crate) mod rrc;
pub mod shaper;
