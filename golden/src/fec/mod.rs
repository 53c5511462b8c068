//! Error-correcting codes and interleavers.

#[doc(hidden)]
pub mod btc;
pub mod conv;
pub mod forney;
pub mod gf;
#[doc(hidden)]
pub mod inner;
pub mod rs;
#[doc(hidden)]
pub mod short;
