//! Finds and runs the outside programs.

mod doctor;
mod install;
mod process;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

pub use doctor::{Doctor, ToolStatus};

use crate::error::{Error, Result};
use crate::part::Family;

const GET_FPGA_TOOL: &str = "run `airphy doctor --install`, or put your own on PATH";

/// A program of the FPGA flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tool {
    Yosys,
    Nextpnr(Family),
    Packer(Family),
}

impl Tool {
    const ALL: [Self; 5] = [
        Self::Yosys,
        Self::Nextpnr(Family::Ecp5),
        Self::Packer(Family::Ecp5),
        Self::Nextpnr(Family::Ice40),
        Self::Packer(Family::Ice40),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Yosys => "yosys",
            Self::Nextpnr(Family::Ecp5) => "nextpnr-ecp5",
            Self::Nextpnr(Family::Ice40) => "nextpnr-ice40",
            Self::Packer(Family::Ecp5) => "ecppack",
            Self::Packer(Family::Ice40) => "icepack",
        }
    }

    fn yowasp_name(self) -> String {
        format!("yowasp-{}", self.name())
    }
}

/// Where to find Yosys, nextpnr and the packers.
#[derive(Clone, Debug)]
pub struct Tools {
    pinned: install::Pinned,
    search_path: Option<OsString>,
    prefer_path: bool,
}

impl Tools {
    /// Looks for each tool among the pinned ones in `cache`, so that figures reproduce, and then
    /// on PATH, native before `yowasp-*`. With `AIRPHY_TOOLS=path`, PATH comes first.
    ///
    /// A missing tool is an error only when it is needed.
    pub fn find(cache: &Path) -> Result<Self> {
        let choice = std::env::var_os("AIRPHY_TOOLS").unwrap_or_default();
        Ok(Self {
            pinned: install::Pinned::in_cache(cache)?,
            search_path: std::env::var_os("PATH"),
            prefer_path: prefers_path(&choice.to_string_lossy())?,
        })
    }

    /// Puts the pinned tools in `cache` unless they are there, then does as [`Tools::find`].
    /// `progress` is told of each slow step. Several runs may install at once.
    pub fn install(cache: &Path, mut progress: impl FnMut(&str)) -> Result<Self> {
        let tools = Self::find(cache)?;
        tools.pinned.install(tools.python().as_deref(), &mut progress)?;
        Ok(tools)
    }

    fn on_path(&self, name: &str) -> Option<PathBuf> {
        let found = which::which_in(name, self.search_path.as_ref(), ".").ok()?;
        std::path::absolute(found).ok()
    }

    fn python(&self) -> Option<PathBuf> {
        self.on_path("python3").or_else(|| self.on_path("python"))
    }

    /// Fails before any work if a tool is missing.
    pub(crate) fn require(&self, needed: &[Tool]) -> Result<()> {
        needed.iter().try_for_each(|&tool| self.locate(tool).map(drop))
    }

    fn locate(&self, tool: Tool) -> Result<PathBuf> {
        let pinned = self.pinned.is_complete().then(|| self.pinned.program(tool));
        let on_path = self.on_path(tool.name()).or_else(|| self.on_path(&tool.yowasp_name()));
        let found = if self.prefer_path { on_path.or(pinned) } else { pinned.or(on_path) };
        found.ok_or(Error::MissingTool { tool: tool.name(), fix: GET_FPGA_TOOL })
    }

    /// Runs a tool in `folder`. Name files relative to it: YoWASP tools have a `/tmp` of their own.
    pub(crate) fn run(&self, tool: Tool, folder: &Path, args: &[&str]) -> Result<()> {
        let program = self.locate(tool)?;
        let mut command = Command::new(&program);
        command.args(args).current_dir(folder);
        let finished = process::run(command).map_err(Error::io("run", &program))?;
        if finished.status.success() {
            return Ok(());
        }
        let (status, lines) = (finished.status.to_string(), finished.error_lines());
        Err(Error::ToolFailed { tool: tool.name(), status, lines })
    }
}

fn prefers_path(choice: &str) -> Result<bool> {
    match choice.trim().to_ascii_lowercase().as_str() {
        "" | "pinned" => Ok(false),
        "path" => Ok(true),
        _ => Err(Error::Unknown {
            kind: "AIRPHY_TOOLS value",
            name: choice.to_owned(),
            choices: vec!["pinned".to_owned(), "path".to_owned()],
        }),
    }
}

#[cfg(all(test, unix))]
mod tests;
