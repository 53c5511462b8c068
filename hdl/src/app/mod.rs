//! Whole designs for a board: all that stands between its pins and a core.

mod dac_port;
mod modulator;
mod reset;
mod ts_port;

pub use modulator::Modulator;
