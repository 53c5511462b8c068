//! Error-correcting codes and interleavers.

pub mod conv;
pub mod forney;
pub mod gf;
pub mod rs;
