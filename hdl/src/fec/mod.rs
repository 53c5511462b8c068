//! Error-correcting codes and interleavers.

pub mod conv;
pub mod forney;
pub(crate) mod gf;
pub(crate) mod inner;
pub mod rs;
