//! Which tools are there, and how to get the rest.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Serialize;

use super::{GET_FPGA_TOOL, Tool, Tools, process};
use crate::part::Family;

/// The state of every outside program that airphy uses.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Doctor {
    /// One entry a program.
    pub tools: Vec<ToolStatus>,
}

/// The state of one program.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ToolStatus {
    /// Its usual name.
    pub name: &'static str,
    /// Whether it is there and starts.
    pub found: bool,
    /// Whether it is the pinned copy in the cache.
    pub pinned: bool,
    /// Where it is. A path without `found` is a program that does not start.
    pub path: Option<PathBuf>,
    /// Its version, if it tells.
    pub version: Option<String>,
    /// What needs it.
    pub needed_for: &'static str,
    /// How to get it.
    pub how_to_get: &'static str,
}

impl Tools {
    /// Looks for every program, and asks each for its version.
    #[doc(hidden)]
    pub fn doctor(&self) -> Doctor {
        let compiler = std::env::var("CXX").unwrap_or_default();
        let compiler = compiler.split_whitespace().chain(["c++", "g++", "clang++"]);
        let compiler = compiler.filter_map(|name| self.on_path(name)).next();
        let verilator = std::env::var("VERILATOR").unwrap_or_else(|_| "verilator".into());
        let simulation = "cosim, and the rtl and cosim engines";
        let other = |name, flag, needed_for, how_to_get| {
            ToolStatus::probe(name, self.on_path(name), flag, needed_for, how_to_get)
        };

        let mut tools = Vec::from(Tool::ALL.map(|tool| self.status(tool)));
        tools.extend([
            ToolStatus::probe(
                "verilator",
                self.on_path(&verilator),
                "--version",
                simulation,
                "install the package verilator",
            ),
            ToolStatus::probe(
                "c++",
                compiler,
                "--version",
                simulation,
                "install the package g++ or clang",
            ),
            other(
                "openFPGALoader",
                "--Version",
                "board load",
                "install the package openfpgaloader",
            ),
            other("make", "--version", "the demo and the tests", "install the package make"),
            other("iverilog", "-V", "the exporter's tests", "install the package iverilog"),
            other("ffmpeg", "-version", "the demo's video", "install the package ffmpeg"),
            ToolStatus::probe(
                "python3",
                self.python(),
                "--version",
                "installing and running the pinned FPGA tools",
                "install the packages python3 and python3-venv",
            ),
        ]);
        Doctor { tools }
    }

    pub(crate) fn status(&self, tool: Tool) -> ToolStatus {
        let needed_for = match tool {
            Tool::Yosys => "synth and build",
            Tool::Nextpnr(Family::Ecp5) => "synth and build for ECP5",
            Tool::Nextpnr(Family::Ice40) => "synth and build for iCE40",
            Tool::Packer(Family::Ecp5) => "build for ECP5",
            Tool::Packer(Family::Ice40) => "build for iCE40",
        };
        let path = self.locate(tool).ok();
        let pinned = path == Some(self.pinned.program(tool));
        let probed = ToolStatus::probe(tool.name(), path, "--version", needed_for, GET_FPGA_TOOL);
        ToolStatus { pinned, ..probed }
    }
}

impl ToolStatus {
    fn probe(
        name: &'static str,
        path: Option<PathBuf>,
        flag: &str,
        needed_for: &'static str,
        how_to_get: &'static str,
    ) -> Self {
        let answer = path.as_deref().and_then(|path| ask(path, flag));
        let version = answer.as_deref().and_then(version_in);
        Self { name, found: answer.is_some(), pinned: false, path, version, needed_for, how_to_get }
    }
}

/// What a program says to its version flag, or nothing if it does not start.
fn ask(program: &Path, flag: &str) -> Option<String> {
    let mut command = Command::new(program);
    command.arg(flag);
    let finished = process::run(command).ok()?;
    if finished.status.success() {
        Some(finished.output)
    } else {
        // icepack knows no such flag.
        finished.output.contains("Usage:").then(String::new)
    }
}

/// The first word that looks like a version number.
fn version_in(text: &str) -> Option<String> {
    let words = text.split([' ', '(', ')', '\r', '\n']);
    let mut words = words.map(|word| word.trim_start_matches("nextpnr-"));
    let numbered =
        |word: &&str| word.starts_with(|c: char| c.is_ascii_digit()) && word.contains('.');
    words.find(numbered).map(str::to_owned)
}

impl fmt::Display for Doctor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let version = |tool: &ToolStatus| match (&tool.version, tool.found, &tool.path) {
            (Some(version), ..) => version.clone(),
            (None, true, _) => "found".to_owned(),
            (None, false, Some(_)) => "BROKEN".to_owned(),
            (None, false, None) => "MISSING".to_owned(),
        };
        let width = self.tools.iter().map(|tool| version(tool).len()).max().unwrap_or(0);
        let lines = self.tools.iter().map(|tool| {
            let fix = format!("needed for {}; {}", tool.needed_for, tool.how_to_get);
            let detail = match &tool.path {
                Some(path) if tool.found => path.display().to_string(),
                Some(path) => format!("{} does not start; {fix}", path.display()),
                None => fix,
            };
            format!("{:13}  {:width$}  {detail}", tool.name, version(tool))
        });
        f.write_str(&lines.collect::<Vec<_>>().join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::version_in;

    #[test]
    fn versions_are_picked_out_of_banners() {
        for (banner, version) in [
            ("Yosys 0.71 (git sha1 b4c586fd3, Release, Clang 22.1.0)", "0.71"),
            ("\"nextpnr-ice40\" -- Place and Route (Version nextpnr-0.11.1)", "0.11.1"),
            ("Preparing to run x. This might take a while...\nVersion 1.4-82\n", "1.4-82"),
            ("Verilator 5.006 2023-01-22", "5.006"),
        ] {
            assert_eq!(version_in(banner).as_deref(), Some(version));
        }
        assert_eq!(version_in("no number"), None);
    }
}
