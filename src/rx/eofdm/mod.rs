//! `airphy rx eofdm-down` and `airphy rx eofdm-up`.

mod down;
mod up;

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use airphy_golden::phy::eofdm::{Delivery, Link};
use airphy_sim::catalogue::{Configured, Entry, sets, value_text};
use airphy_sim::design::{Beat, Status};
use airphy_sim::eofdm::NAMES;
use anyhow::{Result, bail, ensure};
use num_complex::Complex;
use serde_json::{Map, Value, json};

use super::Args;
use crate::engine::Job;
use crate::formats::output::Output;
use crate::formats::pcap::{CaptureWriter, names_a_capture};
use crate::formats::samples::{SampleReader, SignalInfo};
use crate::formats::{counted, extension};
use crate::report::{Reporter, keys, note};

/// What the file records, over that what the user set, and what follows from the files.
fn changes(args: &Args, entry: &Entry, info: &SignalInfo) -> Result<Vec<(String, String)>> {
    let (output, given) = (args.output.display(), args.parameters.changes()?);
    let ending = extension(&args.output);
    ensure!(
        args.may_write_frames(),
        "EOFDM carries Ethernet, so {output} is misnamed; name a .pcap file, or a .bin for the segments' bytes"
    );
    let mut changes = [args.recorded(entry, info), given.clone()].concat();
    let values = args.configure_with(entry, &changes, &given)?.values;
    let named = [
        (names_a_capture(&args.output), Delivery::Ethernet),
        (ending == "bin", Delivery::Segments),
    ];
    if let Some((_, payload)) = named
        .into_iter()
        .find(|&(is_named, payload)| is_named && values["payload"] != json!(payload))
    {
        ensure!(
            !sets(&given, "payload"),
            "payload={} does not suit {output}; leave it out",
            value_text(&values["payload"])
        );
        changes.push(("payload".into(), payload.to_string()));
    }
    let ratio = info.sample_rate.zip(values["fft-rate"].as_f64()).map(|(file, own)| file / own);
    let whole = ratio.filter(|ratio| {
        !sets(&changes, "oversample") && (ratio / ratio.round() - 1.0).abs() < 1e-4
    });
    changes.extend(whole.map(|ratio| ("oversample".into(), ratio.round().to_string())));
    Ok(changes)
}

/// Where frames or code words go, and their counts.
struct Sink {
    frames: Option<CaptureWriter>,
    bytes: Option<Output>,
    packets: u64,
    failed_packets: u64,
    payload_bytes: u64,
}

impl Sink {
    fn create(link: &Link, path: &Path, protected: &[&Path]) -> Result<Self> {
        let (frames, bytes) = match link.delivery {
            Delivery::Ethernet => (Some(CaptureWriter::create(path, protected)?), None),
            Delivery::Segments => (None, Some(Output::create(path, protected)?)),
        };
        Ok(Self { frames, bytes, packets: 0, failed_packets: 0, payload_bytes: 0 })
    }

    /// Writes a code word's data, or a frame unless it has `failed`.
    fn write(&mut self, packet: &[u8], failed: bool, seconds: f64) -> Result<()> {
        self.failed_packets += u64::from(failed);
        if !failed {
            self.packets += 1;
            self.payload_bytes += packet.len() as u64;
            self.frames
                .as_mut()
                .map(|it| it.write(Duration::from_secs_f64(seconds), packet))
                .transpose()?;
        }
        Ok(self.bytes.as_mut().map_or(Ok(()), |output| output.write_all(packet))?)
    }
}

/// One direction's part in a run.
trait Listening {
    /// Appends the receiver's input for more samples, or for the silence after the last.
    fn feed(&mut self, chunk: Option<&[Complex<f32>]>, beats: &mut Vec<Beat>);

    fn hear(&mut self, beats: &[Beat], sink: &mut Sink) -> Result<()>;

