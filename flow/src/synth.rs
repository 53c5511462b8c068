//! The size and speed of a core, placed and routed alone.

use std::path::Path;

use serde::Serialize;

use crate::critical_path::{CriticalPath, rounded};
use crate::error::{Error, Result, scratch, write};
use crate::netlist::{DESIGN_FILE, Netlist, Source, remove_ports};
use crate::part::Family;
use crate::route::{Route, Size, unclocked_multiplier, wire_of};
use crate::tools::Tool;
use crate::{Part, Placer, Tools};

/// What nextpnr aims at, in MHz. Figures compare only at the same aim.
const AIM_MHZ: &str = "200";

/// A core's size and speed with one seed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The part.
    pub part: Part,
    /// The placer.
    pub placer: Placer,
    /// The placer's seed.
    pub seed: u32,
    /// As [`Size::lut4`].
    pub lut4: u32,
    /// As [`Size::ff`].
    pub ff: u32,
    /// As [`Size::bram`].
    pub bram: u32,
    /// As [`Size::dsp`].
    pub dsp: u32,
    /// The highest frequency of `clk`. Paths from and to ports do not count.
    pub fmax_mhz: f64,
    /// The path that sets it.
    pub critical_path: CriticalPath,
    /// Ports for which the package had no pins left. Their logic is placed and counted.
    pub ports_without_pins: Vec<String>,
    /// Paths that `fmax_mhz` leaves out, in words. Show them with the figure.
    pub warnings: Vec<String>,
}

/// Synthesises, places and routes a core, aiming at 200 MHz with its ports on any pins.
///
/// With `keep`, the Verilog, the netlist, the logs and nextpnr's report stay in that folder,
/// whether or not the run succeeds.
pub fn synth(
    tools: &Tools,
    source: Source<'_>,
    part: Part,
    seed: u32,
    keep: Option<&Path>,
) -> Result<Report> {
    Ok(synth_seeds(tools, source, part, &[seed], keep)?.remove(0))
}

/// As [`synth`], with one synthesis and then a report for each seed, in their order.
pub fn synth_seeds(
    tools: &Tools,
    source: Source<'_>,
    part: Part,
    seeds: &[u32],
    keep: Option<&Path>,
) -> Result<Vec<Report>> {
    synth_with(tools, source, part, Placer::default(), seeds, keep)
}

/// As [`synth_seeds`], with a choice of placer.
pub fn synth_with(
    tools: &Tools,
    source: Source<'_>,
    part: Part,
    placer: Placer,
    seeds: &[u32],
    keep: Option<&Path>,
) -> Result<Vec<Report>> {
    // On iCE40 it may try for ever to spread the pins.
    if placer == Placer::Static && part.family() != Family::Ecp5 {
        let fix = "use the heap placer";
        return Err(Error::Invalid(format!("the static placer is for ECP5, not {part}; {fix}")));
    }
    tools.require(&[Tool::Yosys, Tool::Nextpnr(part.family())])?;
    let scratch = scratch()?;
    let folder = keep.unwrap_or(scratch.path());
    std::fs::create_dir_all(folder).map_err(Error::io("make the folder", folder))?;
    write(&folder.join(DESIGN_FILE), source.verilog)?;

    let netlist = Netlist::synthesise(tools, folder, &[DESIGN_FILE], source.top, part)?;
    if !netlist.ports.contains_key("clk") {
        let top = source.top;
        return Err(Error::Invalid(format!("{top} has no port clk; give its clock that name")));
    }
    let (package, pins) = part.package();
    let ports_without_pins = netlist.ports_beyond(pins);
    if !ports_without_pins.is_empty() {
        remove_ports(folder, source.top, &ports_without_pins)?;
    }

    let measure = |&seed: &u32| {
        let stem = &format!("nextpnr-seed{seed}");
        let flags = &["--freq", AIM_MHZ, "--placer", placer.name()];
        let routed =
            Route { tools, folder, part, package, seed, stem, flags, outputs: &[] }.run()?;
        let untimed = || Error::Untimed { clock: "clk".to_owned() };
        let is_clk = |net: &str| netlist.same_wire(wire_of(net), "clk");
        let (net, fmax) = routed.fmax.iter().find(|(net, _)| is_clk(net)).ok_or_else(untimed)?;
        let other_clocks = routed.clock_nets().into_iter().filter(|net| !is_clk(net));
        let Size { lut4, ff, bram, dsp } = routed.size(&netlist);
        Ok(Report {
            part,
            placer,
            seed,
            lut4,
            ff,
            bram,
            dsp,
            fmax_mhz: rounded(fmax.achieved),
            critical_path: routed.critical_path(net, &netlist).ok_or_else(untimed)?,
            ports_without_pins: ports_without_pins.clone(),
            warnings: other_clocks.map(not_timed).collect(),
        })
    };
    seeds.iter().map(measure).collect()
}

fn not_timed(clock_net: &str) -> String {
    if unclocked_multiplier(clock_net) {
        Error::UnclockedMultiplier.to_string()
    } else {
        format!("paths on the clock {} do not count towards Fmax", wire_of(clock_net))
    }
}
