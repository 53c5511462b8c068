//! `airphy tx`.

mod burst;
mod eofdm;
mod frames;
mod grants;
mod mode_b;
mod pdus;

use std::io::Write;
use std::path::{Path, PathBuf};

use airphy_golden::framing::ts::PACKET_BYTES;
use airphy_hdl::phy::Tap;
use airphy_sim::catalogue::Configured;
use airphy_sim::design::Beat;
use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use num_complex::Complex;
use serde_json::{Map, Value, json};

use crate::engine::{EngineArgs, Job};
use crate::formats::output::Output;
use crate::formats::pcap::CaptureReader;
use crate::formats::samples::{SampleFormat, SampleWriter, SignalInfo};
use crate::parameters::{Parameters, as_changes, end_of, transmitter_of};
use crate::payload::Source;
use crate::report::{Reporter, keys, note};

/// A constellation level of 1 is written as 1/8 of full scale, or in 256-QAM as 1/16.
const LEVEL: i16 = 4096;

/// Turn a transport stream, frames or PDUs into a PHY's I/Q samples
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  airphy tx dvb-mc -p mod=64qam -i video.ts -o signal.sigmf-meta --engine cosim"
)]
pub(crate) struct Args {
    /// The PHY
    phy: String,
    /// A transport stream, a pcap or pcapng capture, a row of PDUs or bytes, or - for standard input
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// For f1499-down and dvb-mc: a transport stream to send between the frames of a capture
    #[arg(long, value_name = "FILE")]
    video: Option<PathBuf>,
    /// The samples to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The samples' format, where the file's name does not tell it
    #[arg(long, ignore_case = true)]
    format: Option<SampleFormat>,
    /// Write an inner stage's output in place of the samples
    #[arg(long, value_name = "STAGE", value_parser = taps())]
    tap: Option<Tap>,
    /// An upstream's grants and burst profiles, in a TOML file; without it, equal grants
    #[arg(long, value_name = "FILE")]
    schedule: Option<PathBuf>,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Args {
    /// The input, which only a test pattern does without.
    fn input(&self) -> Result<&Path> {
        self.input.as_deref().context("name what to send with --input FILE, or -i FILE")
    }

    /// The file for a tap's bytes.
    fn bytes_output(&self, tap: Tap, protected: &[&Path]) -> Result<Output> {
        ensure!(
            self.format.or(SampleFormat::from_extension(&self.output)).is_none(),
            "--tap {} writes bytes, not samples; name a .bin file, and no --format",
            tap.name()
        );
        Output::create(&self.output, protected)
    }

    /// Refuses a tap that single-carrier bursts lack, with or without an inner code.
    fn check_burst_tap(&self, has_inner: bool) -> Result<()> {
        let lacks = |tap: &Tap| *tap == Tap::Interleaver || *tap == Tap::Encoder && !has_inner;
        let Some(tap) = self.tap.filter(lacks) else { return Ok(()) };
        let inner = if has_inner { " encoder," } else { "" };
        bail!("{} has no tap {}; give rs,{inner} randomizer or symbols", self.phy, tap.name())
    }

    /// The output of such bursts, and what it holds. A signal has at `least` so many samples.
    fn burst_sink(
        &self,
        info: SignalInfo,
        least: u64,
        protected: &[&Path],
    ) -> Result<(Sink, &'static str)> {
        let samples =
            |info| SampleWriter::create(&self.output, self.format, &info, protected).map(Box::new);
        Ok(match self.tap {
            None => {
                let output = samples(info)?;
                output.check_room(least)?;
                (Sink::Samples(output, sample), "sample")
            }
            Some(Tap::Symbols) => (Sink::Samples(samples(SignalInfo::default())?, point), "symbol"),
            Some(tap) => (Sink::Bytes(self.bytes_output(tap, protected)?), "byte"),
        })
    }
}

/// What a recording says of its signal. It must not pass on to `rx` what only a receiver reads.
fn signal_info(phy: &str, sample_rate: f64, values: &Map<String, Value>) -> SignalInfo {
    let sends_inverted = airphy_sim::upstream::NAMES.contains(&phy);
    let mut parameters = values.clone();
    parameters.retain(|name, _| match &**name {
        "listen" | "lanes" | "iterations" | "iq-correction" => false,
        name => name != "invert" || sends_inverted,
    });
    SignalInfo { sample_rate: Some(sample_rate), phy: Some(phy.into()), parameters }
}

/// The report's keys for a capture of which so many frames were `sent`. It warns of any damage.
fn capture_keys(capture: &CaptureReader, path: &Path, sent: u64) -> Map<String, Value> {
    let damage = capture.report();
    if damage.is_damaged() {
        note(format_args!("warning: {} is not whole: {damage}", path.display()));
    }
    keys(json!({"packets": sent, "input": damage}))
}

fn taps() -> impl TypedValueParser<Value = Tap> {
    let find = |name: String| {
        Tap::ALL.iter().copied().find(|tap| tap.name() == name).ok_or("no such stage")
    };
    PossibleValuesParser::new(Tap::ALL.iter().map(|tap| tap.name())).try_map(find)
}

fn levels(data: u64) -> Complex<i16> {
    Complex::new(i16::from(data as i8), i16::from((data >> 8) as i8))
}

enum Sink {
    Bytes(Output),
    Samples(Box<SampleWriter>, fn(u64) -> Complex<i16>),
}

impl Sink {
    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        let data = beats.iter().map(|beat| beat.data);
        match self {
            Self::Bytes(output) => {
                Ok(output.write_all(&data.map(|byte| byte as u8).collect::<Vec<_>>())?)
            }
            Self::Samples(output, unpack) => {
                output.write_i16(&data.map(unpack).collect::<Vec<_>>())
            }
        }
    }