    /// Sees the status ports, while there is input.
    fn observe(&mut self, status: &Status);

    fn finish(self, samples: u64) -> Findings;
}

struct Findings {
    keys: Map<String, Value>,
    /// The summary's further lines.
    text: String,
    /// Why nothing has decoded, if that is so.
    cause: String,
    reports: Option<Output>,
}

struct Receiving<L> {
    input: SampleReader,
    ended: bool,
    listening: L,
    sink: Sink,
}

impl<L: Listening> Job for Receiving<L> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        let chunk = self.input.read_f32()?;
        self.listening.feed(chunk.as_deref(), beats);
        self.ended = chunk.is_none();
        Ok(!self.ended)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        self.listening.hear(beats, &mut self.sink)
    }

    fn observe(&mut self, status: &Status) {
        if !self.ended {
            self.listening.observe(status);
        }
    }
}

/// A run, up to the choice of its direction.
struct Run<'a> {
    args: &'a Args,
    entry: &'a Entry,
    changes: Vec<(String, String)>,
    configured: Configured,
    protected: Vec<&'a Path>,
    reporter: Reporter,
}

impl Run<'_> {
    fn receive(&self, link: &Link, input: SampleReader, listening: impl Listening) -> Result<()> {
        let Self { args, entry, configured, reporter, .. } = self;
        let mut protected = self.protected.clone();
        protected.extend(args.reports.as_deref());
        let sink = Sink::create(link, &args.output, &protected)?;
        protected.push(&args.output);
        let mut job = Receiving { input, ended: false, listening, sink };
        let work = args.engine.pump(
            &*configured.design,
            (configured.name, &configured.values),
            &mut job,
            &protected,
        )?;

        let Receiving { input, listening, sink, .. } = job;
        let (samples, warning) = (input.samples(), input.warning());
        drop(input);
        warning.into_iter().for_each(note);
        let Sink { frames, bytes, packets, failed_packets, payload_bytes } = sink;
        let findings = listening.finish(samples);
        // The reports are of most use when nothing decodes.
        let data = frames.map(CaptureWriter::into_output).or(bytes).filter(|_| packets > 0);
        Output::commit_all(data.into_iter().chain(findings.reports))?;

        let mut report = keys(json!({
            "phy": entry.phy(), "parameters": configured.values, "samples": samples,
            "packets": packets, "failed_packets": failed_packets, "payload_bytes": payload_bytes,
        }));
        report.extend(findings.keys.into_iter().chain(work.keys));
        let good = counted(
            packets,
            if link.delivery == Delivery::Ethernet { "frame" } else { "code word" },
        );
        let text = format!(
            "{} became {good}; {failed_packets} more failed their checks",
            counted(samples, "sample")
        );
        reporter.result(text + &findings.text + &work.line, report)?;
        if packets == 0 {
            let tried = ["fft", "guard", "oversample"]
                .map(|name| format!("{name}={}", value_text(&configured.values[name])));
            bail!(args.undecoded(&format!("with {}, {}", tried.join(" "), findings.cause)));
        }
        Ok(())
    }
}

pub(super) fn run(
    args: &Args,
    entry: &Entry,
    input: SampleReader,
    reporter: Reporter,
) -> Result<()> {
    for (is_given, flag) in [(args.drop_nulls, "--drop-nulls"), (args.keep_failed, "--keep-failed")]
    {
        ensure!(!is_given, "{flag} is not for EOFDM; leave it out");
    }
    ensure!(args.plot.is_none(), "--plot is for a single carrier; try `airphy measure --plot`");
    let changes = changes(args, entry, input.info())?;
    let mut protected = args.parameters.protecting(&args.input);
    protected.extend(args.schedule.as_deref());
    let run =
        Run { args, entry, configured: entry.configure(&changes)?, changes, protected, reporter };
    if entry.phy() == Some(NAMES[0]) { down::run(&run, input) } else { up::run(run, input) }
}
