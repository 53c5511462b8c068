//! Tests that run exported Verilog. They are one binary, because each takes seconds to link.

mod annex_b;
mod board_app;
mod board_link;
mod burst_carrier;
mod burst_front_end;
mod corrector;
mod decimator;
mod eofdm;
mod exporter;
mod exports;
mod front_end;
mod harness;
mod junk;
mod mode_a;
mod modes;
mod power_up;
mod primitives;
mod random_expressions;
mod receiver;
mod refusals;
mod support;
mod transmitter;
mod upstream_tx;
