//! Constellations, filters and transforms.

pub mod fft;
pub mod qam;
mod rrc;
pub mod shaper;
