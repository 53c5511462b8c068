//! No result depends on an initial value.

use airphy_sim::catalogue::ENTRIES;
use airphy_sim::cosim::from_random_state;

#[test]
fn every_design_equals_its_model_from_a_random_state() {
    let mut failures = Vec::new();
    for entry in ENTRIES {
        let design = entry.configure(&[]).unwrap().design;
        let seeds = if entry.phy().is_some() { 1..4 } else { 1..20 };
        let failure = seeds
            .into_iter()
            .find_map(|seed| Some((seed, from_random_state(&*design, seed).err()?)));
        failures
            .extend(failure.map(|(seed, error)| format!("{}, seed {seed}: {error}", entry.name())));
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
