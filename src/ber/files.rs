//! `airphy ber merge` and `airphy ber plot`.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use airphy_sim::ber::{self, Results, Shard};
use airphy_sim::measure::PlotFormat;
use anyhow::{Context, Result, bail};
use serde_json::json;

use crate::formats::output::Output;
use crate::formats::results::{self, Document};
use crate::report::{CheckFailed, Reporter};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Join the results of shards into those of a single run
    #[command(after_help = "Example:\n  airphy ber merge 1.json 2.json -o all.json")]
    Merge {
        /// Each shard's results
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// Write the joined results to this JSON file
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Draw the curve and the ideal one to a .png or .svg file
        #[arg(long, value_name = "FILE")]
        plot: Option<PathBuf>,
    },
    /// Draw several curves of one PHY or decoder in one picture
    #[command(after_help = "Example:\n  airphy ber plot 16qam.json 64qam.json -o curves.png")]
    Plot {
        /// Each curve's results
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// The .png or .svg file
        #[arg(short, long, alias = "plot", value_name = "FILE")]
        output: PathBuf,
    },
}

/// A plot's file, which is opened before the work so that a wrong name costs no time.
pub(super) struct Picture(PlotFormat, Output);

impl Picture {
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self> {
        Ok(Self(PlotFormat::from_path(path)?, Output::create(path, inputs)?))
    }

    pub fn draw(self, curves: &[Results]) -> Result<()> {
        let Self(format, mut file) = self;
        file.write_all(&ber::plot(curves, format)?)?;
        file.commit()
    }
}

/// The joined results, and the most shards that any file was one of.
fn merge(files: &[PathBuf]) -> Result<(Results, u64)> {
    let (mut merged, mut shards) = (None::<Results>, 1);
    for path in files {
        let part = results::read(path)?;
        shards = shards.max(part.shard.1);
        let merged = merged.get_or_insert_with(|| Results::new(&part.setup));
        merged.merge(part).with_context(|| {
            format!("{} does not belong with {}", path.display(), files[0].display())
        })?;
    }
    Ok((merged.context("name the files to merge")?, shards))
}

impl Command {
    pub fn run(&self, reporter: Reporter) -> Result<()> {
        let (Self::Merge { files, .. } | Self::Plot { files, .. }) = self;
        let inputs: Vec<_> = files.iter().map(PathBuf::as_path).collect();
        match self {
            Self::Plot { output, .. } => {
                let curves = inputs.iter().map(|path| results::read(path));
                Picture::create(output, &inputs)?.draw(&curves.collect::<Result<Vec<_>>>()?)?;
                let file = output.to_string_lossy();
                reporter.result(format_args!("wrote {file}"), json!({ "file": file }))
            }
            Self::Merge { output, plot, .. } => {
                let picture = plot.as_deref().map(|path| Picture::create(path, &inputs));
                let (picture, (merged, shards)) = (picture.transpose()?, merge(files)?);
                let owners = merged.points.iter().flat_map(|point| {
                    point.wanted().take(1).map(|trial| Shard::owner(shards, point.snr, trial).0)
                });
                let owners: Vec<_> =
                    BTreeSet::from_iter(owners).iter().map(|at| format!("{at}/{shards}")).collect();
                if !owners.is_empty() {
                    bail!(CheckFailed(format!(
                        "trials are missing; finish --shard {} and name every shard's file",
                        owners.join(", ")
                    )));
                }
                let mut reporter = reporter;
                if let Some(path) = output {
                    reporter = reporter.beside(path)?;
                    // The joined results hold all that an input did, so they may replace one.
                    Document::new(&merged).write(path, &[])?;
                }
                super::report(&merged, reporter)?;
                picture.map_or(Ok(()), |picture| picture.draw(&[merged]))
            }
        }
    }
}
