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

/// The blocks that only move beats, by name, at the sizes at which they are proven.
#[doc(hidden)]
pub fn primitives() -> Vec<(&'static str, Box<dyn crate::prelude::Block>)> {
    let skid = || Skid::new(Layout::BYTES.with_last().with_user(2));
    vec![
        ("skid", Box::new(skid())),
        ("chain", Box::new(Chain::new("first", skid()).then("second", skid()))),
        ("queue", Box::new(queue::Queue::new(8, 1))),
        ("crossing", Box::new(CrossingFifo::new())),
    ]
}
