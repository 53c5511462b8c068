//! The command, as users run it.

mod bad_input;
mod ber;
mod channel;
mod conv;
mod cores;
mod curves;
mod ethernet;
mod flow;
mod mode_a;
mod receiver;
mod regression;
mod support;
mod transmitter;
