//! Constellations, filters and transforms.

#[doc(hidden)]
pub mod burst_modulator;
pub mod fft;
#[doc(hidden)]
pub mod half_band;
#[doc(hidden)]
pub mod ofdm;
pub mod qam;
pub(crate) mod rrc;
pub mod shaper;
