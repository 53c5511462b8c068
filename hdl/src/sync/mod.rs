//! From samples to symbols, and from those to frames.

pub mod continuous;
pub(crate) mod differential;
mod packet;