    fn commit(self) -> Result<()> {
        match self {
            Self::Bytes(output) => output.commit(),
            Self::Samples(output, _) => output.commit().map(drop),
        }
    }
}

fn sample(data: u64) -> Complex<i16> {
    Complex::new(data as i16, (data >> 16) as i16)
}

fn point(data: u64) -> Complex<i16> {
    levels(data) * LEVEL
}

struct Transmission {
    source: Source,
    sink: Sink,
    written: u64,
}

impl Job for Transmission {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        self.source.read(beats)?;
        Ok(!beats.is_empty())
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        self.written += beats.len() as u64;
        self.sink.write(beats)
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let reporter = reporter.beside(&args.output)?;
    let entry = transmitter_of(&args.phy)?;
    // Bad parameters are named without waiting for a pipe.
    args.parameters.configure(entry)?;
    ensure!(
        args.video.is_none() || matches!(entry.phy(), Some("f1499-down" | "dvb-mc")),
        "--video is for f1499-down and dvb-mc, whose frames are in MPEG packets; leave it out"
    );
    match entry.phy() {
        Some("f1499-up" | "802.16-up") => return grants::run(args, entry, reporter),
        Some("eofdm-up") => return eofdm::upstream(args, entry, reporter),
        _ if args.schedule.is_some() => bail!("only an upstream has grants; leave out --schedule"),
        Some("802.16-b") => return mode_b::run(args, entry, reporter),
        Some("eofdm-down") => return eofdm::downstream(args, entry, reporter),
        Some("hiperlan2") => return pdus::run(args, entry, reporter),
        Some("802.11a") => return frames::run(args, entry, reporter),
        _ => ensure!(
            args.tap != Some(Tap::Encoder),
            "{} has no tap encoder; give randomizer, rs, interleaver or symbols",
            args.phy
        ),
    }
    let mut source = Source::open(args.input()?)?;
    args.video.as_deref().map(|path| source.share_with(path)).transpose()?;
    let changes = args.parameters.carrying(source.payload(), &source.describe())?;
    let configured = entry.configure(&changes)?;
    let transmitter = configured
        .design
        .transmitter()
        .with_context(|| format!("{} cannot transmit", entry.name()))?;
    let tapped = args.tap.map(|tap| transmitter.tapped(tap));
    let design = tapped.as_deref().unwrap_or(&*configured.design);
    let (lead_in, flush) = transmitter.padding();
    source.pad(lead_in, flush);

    let mut protected = args.parameters.protecting(args.input()?);
    protected.extend(args.video.as_deref());
    let samples =
        |info| SampleWriter::create(&args.output, args.format, &info, &protected).map(Box::new);
    let (sink, items) = match args.tap {
        None => {
            let sample_rate = transmitter.symbol_rate() * transmitter.sps() as f64;
            let phy = entry.phy().unwrap_or_default();
            let output = samples(signal_info(phy, sample_rate, &configured.values))?;
            let known_bytes = source.known_packets() * PACKET_BYTES as u64;
            output.check_room(design.beats_out(known_bytes).unwrap_or(0))?;
            (Sink::Samples(output, sample), "samples")
        }
        Some(Tap::Symbols) => {
            let output = samples(SignalInfo {
                sample_rate: Some(transmitter.symbol_rate()),
                ..SignalInfo::default()
            })?;
            let point: fn(_) -> _ = match configured.values["mod"] == "256qam" {
                true => |data| levels(data) * (LEVEL / 2),
                false => point,
            };
            (Sink::Samples(output, point), "symbols")
        }
        Some(tap) => (Sink::Bytes(args.bytes_output(tap, &protected)?), "bytes"),
    };

    let mut job = Transmission { source, sink, written: 0 };
    protected.push(&args.output);
    let work =
        args.engine.pump(design, (configured.name, &configured.values), &mut job, &protected)?;
    let written = job.written;
    job.sink.commit()?;

    let input = job.source.finish();
    input.warnings.into_iter().for_each(note);
    let mut report = keys(
        json!({"phy": entry.phy(), "parameters": configured.values, "packets": input.count, "input": input.report}),
    );
    report.insert(items.into(), written.into());
    report.extend(work.keys);
    let mut text = format!("{} became {written} {items}", input.text);
    if let Some(needed) = needed_lead_in(&configured).filter(|_| lead_in == 0 && args.tap.is_none())
    {
        text += &format!(
            "\nA receiver misses the start while it locks; -p lead-in={needed} prevents that"
        );
    }
    reporter.result(text + &work.line, report)
}

/// The idle packets within which the PHY's receiver locks.
fn needed_lead_in(transmitter: &Configured) -> Option<usize> {
    let entry = end_of(transmitter.name.strip_suffix("-tx")?, "-rx").ok()?;
    let receiver = entry.configure(&as_changes(&transmitter.values)).ok()?;
    Some(receiver.design.receiver()?.lead_in())
}
