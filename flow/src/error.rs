//! What can go wrong, each with its cause and its fix.

use std::io;
use std::path::{Path, PathBuf};

use crate::Part;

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

    /// A file or folder could not be used.
    #[error("cannot {action} {}: {cause}", path.display())]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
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
