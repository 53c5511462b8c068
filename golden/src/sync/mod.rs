//! From samples to symbols: the receivers' front ends.

pub mod burst_carrier;
pub mod burst_ofdm;
pub mod continuous;
pub mod corrector;
pub mod differential;
pub mod packet;
pub mod phasor;
pub mod pilot_ofdm;
pub(crate) mod pipeline;
mod symbol;

pub use symbol::Symbol;
