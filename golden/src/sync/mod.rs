//! From samples to symbols: the receivers' front ends.

pub mod continuous;
mod pipeline;
mod symbol;

pub use symbol::Symbol;
