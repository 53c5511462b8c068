//! Packets, and the scramblers that follow their framing.

pub mod cells;
pub mod ethernet;
pub mod randomizer;
pub mod ts;
