//! `airphy rx`.

mod burst_sink;
mod bursts;
mod eofdm;
mod level;
mod outcome;
mod plot;
mod sink;
mod upstream;

use std::iter::repeat_n;
use std::path::PathBuf;

use airphy_golden::framing::ethernet::Payload;
use airphy_sim::bursts::OfdmPhy;
use airphy_sim::catalogue::{Changes, Configured, Entry, sets, value_text};
use airphy_sim::design::{Beat, Status};
use airphy_sim::reception::{Reception, sample_beat};
use anyhow::{Context, Result, bail, ensure};
use serde_json::json;

use self::level::continuous::Leveller;
use self::outcome::Outcome;
use self::plot::Plot;
use self::sink::Sink;
use crate::engine::{EngineArgs, Job};
use crate::formats::input_name;
use crate::formats::samples::{SampleFormat, SampleReader, SignalInfo};
use crate::formats::ts::names_a_stream;
use crate::parameters::{Parameters, as_changes, end_of};
use crate::report::{CheckFailed, Reporter, keys, note};

/// Turn a PHY's I/Q samples into a transport stream, frames or PDUs
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  airphy rx dvb-mc -i signal.sigmf-meta -o video.ts --engine cosim\n  airphy rx dvb-mc -p mod=16qam -p sps=2.5 -i signal.cu8 -o frames.pcap\n  airphy rx 802.11a -i air.cs16 -o wifi.pcap"
)]
pub(crate) struct Args {
    /// The PHY
    phy: String,
    /// The samples, or - for standard input
    #[arg(short, long, value_name = "FILE")]
    input: PathBuf,
    /// The .ts, .bin, .pcap or .pcapng file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The samples' format, where the file's name does not tell it
    #[arg(long, ignore_case = true)]
    format: Option<SampleFormat>,
    /// Leave the null packets out of a transport stream
    #[arg(long)]
    drop_nulls: bool,
    /// Write 802.11a frames whose FCS is wrong, and HIPERLAN/2 PDUs that seem to be noise
    #[arg(long)]
    keep_failed: bool,
    /// Draw the spectrum, the equaliser, the constellation and the locks to a .png or .svg file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Expect an upstream's bursts in the grants of this TOML file, and not in equal grants
    #[arg(long, value_name = "FILE")]
    schedule: Option<PathBuf>,
    /// Write each burst's time, level, frequency and MER, a JSON object a line: for upstreams and 802.16-b
    #[arg(long, value_name = "FILE")]
    reports: Option<PathBuf>,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Args {
    /// The output is named neither as samples nor as a transport stream.
    fn may_write_frames(&self) -> bool {
        SampleFormat::from_extension(&self.output).is_none() && !names_a_stream(&self.output)
    }

    /// The error of a run in which nothing was decoded.
    fn undecoded(&self, why: &str) -> CheckFailed {
        CheckFailed(format!("nothing in {} decodes: {why}", input_name(&self.input)))
    }

    /// Says which of the parameters that the file records the user has set otherwise.
    fn note_overrides(&self, entry: &Entry, info: &SignalInfo) -> Result<()> {
        let (recorded, given) = (as_changes(&info.parameters), self.parameters.changes()?);
        let values = |changes: &Changes| entry.configure(changes).ok().map(|it| it.values);
        let both = values(&recorded).zip(values(&[recorded.clone(), given].concat()));
        for (theirs, ours) in both.iter().filter(|_| info.phy.as_deref() == entry.phy()) {
            for (name, was) in recorded.iter().filter(|it| theirs.get(&it.0) != ours.get(&it.0)) {
                let (file, now) = (self.input.display(), value_text(&ours[name]));
                note(format_args!("note: {file} records {name}={was}, and {name}={now} is used"));
            }
        }
        Ok(())
    }

    /// The parameters that the file records.
    fn recorded(&self, entry: &Entry, info: &SignalInfo) -> Vec<(String, String)> {
        let mut changes = Vec::new();
        match info.phy.as_deref() {
            Some(phy) if Some(phy) == entry.phy() => changes = as_changes(&info.parameters),
            Some(phy) => note(format_args!(
                "warning: {} records a signal of {phy:?}, so its parameters are not used",
                self.input.display()
            )),
            None => changes = as_changes(&info.parameters),
        }
        changes
    }

    /// The receiver with `changes`. A refusal names the file, unless what the user has `given` is at fault.
    fn configure_with(
        &self,
        entry: &Entry,
        changes: &Changes,
        given: &Changes,
    ) -> Result<Configured> {
        match entry.configure(changes) {
            Err(error) if entry.configure(given).is_ok() => {
                bail!("with the parameters that {} records, {error}", self.input.display())
            }
            result => Ok(result?),
        }
    }

    /// The receiver with what the file records, and over that with what the user set.
    fn configure(&self, entry: &Entry, info: &SignalInfo) -> Result<Configured> {
        let mut changes = self.recorded(entry, info);
        let given = match sink::payload_of(&self.output)? {
            Some(payload) => {
                self.parameters.carrying(payload, &format!("the name {}", self.output.display()))?
            }
            None => self.parameters.changes()?,
        };
        let divides = sets(&given, "symbol-rate") && !sets(&given, "sps");
        changes.extend(given.clone());
        let configured = self.configure_with(entry, &changes, &given)?;
        match info.sample_rate.filter(|_| divides).zip(configured.design.receiver()) {
            Some((rate, receiver)) => {
                changes.push(("sps".into(), (rate / receiver.symbol_rate()).to_string()));
                entry.configure(&changes).with_context(|| {
                    format!("sps is the file's {rate} samples a second over symbol-rate")
                })
            }
            None => Ok(configured),
        }
    }
}

struct Receiving<'a> {
    input: SampleReader,
    leveller: Leveller,
    /// The silence to send after the input.
    flush: usize,
    ended: bool,
    reception: Reception<'a>,
    status: Status,
    sink: Sink,
    plot: Option<Plot<'a>>,
}

