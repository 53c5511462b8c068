//! Whole designs for a board: all that stands between its pins and a core.

mod dac_port;
pub mod link;
mod modulator;
mod reset;
pub mod test;
mod ts_port;

pub use modulator::Modulator;
