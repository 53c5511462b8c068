//! Constellations, filters and transforms.

pub mod fft;
#[doc(hidden)]
pub mod half_band;
#[doc(hidden)]
pub mod ofdm;
pub mod qam;
pub(crate) mod rrc;
pub mod shaper;