impl Job for Receiving<'_> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        match self.input.read_f32()? {
            Some(chunk) => {
                beats.extend(self.leveller.scale(&chunk).map(sample_beat));
                self.plot.iter_mut().for_each(|plot| plot.push(beats));
            }
            None => {
                self.ended = true;
                beats.extend(repeat_n(Beat::default(), self.flush));
            }
        }
        Ok(!self.ended)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        let mut result = Ok(());
        self.reception.unpack(beats, |packet, failed| {
            if result.is_ok() {
                result = self.sink.write(packet, failed);
            }
        });
        result
    }

    fn observe(&mut self, status: &Status) {
        // The silence is ours, and says nothing about the signal.
        if !self.ended {
            self.reception.observe(status);
            self.plot.iter_mut().for_each(|plot| plot.look(&self.reception.locks, status));
        }
        self.status = status.clone();
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let reporter = reporter.beside(&args.output)?;
    let entry = end_of(&args.phy, "-rx")?;
    let input = SampleReader::open(&args.input, args.format)?;
    args.note_overrides(entry, input.info())?;
    if entry.phy().is_some_and(|phy| airphy_sim::eofdm::NAMES.contains(&phy)) {
        return eofdm::run(args, entry, input, reporter);
    }
    let is_upstream = entry.phy().is_some_and(airphy_sim::upstream::has_reports);
    ensure!(
        is_upstream || args.schedule.is_none() && args.reports.is_none(),
        "--schedule and --reports are for the upstreams and 802.16-b; leave them out"
    );
    if entry.phy().is_some_and(|phy| OfdmPhy::NAMES.contains(&phy)) {
        return bursts::run(args, entry, input, reporter);
    }
    ensure!(!args.keep_failed, "--keep-failed is for hiperlan2 and 802.11a; leave it out");
    if is_upstream {
        return upstream::run(args, entry, input, reporter);
    }
    let configured = args.configure(entry, input.info())?;
    let receiver =
        configured.design.receiver().with_context(|| format!("{} cannot receive", entry.name()))?;
    let mut protected = args.parameters.protecting(&args.input);
    let sink = if configured.values.get("payload") == Some(&json!(Payload::Ethernet)) {
        ensure!(!args.drop_nulls, "--drop-nulls is for a transport stream; leave it out");
        Sink::frames(&args.output, &protected, receiver)?
    } else {
        Sink::packets(&args.output, &protected, args.drop_nulls)?
    };
    protected.push(&args.output);
    let plot =
        args.plot.as_ref().map(|path| Plot::create(path, &protected, receiver)).transpose()?;
    protected.extend(args.plot.as_deref());
    let mut job = Receiving {
        leveller: Leveller::new(input.fits_i16()),
        input,
        flush: receiver.flush(),
        ended: false,
        reception: Reception::new(receiver),
        status: Status::default(),
        sink,
        plot,
    };
    let work = args.engine.pump(
        &*configured.design,
        (configured.name, &configured.values),
        &mut job,
        &protected,
    )?;

    let Receiving { input, reception, status, sink, plot, .. } = job;
    let (samples, warning) = (input.samples(), input.warning());
    drop(input);
    warning.into_iter().for_each(note);
    let is_framed =
        reception.locks.iter().any(|lock| lock.stage.port == "frame_locked" && lock.ever);
    let outcome = Outcome {
        control_word: status.get("control_word").filter(|_| is_framed),
        configured: &configured,
        receiver,
        reception,
        samples,
        null_packets: sink.nulls(),
        failed_blocks: status.get("failed_blocks"),
    };
    // The picture is of most use when nothing decodes.
    plot.map(|plot| plot.commit(&entry.phy().unwrap_or_default().to_uppercase())).transpose()?;
    let failure = outcome.failure();
    if failure.is_none() {
        sink.commit()?;
        if args.drop_nulls && outcome.null_packets == Some(outcome.reception.packets) {
            note("warning: every packet is a null packet, so --drop-nulls leaves the output empty");
        }
    }
    let mut report = keys(json!({"phy": entry.phy(), "parameters": configured.values}));
    report.extend(outcome.keys().into_iter().chain(work.keys));
    reporter.result(outcome.summary() + &work.line, report)?;
    if let Some(failure) = failure {
        bail!(args.undecoded(&failure));
    }
    Ok(())
}
