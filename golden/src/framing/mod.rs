//! Packets, and the scramblers that follow their framing.

#[doc(hidden)]
pub mod cells;
pub mod ethernet;
pub mod randomizer;
pub mod ts;
