//! From an app to a bitstream for a board.

mod app;
mod check;
mod pins;
mod publish;
mod shell;
mod simulation;
mod timing;

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use sha2::{Digest, Sha256};

pub use app::App;
pub use pins::PinUse;
pub use simulation::Simulation;
pub use timing::Clock;

use crate::error::{Result, read, scratch, write};
use crate::netlist::{DESIGN_FILE, Netlist, YOSYS_LOG, read_ports};
use crate::part::Family;
use crate::route::Route;
use crate::tools::Tool;
use crate::{Board, Part, Size, Tools};

const MANIFEST_VERSION: u32 = 1;
const SHELL_FILE: &str = "shell.v";
const PIN_FILE: &str = "pins";
const ROUTED_FILE: &str = "routed";
const BITSTREAM_FILE: &str = "bitstream";
const MANIFEST_FILE: &str = "manifest.json";

/// What a build made, and from what. It holds no date and no path, so it reproduces.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of this format.
    pub version: u32,
    /// The app's name.
    pub app: String,
    /// The board's name.
    pub board: String,
    /// The board's FPGA.
    pub part: Part,
    /// The placer's seed.
    pub seed: u32,
    /// The version of each tool that ran, if it tells.
    pub tools: BTreeMap<&'static str, Option<String>>,
    /// What the design takes of the part.
    pub size: Size,
    /// Its clocks, `clk` first.
    pub clocks: Vec<Clock>,
    /// Its pins.
    pub pins: Vec<PinUse>,
    /// The bitstream's file, beside the manifest.
    pub bitstream: String,
    /// The bitstream's SHA-256, in hexadecimal.
    pub sha256: String,
    /// The command that loads the bitstream, when run beside it.
    pub load_command: String,
}

/// Builds a bitstream in which every clock meets its frequency.
///
/// `out_dir` gets files called `<app>-<board>` and: `.bit` (ECP5) or `.bin` (iCE40), `.json` (the
/// manifest), `.v`, `.shell.v`, `.lpf` or `.pcf`, `.yosys.log` and `.nextpnr.log`. A build that
/// fails leaves it as it was.
pub fn build(
    tools: &Tools,
    board: &Board,
    app: &App<'_>,
    seed: u32,
    out_dir: &Path,
) -> Result<Manifest> {
    let (part, family) = (board.part(), board.part().family());
    check::against_board(app, board)?;
    let pll = board.pll(app.mhz)?;
    publish::check_writable(out_dir)?;
    let needed = [Tool::Yosys, Tool::Nextpnr(family), Tool::Packer(family)];
    tools.require(&needed)?;

    let scratch = scratch()?;
    let folder = scratch.path();
    write(&folder.join(DESIGN_FILE), app.source.verilog)?;
    let ports = read_ports(tools, folder, app.source.top)?;
    check::against_ports(app, &ports)?;
    let width = |port: &str| ports.get(port).map_or(1, |port| port.width());
    write(&folder.join(SHELL_FILE), shell::verilog(app, &width, board, &pll))?;

    let pins = pins::list(app, board);
    let mut clocks = Clock::list(app, &pll);
    let mut constraints = vec![(shell::OSCILLATOR, board.layout.clock.mhz)];
    constraints.extend(clocks.iter().map(|clock| (clock.name.as_str(), clock.required_mhz())));
    write(&folder.join(PIN_FILE), pins::file(family, &pins, &constraints))?;

    let (pin_format, routed_flag, packer_flags, extension): (_, _, &[_], _) = match family {
        Family::Ecp5 => ("lpf", "--textcfg", &["--compress"], "bit"),
        Family::Ice40 => ("pcf", "--asc", &[], "bin"),
    };
    let (files, top) = ([DESIGN_FILE, SHELL_FILE], shell::module_name(app));
    let netlist = Netlist::synthesise(tools, folder, &files, &top, part)?;
    let (flags, outputs) = (&[&format!("--{pin_format}"), PIN_FILE], &[routed_flag, ROUTED_FILE]);
    let package = &board.layout.package;
    let routed =
        Route { tools, folder, part, package, seed, stem: "nextpnr", flags, outputs }.run()?;
    timing::check(&mut clocks, &routed, &netlist)?;
    tools.run(
        Tool::Packer(family),
        folder,
        &[packer_flags, &[ROUTED_FILE, BITSTREAM_FILE]].concat(),
    )?;

    let named = |ending: &str| format!("{}-{}.{ending}", app.name, board.name());
    let manifest = Manifest {
        version: MANIFEST_VERSION,
        app: app.name.to_owned(),
        board: board.name().to_owned(),
        part,
        seed,
        tools: needed.map(|tool| (tool.name(), tools.status(tool).version)).into(),
        size: routed.size(&netlist),
        clocks,
        pins,
        bitstream: named(extension),
        sha256: format!("{:x}", Sha256::digest(read(&folder.join(BITSTREAM_FILE))?)),
        load_command: format!("openFPGALoader -b {} {}", board.layout.loader, named(extension)),
    };
    write(&folder.join(MANIFEST_FILE), format!("{:#}\n", serde_json::json!(manifest)))?;
    let results = [
        (DESIGN_FILE, "v"),
        (SHELL_FILE, SHELL_FILE),
        (PIN_FILE, pin_format),
        (YOSYS_LOG, YOSYS_LOG),
        ("nextpnr.log", "nextpnr.log"),
        (BITSTREAM_FILE, extension),
        (MANIFEST_FILE, "json"),
    ];
    publish::publish(folder, out_dir, &results.map(|(file, ending)| (file, named(ending))))?;
    Ok(manifest)
}
