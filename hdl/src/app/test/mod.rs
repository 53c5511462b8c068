//! Circuits that test our cores on the chip.

mod dice;
mod judge;
mod loopback;
mod noise;
mod selftest;
mod stages;

pub use loopback::{PACKET, loopback};
pub use noise::{HEADROOM, NOISE_UNIT, Noise};
pub use selftest::{Room, selftest};
