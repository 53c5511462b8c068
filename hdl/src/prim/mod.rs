//! The primitives: the only blocks that hold Verilog text beside their Rust.

mod ram;
mod reg;
mod rom;

pub use ram::Ram;
pub(crate) use reg::REGISTER;
pub use reg::{Flag, Reg};
pub use rom::{Rom, Table};
