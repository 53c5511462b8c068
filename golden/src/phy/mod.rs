//! The standards.

pub mod dvb_mc;
