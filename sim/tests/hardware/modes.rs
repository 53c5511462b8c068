//! Every mode of every PHY, and every value of its mode ports, equals the model or is refused.

use airphy_hdl::stream::Core;
use airphy_sim::catalogue::{changes, find};
use airphy_sim::cosim::Check;
use airphy_sim::design::{Beat, Design, Model, Random};

const MODULATIONS: &str = "bpsk qpsk 16qam 32qam 64qam 128qam 256qam";

/// Every way to choose one value of each parameter.
fn grid(parameters: &[(&str, &str)]) -> Vec<String> {
    parameters.iter().fold(vec![String::new()], |sets, (name, values)| {
        let longer = |set| values.split(' ').map(move |value| format!("{set} {name}={value}"));
        sets.iter().flat_map(longer).collect()
    })
}

/// Checks both ends in all the `sets` that they take, which must be so many.
fn both_ends(phy: &str, sets: Vec<String>, taken: usize) {
    for name in [format!("{phy}-tx"), format!("{phy}-rx")] {
        let configure =
            |set| Some((set, find(&name).unwrap().configure(&changes(set)).ok()?.design));
        let designs: Vec<_> = sets.iter().map(|set| &**set).filter_map(configure).collect();
        assert_eq!(designs.len(), taken, "{name}");
        for (set, design) in designs {
            Check::Model
                .run(&*design, 1, None)
                .unwrap_or_else(|error| panic!("{name}{set}: {error}"));
        }
    }
}

#[test]
fn the_continuous_phys() {
    let rates = ("rate", "none 1/2 2/3 3/4 5/6 7/8");
    both_ends("dvb-mc", grid(&[("mod", MODULATIONS)]), 3);
    both_ends("802.16-a", grid(&[("mod", MODULATIONS), rates]), 10);
    both_ends("f1499-down", grid(&[("mod", MODULATIONS)]), 3);
}

#[test]
#[ignore = "`make modes` runs it"]
fn annex_b() {
    let words = ("control-word", "0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15");
    both_ends("f1499-down", grid(&[("annex", "b"), ("sps", "2"), ("mod", MODULATIONS), words]), 26);
}

/// A transmitter's regression has every profile. A receiver is built for up to 4, or 16.
#[test]
#[ignore = "`make modes` runs it"]
fn the_upstream_receivers() {
    for (name, codes, most) in [("f1499-up-rx", "rs-t", 3), ("802.16-up-rx", "fec", 12)] {
        let codes = (codes, if most == 3 { "0 10" } else { "rs rs-parity rs-conv btc" });
        let all = grid(&[("mod", "qpsk 16qam 64qam"), ("differential", "false true"), codes]);
        for some in all.chunks(most) {
            let profiles: Vec<_> = some.iter().map(|set| set.trim().replace(' ', ",")).collect();
            let set = format!("profiles={}", profiles.join("/"));
            let design = find(name).unwrap().configure(&changes(&set)).unwrap().design;
            Check::Model
                .run(&*design, 1, None)
                .unwrap_or_else(|error| panic!("{name} {set}: {error}"));
        }
    }
}

/// Each regression has every burst profile.
#[test]
#[ignore = "`make modes` runs it"]
fn eofdm_at_every_size_and_guard() {
    for phy in ["eofdm-down", "eofdm-up"] {
        both_ends(phy, grid(&[("fft", "256 512 1024 2048"), ("guard", "1/4 1/8 1/16 1/32")]), 16);
    }
}

/// A design whose circuit gets other values on its mode ports than its model.
struct Told(Box<dyn Design>, [u64; 2]);

impl Design for Told {
    fn circuit(&self) -> Box<dyn Core> {
        self.0.circuit()
    }
    fn model(&self) -> Box<dyn Model> {
        self.0.model()
    }
    fn checker(&self) -> Box<dyn Model> {
        self.0.checker()
    }
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.0.stimulus(random)
    }
    fn latency(&self) -> u64 {
        self.0.latency()
    }
    fn beats_out(&self, beats_in: u64) -> Option<u64> {
        self.0.beats_out(beats_in)
    }
    fn setting(&self, port: &str) -> u64 {
        let place = ["modulation", "rate"].iter().position(|&known| known == port);
        place.map_or_else(|| self.0.setting(port), |place| self.1[place])
    }
}

#[test]
fn each_reserved_value_of_a_mode_port_is_the_mode_that_its_page_names() {
    let mut cases = vec![("dvb-mc", [3, 0], "mod=64qam"), ("f1499-down", [3, 0], "mod=64qam")];
    let mut mode_a = |modulations: &[u64], rates: &[u64], meant| {
        for &modulation in modulations {
            cases.extend(rates.iter().map(|&rate| ("802.16-a", [modulation, rate], meant)));
        }
    };
    mode_a(&[0], &[6, 7], "mod=qpsk rate=7/8");
    mode_a(&[1], &[1, 2], "mod=16qam rate=3/4");
    mode_a(&[1], &[4, 6, 7], "mod=16qam rate=7/8");
    mode_a(&[2, 3], &[0, 1, 2, 3, 4, 5, 6, 7], "mod=64qam");
    for (phy, values, meant) in cases {
        for name in [format!("{phy}-tx"), format!("{phy}-rx")] {
            let design = find(&name).unwrap().configure(&changes(meant)).unwrap().design;
            let checked = Check::Model.run(&Told(design, values), 1, None);
            checked.unwrap_or_else(|error| panic!("{name} {values:?}: {error}"));
        }
    }
}
