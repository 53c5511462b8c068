//! The command, as users run it.

mod bad_input;
mod cores;
mod flow;
mod regression;
mod support;
mod transmitter;
