use std::env::{home_dir, var_os};
use std::path::PathBuf;

use airphy_flow::Tools;

/// The real tools, installed in the user's cache if need be.
pub fn tools() -> Tools {
    let default = || home_dir().expect("set AIRPHY_CACHE").join(".cache/airphy");
    let cache = var_os("AIRPHY_CACHE").map_or_else(default, PathBuf::from);
    Tools::install(&cache, |step| eprintln!("{step}")).unwrap_or_else(|error| panic!("{error}"))
}
