//! Constellations, filters and transforms.

#[doc(hidden)]
pub mod burst_modulator;
pub mod fft;
#[doc(hidden)]
pub mod half_band;
#[doc(hidden)]
pub mod ofdm;
#[doc(hidden)]
pub mod qam;
pub(crate) mod rrc;
#[doc(hidden)]
pub mod shaper;
