//! The standards.

#[doc(hidden)]
pub mod annex_b;
pub mod dvb_mc;
#[doc(hidden)]
pub mod eofdm;
#[doc(hidden)]
pub mod f1499_down;
#[doc(hidden)]
pub mod f1499_up;
#[doc(hidden)]
pub mod hiperlan2;
#[doc(hidden)]
pub mod ieee80211a;
#[doc(hidden)]
pub mod ieee80216;
pub mod mode_a;
#[doc(hidden)]
pub mod ofdm_rx;
mod outer_coder;
#[doc(hidden)]
pub mod outer_decoder;
#[doc(hidden)]
pub mod qam_burst;
#[doc(hidden)]
pub mod upstream;
#[doc(hidden)]
pub mod wlan;
