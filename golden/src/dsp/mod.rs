//! Constellations, filters and transforms.

pub mod qam;
mod rrc;
pub mod shaper;
