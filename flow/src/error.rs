//! What can go wrong, each with its cause and its fix.

use std::io;
use std::path::{Path, PathBuf};

use crate::{CriticalPath, Part};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why the flow stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum Error {
    /// A name that is not among the choices.
    #[error("unknown {kind} {name:?}; choose one of: {}", choices.join(", "))]
    Unknown { kind: &'static str, name: String, choices: Vec<String> },

    /// A design, board or request that the flow cannot take as it stands.
    #[error("{0}")]
    Invalid(String),

    /// A program that is needed and is nowhere to be found.
    #[error("{tool} was not found; {fix}")]
    MissingTool { tool: &'static str, fix: &'static str },

    /// The pinned tools could not be installed.
    #[error("cannot install the FPGA tools: {cause}\n{fix}")]
    Install { cause: String, fix: &'static str },

    /// A program ran and failed.
    #[error("{tool} failed ({status}):\n{lines}")]
    ToolFailed { tool: &'static str, status: String, lines: String },

    /// A program wrote something that we cannot read.
    #[error(
        "cannot read {}: {cause}; use the pinned tools, which `airphy doctor --install` sets up",
        file.display()
    )]
    ToolOutput { file: PathBuf, cause: String },

    /// The design is too large for the part.
    #[error(
        "the design does not fit {part}: it needs {need} {resource} and the part has {capacity}; \
         choose a larger part or smaller parameters"
    )]
    DoesNotFit { part: Part, resource: String, need: u32, capacity: u32 },

    /// nextpnr found nothing to time on a clock.
    #[error(
        "clock {clock} has no path from register to register, so it cannot be timed; \
         check that it drives logic that reaches an output"
    )]
    Untimed { clock: String },

    /// The routed design is slower than one of its clocks.
    #[error(
        "clock {clock} must run at {required_mhz:.3} MHz and reaches {fmax_mhz:.3} MHz; lower its \
         frequency, try another seed or choose a faster part{}",
        slowest(critical_path)
    )]
    MissedClock {
        clock: String,
        required_mhz: f64,
        fmax_mhz: f64,
        critical_path: Option<Box<CriticalPath>>,
    },

    /// The design has a clock whose frequency nobody stated.
    #[error(
        "clock {clock} has no stated frequency{}; declare it as a clock input, or use clk with an \
         enable{}",
        fmax_mhz.map(|mhz| format!(" (it reaches {mhz:.3} MHz)")).unwrap_or_default(),
        slowest(critical_path)
    )]
    UnconstrainedClock {
        clock: String,
        fmax_mhz: Option<f64>,
        critical_path: Option<Box<CriticalPath>>,
    },

    /// An iCE40 DSP block holds no register, so nextpnr cannot time the paths through it.
    #[error(
        "a DSP multiplier holds no register, so paths through it are not timed; put registers \
         without a reset straight before and after each multiplier"
    )]
    UnclockedMultiplier,

    /// A file or folder could not be used.
    #[error("cannot {action} {}: {cause}", path.display())]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
}

fn slowest(path: &Option<Box<CriticalPath>>) -> String {
    path.as_ref().map(|path| format!("\ncritical path: {path}")).unwrap_or_default()
}

impl Error {
    /// Whether the request was at fault (exit status 2), rather than a check failing (status 1).
    pub fn is_usage(&self) -> bool {
        matches!(
            self,
            Self::Unknown { .. } | Self::Invalid(_) | Self::MissingTool { .. } | Self::Io { .. }
        )
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }
}

pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    std::fs::write(path, contents).map_err(Error::io("write", path))
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(Error::io("read", path))
}

/// Reads a JSON file that a tool wrote.
pub(crate) fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_slice(&read(path)?)
        .map_err(|cause| Error::ToolOutput { file: path.to_owned(), cause: cause.to_string() })
}

/// A folder for the tools to work in, removed when dropped.
pub(crate) fn scratch() -> Result<tempfile::TempDir> {
    tempfile::tempdir().map_err(Error::io("make a folder in", &std::env::temp_dir()))
}
