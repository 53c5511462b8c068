//! No result depends on an initial value.

use std::ops::Range;

use airphy_sim::catalogue::ENTRIES;
use airphy_sim::cosim::from_random_state;

/// Tries the regression's sets of parameters that have these `numbers`.
fn equal_their_models(numbers: Range<usize>) {
    let mut failures = Vec::new();
    for entry in ENTRIES {
        for changes in entry.variants().iter().take(numbers.end).skip(numbers.start) {
            let design = entry.configure(changes).unwrap().design;
            let mut seeds = 1..if entry.phy().is_some() { 5 } else { 20 };
            failures.extend(seeds.find_map(|seed| {
                let error = from_random_state(&*design, seed).err()?;
                Some(format!("{} {changes:?}, seed {seed}: {error}", entry.name()))
            }));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn every_design_equals_its_model_from_a_random_state() {
    equal_their_models(0..1);
}

#[test]
#[ignore = "`make modes` runs it"]
fn so_it_does_with_other_parameters() {
    equal_their_models(1..usize::MAX);
}
