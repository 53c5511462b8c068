//! Packets, and the scramblers that follow their framing.

pub(crate) mod derandomizer;
#[doc(hidden)]
pub mod ethernet;
pub mod randomizer;
pub mod ts;
