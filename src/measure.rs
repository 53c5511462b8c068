//! `airphy measure`.

use std::io::Write;
use std::path::PathBuf;

use airphy_sim::catalogue::{burst_tx, value_text};
use airphy_sim::measure::{self, Analyser, PlotFormat, eofdm, ofdm};
use anyhow::{Result, bail};

use crate::formats::output::Output;
use crate::formats::samples::{SampleFormat, SampleReader};
use crate::parameters::{Parameters, transmitter_of};
use crate::report::{CheckFailed, Reporter, note};

/// Measure a signal's MER, and its spectrum against the standard's template
#[derive(clap::Args)]
#[command(after_help = "Example:\n  airphy measure dvb-mc -i signal.sigmf-meta --plot signal.png")]
pub(crate) struct Args {
    /// The PHY
    phy: String,
    /// The samples, or - for standard input
    #[arg(short, long, value_name = "FILE")]
    input: PathBuf,
    /// The samples' format, where the file's name does not tell it
    #[arg(long, ignore_case = true)]
    format: Option<SampleFormat>,
    /// Draw the spectrum and the constellation to a .png or .svg file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    parameters: Parameters,
}

enum Kind {
    Qam(Box<Analyser>),
    Ofdm(Box<ofdm::Analyser>),
    Eofdm(Box<eofdm::Analyser>),
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let entry = transmitter_of(&args.phy)?;
    let mut input = SampleReader::open(&args.input, args.format)?;
    let info = input.info();
    let recorded =
        info.parameters.iter().filter(|_| info.phy.is_none() || info.phy.as_deref() == entry.phy());
    let mut changes: Vec<_> =
        recorded.map(|(name, value)| (name.clone(), value_text(value))).collect();
    changes.extend(args.parameters.changes()?);
    let assumed =
        if changes.is_empty() { " of the default parameters; -p sets the signal's" } else { "" };
    let mut analyser = match burst_tx::measurement(entry, &changes, info.sample_rate)? {
        Some(settings) => Kind::Ofdm(ofdm::Analyser::new(settings)?.into()),
        None if airphy_sim::eofdm::NAMES.contains(&entry.phy().unwrap_or_default()) => {
            Kind::Eofdm(eofdm::Analyser::new(entry, &changes, info.sample_rate)?.into())
        }
        None => Kind::Qam(Analyser::new(entry.measurement(&changes, info.sample_rate)?)?.into()),
    };
    let plot = |path: &PathBuf| {
        anyhow::Ok((
            PlotFormat::from_path(path)?,
            Output::create(path, &args.parameters.protecting(&args.input))?,
        ))
    };
    let plot = args.plot.as_ref().map(plot).transpose()?;

    let undecoded =
        |error: measure::Error| CheckFailed(format!("{}: {error}", args.input.display()));
    while let Some(chunk) = input.read_f32()? {
        match &mut analyser {
            Kind::Qam(analyser) => analyser.push(&chunk).map_err(undecoded)?,
            Kind::Ofdm(analyser) => analyser.push(&chunk).map_err(undecoded)?,
            Kind::Eofdm(analyser) => analyser.push(&chunk).map_err(undecoded)?,
        }
    }
    if input.samples() == 0 {
        bail!("{} holds no samples", args.input.display());
    }
    input.warning().into_iter().for_each(note);
    drop(input);
    let title = entry.phy().unwrap_or_default().to_uppercase().replace("802.11A", "802.11a");
    let draw = |picture: &dyn Fn(PlotFormat) -> Result<Vec<u8>, measure::Error>| {
        let Some((format, mut file)) = plot else { return Ok(()) };
        file.write_all(&picture(format)?)?;
        file.commit()
    };
    let passed = match analyser {
        Kind::Qam(analyser) => {
            let report = analyser.finish().map_err(undecoded)?;
            draw(&|format| report.plot(&title, format))?;
            reporter.result(&report, &report)?;
            report.meets_template
        }
        Kind::Ofdm(analyser) => {
            let report = analyser.finish().map_err(undecoded)?;
            draw(&|format| report.plot(&title, format))?;
            reporter.result(&report, &report)?;
            report.meets_template
        }
        // The proposal has no template.
        Kind::Eofdm(analyser) => {
            let report = analyser.finish().map_err(undecoded)?;
            draw(&|format| report.plot(&title, format))?;
            return reporter.result(&report, &report);
        }
    };
    if !passed {
        bail!(CheckFailed(format!("the signal does not meet the template{assumed}")));
    }
    Ok(())
}
