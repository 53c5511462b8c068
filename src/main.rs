//! The `airphy` command.

#[allow(dead_code, unused_imports)]
mod formats;
#[allow(dead_code)]
mod progress;

fn main() {}
