//! Files of I/Q samples: bare, SigMF and WAV.

mod encoding;
mod reader;
mod sigmf;
mod wav;
mod writer;

use std::path::Path;

use anyhow::{Result, bail};
use clap::ValueEnum;
use serde_json::{Map, Value};

use super::{extension, is_standard_stream};
pub(crate) use reader::SampleReader;
pub(super) use sigmf::files_of;
pub(crate) use writer::SampleWriter;

/// The forms in which samples are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum SampleFormat {
    /// 32-bit floats, as in GNU Radio
    #[value(aliases = ["fc32", "cfile"])]
    Cf32,
    /// Signed 16-bit integers
    #[value(aliases = ["ci16", "sc16"])]
    Cs16,
    /// Signed bytes, as for a HackRF
    #[value(aliases = ["ci8", "sc8"])]
    Cs8,
    /// Unsigned bytes, as from an RTL-SDR
    Cu8,
    /// A .sigmf-meta and a .sigmf-data file
    #[value(aliases = ["sigmf-meta", "sigmf-data"])]
    Sigmf,
    /// Two channels, I on the left
    Wav,
}

impl SampleFormat {
    /// The format that the extension of `path` names, if any.
    pub(crate) fn from_extension(path: &Path) -> Option<Self> {
        Self::from_str(&extension(path), true).ok()
    }

    /// The format of `path`: `given` if there is one, or else what its extension says.
    pub(crate) fn resolve(path: &Path, given: Option<Self>) -> Result<Self> {
        let (standard, name) = (is_standard_stream(path), path.display());
        match given.or_else(|| Self::from_extension(path)) {
            Some(Self::Sigmf) if standard => {
                bail!("SigMF is two files, so it cannot go through a pipe; use --format cf32")
            }
            Some(Self::Sigmf) if extension(path) == "sigmf" => bail!(
                "{name} names a SigMF archive; use a .sigmf-meta file (`tar xf` unpacks an archive)"
            ),
            Some(format) => Ok(format),
            None if standard => {
                bail!(
                    "`-` does not tell the sample format; add --format cf32, cs16, cs8, cu8 or wav"
                )
            }
            None => bail!(
                "the name {name} does not tell the sample format; end it in .cf32, .cs16, .cs8, \
                 .cu8, .sigmf-meta or .wav, or add --format"
            ),
        }
    }
}

/// What is known about a signal. SigMF holds all of it, WAV the rate, and the bare forms nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SignalInfo {
    /// Samples a second.
    pub(crate) sample_rate: Option<f64>,
    /// The PHY that made the signal.
    pub(crate) phy: Option<String>,
    /// That PHY's parameters.
    pub(crate) parameters: Map<String, Value>,
}

#[cfg(test)]
mod tests;
