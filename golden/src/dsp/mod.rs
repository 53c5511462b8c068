//! Constellations, filters and transforms.

pub mod fft;
#[doc(hidden)]
pub mod ofdm;
pub mod qam;
pub(crate) mod rrc;
pub mod shaper;
