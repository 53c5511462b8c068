//! The stream convention, and the blocks that only move beats.

mod chain;
mod crossing;
mod ports;
pub(crate) mod queue;
mod skid;

pub use chain::{Chain, Named};
pub(crate) use crossing::{CrossingFifo, Synchronizer};
pub use ports::{Core, Layout, Ports, StreamIn, StreamOut};
pub use skid::Skid;
