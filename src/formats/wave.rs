//! A waveform file. Verilator writes to a path of its own, from which the user's file is made.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

use super::output::Output;
use super::{extension, is_standard_stream};

pub(crate) struct Wave {
    scratch: NamedTempFile,
    output: Output,
}

impl Wave {
    /// Starts the VCD file `path`, which may be none of `inputs`.
    pub(crate) fn create(path: &Path, inputs: &[&Path]) -> Result<Self> {
        ensure!(
            !is_standard_stream(path) && extension(path) != "fst",
            "--wave writes a VCD file; name it such as wave.vcd"
        );
        let scratch =
            NamedTempFile::new().context("cannot make a temporary file for the waveform")?;
        Ok(Self { output: Output::create(path, inputs)?, scratch })
    }

    /// Where the simulator is to write.
    pub(crate) fn path(&self) -> &Path {
        self.scratch.path()
    }

    /// Call this once the simulator has been dropped.
    pub(crate) fn commit(mut self) -> Result<()> {
        std::io::copy(&mut self.scratch.reopen()?, &mut self.output)?;
        self.output.commit()
    }
}
