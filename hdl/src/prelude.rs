//! Everything that a circuit's file needs.

pub use rust_hdl::core::prelude::{
    Bit, Block, Clock, In, Local, Logic, LogicBlock, LogicInterface, LogicJoin, LogicLink,
    LogicState, Out, Signal, Verilog, clock, hdl_gen,
};
// rust-hdl's macros expand to these names.
#[doc(hidden)]
pub use rust_hdl::core::prelude::{
    Bits, Synth, ToBits, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral, ast, block, clog2,
    logic, probe, synth, type_descriptor,
};
pub use rust_hdl::prelude::dff_setup;

pub(crate) use crate::circuit::circuit;
pub use crate::impl_core;
pub use crate::prim::{Flag, Ram, Reg, Rom, Table};
pub use crate::signal::{Bus, Const, Shape, Word, bit_cast_to, signed_cast, unsigned_cast};
pub use crate::stream::{Chain, Core, Layout, Skid, StreamIn, StreamOut};
