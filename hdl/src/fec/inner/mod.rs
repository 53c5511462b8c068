//! Mode A between bytes and symbols: the inner codes of DVB-S and DVB-DSNG, or differential coding.

mod encoder;
mod mapper;
mod mode;

pub(crate) use encoder::InnerEncoder;
