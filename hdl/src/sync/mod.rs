//! From samples to symbols: the receivers' front ends.

pub mod continuous;
