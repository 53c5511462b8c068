//! What users of other receivers report, tried on the Verilog of each of ours beside its model.

mod scenes;
mod soak;
mod subject;
