//! Every export in the catalogue, under Verilator's lint and under Icarus.

use std::fs;

use airphy_sim::catalogue::ENTRIES;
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

#[test]
fn icarus_agrees_with_each_model_and_sees_no_x() {
    let folder = tempfile::tempdir().unwrap();
    for entry in ENTRIES {
        let configured = entry.configure(&[]).unwrap();
        let mut input = configured.design.stimulus(&mut Random::seed_from_u64(1));
        if configured.design.receiver().is_some() {
            // It would take minutes to lock, so a receiver is only watched for X.
            input.truncate(BEATS / 3);
        }
        let export = configured.export("core", true).unwrap();
        lint(&export);
        fs::write(folder.path().join("core.v"), &export.text).unwrap();
        for (name, text) in test_bench(&*configured.design, &export, &input, BEATS) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        tool(folder.path(), "iverilog", &["-g2005", "-Wall", "-o", "bench", "core.v", "core_tb.v"]);
        let printed = tool(folder.path(), "vvp", &["-n", "bench"]);
        assert!(printed.starts_with("PASS"), "{}: {printed}", entry.name());
    }
}
