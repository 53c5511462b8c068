//! `airphy ber`.

mod files;
mod values;

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use airphy_golden::phy::wlan::SAMPLE_RATE;
use airphy_sim::ber::{self, Interval, Results, Setup, Shard, Stop, Sweep};
use airphy_sim::cosim;
use airphy_sim::measure::PlotFormat;
use anyhow::{Context, Result, anyhow, ensure};

use self::files::{Command, Picture};
use self::values::{Snrs, count};
use crate::formats::is_standard_stream;
use crate::formats::results::{self, Document};
use crate::impairments::{ImpairmentArgs, flag_error};
use crate::parameters::Parameters;
use crate::progress::Progress;
use crate::report::{CheckFailed, Reporter, note};

/// The least time between two writes of the results.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

/// Measure the error rate of a PHY or a decoder against the signal-to-noise ratio
#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    disable_help_subcommand = true,
    after_help = "Examples:\n  airphy ber viterbi -p rate=3/4 --snr 2:5:0.5 --plot viterbi.png\n  \
    airphy ber dvb-mc --snr 22:23.5:0.25 --carrier-offset 2% --packets 300k -o 64qam.json"
)]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// A PHY, viterbi, rs-decoder or btc-decoder
    #[arg(required = true)]
    name: Option<String>,
    /// Es/N0 for a PHY, SNR over 20 MHz for OFDM bursts, C/N for EOFDM, Eb/N0 for a decoder, in dB: a range, a number, or several with commas
    #[arg(long, value_name = "A:B:STEP", required = true, allow_hyphen_values = true)]
    snr: Option<Snrs>,
    /// End a point once this many packets are wrong
    #[arg(long, value_name = "N", default_value = "100", value_parser = count)]
    errors: u64,
    /// End a point after this many packets; 300k without error show a loss below 1e-5
    #[arg(long, value_name = "N", default_value = "10k", value_parser = count)]
    packets: u64,
    /// Keep the results in this JSON file, and go on from those that it has
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the curve and the ideal one to a .png or .svg file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// What runs the receiver or the decoder
    #[arg(long, default_value = "golden", value_parser = ["golden", "rtl", "cosim"], ignore_case = true)]
    engine: String,
    /// The seed of the data and the channel
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Run only part I of N, counted from 1, for `ber merge`
    #[arg(long, value_name = "I/N", value_parser = crate::cosim::shard, default_value = "1/1")]
    shard: (usize, usize),
    /// Trials to run at a time [default: one a core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    impairments: ImpairmentArgs,
}

/// An error of the sweep, in the command's terms.
struct Failure(anyhow::Error);

impl From<ber::Error> for Failure {
    fn from(error: ber::Error) -> Self {
        Self(match error {
            ber::Error::Engine(cosim::Error::Failed(how)) => CheckFailed(how.to_string()).into(),
            ber::Error::Channel(error) => flag_error(error),
            other => other.into(),
        })
    }
}

impl Args {
    fn setup(&self, name: &str) -> Result<Setup> {
        let mut setup = Setup::new(name, &self.parameters.changes()?)?;
        let rate = |name| setup.parameters.get(name).and_then(|rate| rate.as_f64());
        let symbol_rate = rate("symbol-rate").or(rate("fft-rate"));
        let symbol_rate = symbol_rate.or(setup.is_ofdm().then_some(SAMPLE_RATE));
        setup.channel = self.impairments.read(symbol_rate)?;
        (setup.seed, setup.engine) = (self.seed, self.engine.to_lowercase());
        Ok(setup)
    }
}

fn resume(sweep: &mut Sweep, path: &Path, shard: Shard) -> Result<()> {
    if !path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
        return Ok(());
    }
    let earlier = results::read(path)?;
    let Shard(part, parts) = earlier.shard;
    let resumed = match [shard, Shard::WHOLE].contains(&earlier.shard) || shard == Shard::WHOLE {
        true => sweep.resume(earlier).map_err(|error| error.to_string()),
        false => Err(format!("it is of shard {part}/{parts}")),
    };
    let name = path.display();
    resumed.map_err(|why| {
        anyhow!("cannot go on from {name}: {why}; name another file, or delete it")
    })?;
    note(format_args!("going on from {name}"));
    Ok(())
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    if let Some(command) = &args.command {
        return command.run(reporter);
    }
    let (name, snrs) =
        args.name.as_ref().zip(args.snr.as_ref()).context("give a name and --snr")?;
    let (output, shard) = (args.output.as_deref(), Shard(args.shard.0 as u64, args.shard.1 as u64));
    ensure!(!output.is_some_and(is_standard_stream), "-o needs a file; --json prints the same");
    ensure!(
        output.is_none_or(|path| PlotFormat::from_path(path).is_err()),
        "-o names the results, a .json file; use --plot for a picture"
    );
    ensure!(
        shard == Shard::WHOLE || output.is_some() || reporter.is_json(),
        "a shard's results are for `ber merge`; add -o FILE"
    );
    let protected = args.parameters.files();
    let picture = args.plot.as_deref().map(|path| Picture::create(path, &protected)).transpose()?;
    let mut sweep = Sweep::new(&args.setup(name)?).map_err(|error| Failure::from(error).0)?;
    output.map(|path| resume(&mut sweep, path, shard)).transpose()?;
    sweep.plan(&snrs.0, Stop { errors: args.errors, packets: args.packets }, shard);

    let save = |results: &Results| {
        output.map_or(Ok(()), |path| Document::new(results).write(path, &protected))
    };
    let mut saved = sweep.results().clone();
    save(&saved)?;
    let threads = args.jobs.map(usize::from);
    let threads =
        threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get));
    let (mut progress, mut shown) = (Progress::steps("packets sent", None), 0);
    let mut due = Instant::now();
    let outcome = sweep.run(threads, |results, sent| {
        progress.advance(sent - std::mem::replace(&mut shown, sent));
        if Instant::now() >= due {
            if *results != saved {
                save(results).map_err(Failure)?;
                saved = results.clone();
            }
            due = Instant::now() + SAVE_INTERVAL;
        }
        Ok(())
    });
    drop(progress);
    let results = outcome.map_err(|Failure(error)| error)?;
    save(&results)?;
    report(&results, reporter)?;
    picture.map_or(Ok(()), |picture| picture.draw(&[results]))
}

fn report(results: &Results, reporter: Reporter) -> Result<()> {
    let document = Document::new(results);
    let interval = |rate: Interval| match rate.rate == 0.0 {
        true => format!("below {:.1e}", rate.high),
        false => format!("{:.2e} ({:.1e} to {:.1e})", rate.rate, rate.low, rate.high),
    };
    let line = |[snr, packets, wrong, loss, bits, rate]: [&str; 6]| {
        format!("{snr:>8} {packets:>10} {wrong:>8}  {loss:<29} {bits:>11}  {rate}")
    };
    let ratio = format!("{} dB", results.setup.ratio());
    let loss = "packet errors, 95 % interval";
    let mut lines = vec![line([&ratio, "packets", "wrong", loss, "wrong bits", "bit errors"])];
    for point in &document.points {
        let counts = &point.counts;
        let bits = if counts.bit_errors > 0 { interval(point.bit_error_rate) } else { "0".into() };
        lines.push(line([
            &point.snr_db.to_string(),
            &counts.packets.to_string(),
            &counts.packet_errors.to_string(),
            &if counts.packets > 0 { interval(point.packet_error_rate) } else { String::new() },
            &counts.bit_errors.to_string(),
            &(bits + if point.complete { "" } else { "  (unfinished)" }),
        ]));
    }
    reporter.result(lines.join("\n"), &document)
}
