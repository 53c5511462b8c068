//! `airphy tx eofdm-down` and `airphy tx eofdm-up`.

mod down;
mod up;

use std::io::Write;

use airphy_golden::phy::eofdm::Link;
use airphy_hdl::phy::Tap;
use airphy_sim::catalogue::Entry;
use airphy_sim::design::{Beat, Design};
use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};

pub(super) use self::down::downstream;
pub(super) use self::up::upstream;
use super::{Args, Sink, sample};
use crate::engine::Job;
use crate::formats::counted;
use crate::formats::input::Input;
use crate::formats::pcap::CaptureReader;
use crate::formats::samples::{SampleWriter, SignalInfo};
use crate::report::{Reporter, keys, note};

/// A capture, whose next frame can be looked at before it is taken.
struct Frames {
    capture: CaptureReader,
    next: Option<Vec<u8>>,
    taken: u64,
}

impl Frames {
    fn peek(&mut self) -> Result<Option<&[u8]>> {
        if self.next.is_none() {
            self.next = self.capture.next().transpose()?;
        }
        Ok(self.next.as_deref())
    }

    fn take(&mut self) {
        (self.next, self.taken) = (None, self.taken + 1);
    }
}

/// The MAC's part in one direction.
trait Sender {
    /// Appends input for up to a superframe or a burst. Returns false at the end.
    fn step(&mut self, frames: &mut Frames, beats: &mut Vec<Beat>) -> Result<bool>;

    /// The symbols that are sure to come.
    fn least_symbols(&self) -> u64;

    /// Its own keys of the report, and what to add to the text.
    fn finish(&self) -> (Map<String, Value>, String);
}

struct Transmission<'a> {
    link: &'a Link,
    tap: Option<Tap>,
    frames: Frames,
    sender: &'a mut dyn Sender,
    sink: Sink,
    /// The beats that have come, the items written, and the encoder's latest bits.
    beats: u64,
    written: u64,
    bits: u8,
}

impl Job for Transmission<'_> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        self.sender.step(&mut self.frames, beats)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        let (carriers, numbered) = (self.link.carriers, (self.beats..).zip(beats));
        self.beats += beats.len() as u64;
        match (self.tap, &mut self.sink) {
            (Some(Tap::Encoder), Sink::Bytes(output)) => {
                let mut pack = |(number, beat): (u64, &Beat)| {
                    self.bits = self.bits << 1 | beat.data as u8;
                    (number % 8 == 7).then_some(self.bits)
                };
                let bytes: Vec<_> = numbered.filter_map(&mut pack).collect();
                self.written += bytes.len() as u64;
                Ok(output.write_all(&bytes)?)
            }
            (tap, sink) => {
                let used = carriers.margin()..carriers.size - carriers.margin();
                let is_kept = |number: u64| {
                    tap != Some(Tap::Symbols) || used.contains(&(number as usize % carriers.size))
                };
                let kept: Vec<_> = numbered
                    .filter(|&(number, _)| is_kept(number))
                    .map(|(_, &beat)| beat)
                    .collect();
                self.written += kept.len() as u64;
                sink.write(&kept)
            }
        }
    }
}

fn send(
    (args, entry, reporter): (&Args, &Entry, Reporter),
    design: &dyn Design,
    link: &Link,
    sender: &mut dyn Sender,
) -> Result<()> {
    let (values, name) = (args.parameters.configure(entry)?.values, args.input()?.display());
    let mut frames =
        Frames { capture: CaptureReader::new(Input::open(args.input()?)?)?, next: None, taken: 0 };
    ensure!(frames.peek()?.is_some(), "{name} holds no frames");
    let mut protected = args.parameters.protecting(args.input()?);
    protected.extend(args.schedule.as_deref());
    let (sink, noun) = match args.tap {
        None => {
            let sample_rate = link.rate * link.oversample() as f64;
            let info = super::signal_info(entry.phy().unwrap_or_default(), sample_rate, &values);
            let output = SampleWriter::create(&args.output, args.format, &info, &protected)?;
            output.check_room(sender.least_symbols() * link.symbol_samples() as u64)?;
            (Sink::Samples(output.into(), sample), "sample")
        }
        Some(Tap::Symbols) => {
            let output = SampleWriter::create(
                &args.output,
                args.format,
                &SignalInfo::default(),
                &protected,
            )?;
            (Sink::Samples(output.into(), sample), "symbol")
        }
        Some(tap) => (Sink::Bytes(args.bytes_output(tap, &protected)?), "byte"),
    };
    let mut job =
        Transmission { link, tap: args.tap, frames, sender, sink, beats: 0, written: 0, bits: 0 };
    protected.push(&args.output);
    let work = args.engine.pump(design, (entry.name(), &values), &mut job, &protected)?;
    job.sink.commit()?;

    let (damage, (mut report, more)) = (job.frames.capture.report(), job.sender.finish());
    if damage.is_damaged() {
        note(format_args!("warning: {name} is not whole: {damage}"));
    }
    let (packets, written) = (job.frames.taken, job.written);
    let shared = json!({
        "phy": entry.phy(), "parameters": values, "packets": packets, "input": damage,
        format!("{noun}s"): written,
    });
    report.extend(keys(shared).into_iter().chain(work.keys));
    let text = format!("{} became {}{more}", counted(packets, "frame"), counted(written, noun));
    reporter.result(text + &work.line, report)
}
