//! Packets, and the scramblers that follow their framing.

pub(crate) mod derandomizer;
pub mod ethernet;
pub mod randomizer;
pub mod ts;
