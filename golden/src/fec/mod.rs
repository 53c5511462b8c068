//! Error-correcting codes and interleavers.

pub mod forney;
pub mod gf;
pub mod rs;
