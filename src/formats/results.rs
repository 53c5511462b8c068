//! The results of `airphy ber`: one JSON object, which is also what `--json` prints.

use std::io::{Read, Write};
use std::path::Path;

use airphy_sim::ber::{Point, Results, Setup, Summary};
use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde_json::Value;

use super::check_version;
use super::input::Input;
use super::output::Output;

const FORMAT: &str = "airphy-ber";
const VERSION: u32 = 1;
const MAX_BYTES: u64 = 256 << 20;

/// Results as they are stored. Only `results` is read back; the rest follows from it.
#[derive(Serialize)]
pub(crate) struct Document<'a> {
    format: &'static str,
    version: u32,
    snr_definition: &'static str,
    pub points: Vec<Summary>,
    #[serde(flatten)]
    pub results: &'a Results,
}

impl<'a> Document<'a> {
    pub fn new(results: &'a Results) -> Self {
        let points = results.points.iter().map(Point::summary).collect();
        let snr_definition = results.setup.ratio();
        Self { format: FORMAT, version: VERSION, snr_definition, points, results }
    }

    /// Replaces `path` whole. It may be none of `inputs`.
    pub fn write(&self, path: &Path, inputs: &[&Path]) -> Result<()> {
        let mut output = Output::create(path, inputs)?;
        writeln!(output, "{}", serde_json::to_string_pretty(self)?)?;
        output.commit()
    }
}

pub(crate) fn read(path: &Path) -> Result<Results> {
    let mut bytes = Vec::new();
    Input::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    parse(&bytes).with_context(|| format!("cannot use the results in {}", path.display()))
}

fn parse(bytes: &[u8]) -> Result<Results> {
    ensure!(bytes.len() as u64 <= MAX_BYTES, "it is larger than the limit of 256 MiB");
    // This follows a byte-order mark, so what PowerShell redirects is read too.
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    let foreign = "it is not a whole file that `airphy ber` wrote";
    let document: Value = serde_json::from_str(&text).context(foreign)?;
    ensure!(document["format"] == FORMAT, foreign);
    check_version(&document["version"].to_string(), VERSION)?;
    let results: Results = serde_json::from_value(document)?;
    Setup::new(&results.setup.name, &[])?;
    Ok(results)
}
