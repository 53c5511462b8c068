//! Error-correcting codes and interleavers.

#[doc(hidden)]
pub mod btc;
pub mod conv;
pub mod forney;
pub(crate) mod gf;
#[doc(hidden)]
pub mod inner;
pub(crate) mod parity;
pub mod rs;
pub(crate) mod tail_biting;
