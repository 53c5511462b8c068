//! Error-correcting codes and interleavers.

pub mod forney;
mod gf;
pub mod rs;
