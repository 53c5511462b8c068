//! Every export in the catalogue, under Verilator's lint and under Icarus.

use std::fs;

use airphy_sim::catalogue::{ENTRIES, Entry};
use airphy_sim::design::Random;
use airphy_sim::kit::test_bench;
use rand::SeedableRng;

use crate::support::{lint, tool};

/// Icarus is slow, so it is followed for no more than this many output beats.
const BEATS: usize = 1500;

#[test]
fn every_export_passes_the_lint_and_compiles_under_icarus() {
    let folder = tempfile::tempdir().unwrap();
    for entry in ENTRIES {
        for changes in entry.variants() {
            let configured = entry.configure(&changes).unwrap();
            let export = configured.export(&configured.module_name(), false).unwrap();
            lint(&export);
            fs::write(folder.path().join("design.v"), &export.text).unwrap();
            tool(folder.path(), "iverilog", &["-g2005", "-Wall", "-t", "null", "design.v"]);
        }
    }
}

/// Runs the test bench of `entry` on its regression's input, up to so many `beats` of it.
fn under_icarus(entry: &Entry, beats: usize) {
    let (folder, configured) = (tempfile::tempdir().unwrap(), entry.configure(&[]).unwrap());
    let mut input = configured.design.stimulus(&mut Random::seed_from_u64(1));
    input.truncate(beats);
    let export = configured.export("core", true).unwrap();
    lint(&export);
    fs::write(folder.path().join("core.v"), &export.text).unwrap();
    for (name, text) in test_bench(&*configured.design, &export, &input, BEATS) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    tool(folder.path(), "iverilog", &["-g2005", "-Wall", "-o", "bench", "core.v", "core_tb.v"]);
    let printed = tool(folder.path(), "vvp", &["-n", "bench"]);
    print!("{}: {printed}", entry.name());
    assert!(printed.starts_with("PASS"));
}

/// These would take minutes to lock.
fn is_slow(entry: &Entry) -> bool {
    entry.configure(&[]).unwrap().design.receiver().is_some()
}

#[test]
fn icarus_agrees_with_each_model_and_sees_no_x() {
    for entry in ENTRIES {
        under_icarus(entry, if is_slow(entry) { BEATS / 3 } else { usize::MAX });
    }
}

#[test]
#[ignore = "`make icarus` runs it"]
fn icarus_sees_no_x_when_a_slow_receiver_has_locked() {
    ENTRIES.iter().filter(|entry| is_slow(entry)).for_each(|entry| under_icarus(entry, usize::MAX));
}
