//! From samples to symbols: the receivers' front ends.

mod symbol;

pub use symbol::Symbol;
