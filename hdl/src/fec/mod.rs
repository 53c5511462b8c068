//! Error-correcting codes and interleavers.

pub mod conv;
pub mod forney;
mod gf;
pub(crate) mod inner;
pub mod rs;
