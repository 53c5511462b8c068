//! The command, as users run it.

mod bad_input;
mod ber;
mod btc;
mod channel;
mod conv;
mod cores;
mod curves;
mod eofdm_down;
mod eofdm_up;
mod ethernet;
mod f1499_down;
mod fft;
mod flow;
mod hiperlan2_rx;
mod link;
mod mode_a;
mod ofdm_tx;
mod receiver;
mod regression;
mod rs;
mod support;
mod transmitter;
mod upstream_rx;
mod upstream_tx;
mod wifi_rx;
