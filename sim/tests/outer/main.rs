//! Packet sync, the outer decoder and the deframer, from a front end's decisions on.

mod circuit;
mod model;
mod signal;
