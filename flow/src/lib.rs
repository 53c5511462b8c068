//! Drives Yosys, nextpnr and the packers for airphy: Verilog in, reports and bitstreams out.
