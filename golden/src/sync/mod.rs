//! From samples to symbols: the receivers' front ends.

pub mod continuous;
pub mod differential;
pub mod packet;
mod pipeline;
mod symbol;

pub use symbol::Symbol;
