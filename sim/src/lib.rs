//! The airphy design catalogue, co-simulation harness and signal measurements.

pub mod measure;
