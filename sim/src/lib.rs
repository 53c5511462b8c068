//! The airphy design catalogue, co-simulation harness and signal measurements.
//!
//! ```no_run
//! use airphy_sim::{catalogue, cosim::Check};
//!
//! let interleaver = catalogue::find("forney")?.configure(&[("depth".into(), "4".into())])?;
//! for check in Check::ALL {
//!     check.run(&*interleaver.design, 1, None)?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod catalogue;
pub mod cosim;
mod delivery;
pub mod design;
// These serve the command, and are no part of the library's stable interface.
#[doc(hidden)]
pub mod ber;
#[doc(hidden)]
pub mod bursts;
#[doc(hidden)]
pub mod channel;
#[doc(hidden)]
pub mod eofdm;
#[doc(hidden)]
pub mod inner;
#[doc(hidden)]
pub mod kit;
#[doc(hidden)]
pub mod measure;
#[doc(hidden)]
pub mod outer;
mod plot;
#[doc(hidden)]
pub mod reception;
#[doc(hidden)]
pub mod upstream;

use std::path::PathBuf;

/// Where builds and tools are kept: `AIRPHY_CACHE`, or `airphy` in the user's cache folder.
pub fn cache_dir() -> PathBuf {
    let chosen =
        std::env::var_os("AIRPHY_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
    chosen.unwrap_or_else(|| dirs::cache_dir().unwrap_or_else(std::env::temp_dir).join("airphy"))
}
