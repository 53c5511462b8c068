//! The airphy circuits in rust-hdl, and an exact Verilog exporter.
