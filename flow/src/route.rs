//! Runs nextpnr, and reads its JSON report.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Part;
use crate::critical_path::{CriticalPath, Step};
use crate::error::{Error, Result, read_json};
use crate::netlist::{NETLIST_FILE, Netlist};
use crate::tools::{Tool, Tools};

/// What a placed design takes of its part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// Logic cells as nextpnr counts them, carry and LUT RAM included. On iCE40 a cell that holds
    /// only a flip-flop counts too.
    pub lut4: u32,
    /// Flip-flops in the fabric.
    pub ff: u32,
    /// Block RAMs: 18 kbit on ECP5, 4 kbit on iCE40.
    pub bram: u32,
    /// Multipliers: 18 × 18 on ECP5, 16 × 16 on the UP5K.
    pub dsp: u32,
}

const LOGIC: [&str; 2] = ["TRELLIS_COMB", "ICESTORM_LC"];
const FLIP_FLOPS: &str = "TRELLIS_FF";
const BLOCK_RAM: [&str; 2] = ["DP16KD", "ICESTORM_RAM"];
const DSP: [&str; 2] = ["MULT18X18D", "ICESTORM_DSP"];

/// One run of nextpnr on the netlist in `folder`.
pub(crate) struct Route<'a> {
    pub tools: &'a Tools,
    pub folder: &'a Path,
    pub part: Part,
    pub package: &'a str,
    pub seed: u32,
    /// The log and the report are this, with `.log` and `.json`.
    pub stem: &'a str,
    pub flags: &'a [&'a str],
    /// The flags that ask for the routed design, with which a run that only packs would fail.
    pub outputs: &'a [&'a str],
}

/// nextpnr's report.
#[derive(Deserialize)]
pub(crate) struct Routed {
    utilization: BTreeMap<String, Usage>,
    /// By clock net.
    #[serde(default)]
    pub fmax: BTreeMap<String, Fmax>,
    #[serde(default)]
    critical_paths: Vec<TimedPath>,
}

#[derive(Deserialize)]
struct Usage {
    used: u32,
    available: u32,
}

#[derive(Deserialize)]
pub(crate) struct Fmax {
    pub achieved: f64,
}

/// The worst path between two clock edges, each as `posedge NET`, `negedge NET` or `<async>`.
#[derive(Deserialize)]
struct TimedPath {
    from: String,
    to: String,
    path: Vec<Step>,
}

impl Route<'_> {
    /// Places and routes. A missed clock is no error here: the report tells of it.
    pub fn run(&self) -> Result<Routed> {
        let log = format!("{}.log", self.stem);
        self.nextpnr(&[&["--log", &log], self.outputs].concat()).map_err(|failure| {
            // A run that fails writes no report, but one that only packs does.
            let packed = self.nextpnr(&["--pack-only"]).ok();
            packed.and_then(|packed| packed.overflow(self.part)).unwrap_or(failure)
        })
    }

    fn nextpnr(&self, more: &[&str]) -> Result<Routed> {
        let (seed, report) = (self.seed.to_string(), format!("{}.json", self.stem));
        let args = [
            self.part.nextpnr_flags(),
            &["--package", self.package, "--timing-allow-fail", "--seed", &seed],
            &["--quiet", "--json", NETLIST_FILE, "--report", &report],
            self.flags,
            more,
        ];
        self.tools.run(Tool::Nextpnr(self.part.family()), self.folder, &args.concat())?;
        read_json(&self.folder.join(report))
    }
}

impl Routed {
    pub fn size(&self, netlist: &Netlist) -> Size {
        let used = |cell: &str| self.utilization.get(cell).map(|usage| usage.used);
        let either = |cells: [&str; 2]| cells.into_iter().find_map(used).unwrap_or(0);
        Size {
            lut4: either(LOGIC),
            // On iCE40 the report does not count them apart from their logic cells.
            ff: used(FLIP_FLOPS).unwrap_or_else(|| netlist.flip_flops()),
            bram: either(BLOCK_RAM),
            dsp: either(DSP),
        }
    }

    /// The resource that is shortest, if any is short.
    fn overflow(&self, part: Part) -> Option<Error> {
        let short = self.utilization.iter().filter(|(_, usage)| usage.used > usage.available);
        let (cell, usage) = short.max_by_key(|(_, usage)| {
            1000 * u64::from(usage.used) / u64::from(usage.available.max(1))
        })?;
        let resource = match cell.as_str() {
            cell if LOGIC.contains(&cell) => "logic cells",
            cell if BLOCK_RAM.contains(&cell) => "block RAMs",
            cell if DSP.contains(&cell) => "DSP multipliers",
            FLIP_FLOPS => "flip-flops",
            "TRELLIS_RAMW" => "LUT RAMs",
            other => other,
        };
        let (need, capacity) = (usage.used, usage.available);
        Some(Error::DoesNotFit { part, resource: resource.to_owned(), need, capacity })
    }

    /// Every net that clocks a timed path, at either end.
    pub fn clock_nets(&self) -> BTreeSet<&str> {
        let edges = self.critical_paths.iter().flat_map(|timed| [&timed.from, &timed.to]);
        let nets = edges.filter_map(|edge| Some(edge.split_once(' ')?.1));
        nets.chain(self.fmax.keys().map(String::as_str)).collect()
    }

    /// The path that sets the Fmax of a clock net.
    pub fn critical_path(&self, net: &str, netlist: &Netlist) -> Option<CriticalPath> {
        let period = |timed: &TimedPath| {
            let delay: f64 = timed.path.iter().map(|step| step.delay).sum();
            if timed.from == timed.to { delay } else { 2.0 * delay }
        };
        let on_clock = |edge: &str| edge.split_once(' ').is_some_and(|(_, clock)| clock == net);
        let within = self.critical_paths.iter().filter(|p| on_clock(&p.from) && on_clock(&p.to));
        CriticalPath::from_steps(
            &within.max_by(|a, b| period(a).total_cmp(&period(b)))?.path,
            netlist,
        )
    }
}

/// The wire behind one of nextpnr's clock nets, whose name it decorates as it adds buffers.
pub(crate) fn wire_of(net: &str) -> &str {
    let net = net.trim_start_matches("$glbnet$").trim_end_matches("_$glb_clk");
    net.trim_end_matches("$TRELLIS_IO_IN").trim_end_matches("$SB_IO_IN")
}

/// nextpnr takes every iCE40 DSP block for a register. One that holds none has its clock grounded,
/// and cuts the paths through it in two.
pub(crate) fn unclocked_multiplier(clock_net: &str) -> bool {
    clock_net.starts_with("$PACKER_GND_NET")
}

#[cfg(test)]
mod tests {
    use super::wire_of;

    #[test]
    fn clock_nets_are_known_through_their_buffers() {
        for net in ["clk", "$glbnet$clk$TRELLIS_IO_IN", "clk$SB_IO_IN_$glb_clk", "clk_$glb_clk"] {
            assert_eq!(wire_of(net), "clk");
        }
        assert_eq!(wire_of("$glbnet$clk_half"), "clk_half");
    }
}
