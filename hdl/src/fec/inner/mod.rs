//! Mode A between bytes and symbols: the inner codes of DVB-S and DVB-DSNG, or differential coding.

mod decoder;
mod encoder;
mod lock;
mod mapper;
mod merger;
mod mode;
mod values;

pub use decoder::InnerDecoder;
pub(crate) use encoder::InnerEncoder;
