//! The standards.

pub mod annex_b;
pub mod dvb_mc;
pub mod eofdm;
pub mod f1499_down;
pub mod f1499_up;
pub mod hiperlan2;
pub mod ieee80211a;
pub mod ieee80216;
pub mod mode_a;
pub mod ofdm_rx;
mod outer_coder;
pub mod outer_decoder;
pub mod qam_burst;
pub mod upstream;
pub mod wlan;
