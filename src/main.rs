//! The `airphy` command.

fn main() {}
