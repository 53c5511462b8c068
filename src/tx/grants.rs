//! `airphy tx` for the upstreams.

use airphy_golden::framing::ethernet::MAC_OVERHEAD;
use airphy_golden::phy::qam_burst::{Contents, Input as Offered};
use airphy_golden::phy::upstream::{Driver, Grant, Schedule, Standard};
use airphy_sim::catalogue::upstream_tx::Tx;
use airphy_sim::catalogue::{self, Entry};
use airphy_sim::design::Beat;
use airphy_sim::upstream::{self, command_beat};
use anyhow::{Context, Result, bail, ensure};
use serde_json::json;

use super::{Args, Sink, capture_keys};
use crate::engine::Job;
use crate::formats::input::Input;
use crate::formats::pcap::{CaptureReader, is_capture, names_a_capture};
use crate::formats::ts::names_a_stream;
use crate::formats::{counted, extension, schedule};
use crate::report::{Reporter, keys};

enum Source {
    /// A capture, and the frame that the last grant had no room for.
    Frames(Box<CaptureReader>, Option<Vec<u8>>),
    Bytes(Input),
}

impl Source {
    /// The size of what must go into one grant next, unless all is sent.
    fn next_size(&mut self) -> Result<Option<usize>> {
        Ok(match self {
            Self::Frames(capture, next) => {
                if next.is_none() {
                    *next = capture.next().transpose()?;
                }
                next.as_ref().map(Vec::len)
            }
            Self::Bytes(input) => input.peek(1)?.first().map(|_| 1),
        })
    }

    /// Takes the next frame, or up to `room` bytes.
    fn take(&mut self, room: usize) -> Result<Vec<u8>> {
        match self {
            Self::Frames(_, next) => Ok(next.take().unwrap_or_default()),
            Self::Bytes(input) => {
                let bytes = input.peek(room)?.to_vec();
                input.consume(bytes.len());
                Ok(bytes)
            }
        }
    }
}

struct Transmission<'a> {
    tx: &'a Tx,
    schedule: Schedule,
    /// Whether that came from a file, and the most bytes that one of its grants holds.
    from_file: bool,
    roomiest: usize,
    driver: Driver,
    offered: Vec<Offered>,
    source: Source,
    sink: Sink,
    bursts: u64,
    /// The frames or the bytes that have gone in, and what has come out.
    sent: u64,
    written: u64,
}

impl Transmission<'_> {
    /// Offers the next burst, or some of the silence before it. Returns false at the end.
    fn step(&mut self) -> Result<bool> {
        let Some(size) = self.source.next_size()? else {
            self.driver.finish(&mut self.offered);
            return Ok(false);
        };
        let is_frame = matches!(self.source, Source::Frames(..));
        if is_frame && size + MAC_OVERHEAD > self.roomiest {
            bail!(
                "frame {} has {size} bytes, and a grant holds a frame of {} at most; {}",
                self.sent + 1,
                self.roomiest.saturating_sub(MAC_OVERHEAD),
                self.longer_grants(size)
            );
        }
        let grant = self.schedule.grant(self.bursts).with_context(|| {
            let grants = counted(self.bursts, "grant");
            format!("the schedule's {grants} cannot hold the input; add more, or a period")
        })?;
        let place = self.bursts % self.schedule.grants.len() as u64;
        let context =
            || format!("grant {place}, at {} {}", self.tx.phy.standard.slot_name(), grant.start);
        let start = self.driver.start_of(&grant).with_context(context)?;
        if self.driver.idle(start, &mut self.offered) {
            return Ok(true);
        }
        self.driver.open(&grant, &mut self.offered).with_context(context)?;
        self.bursts += 1;
        while self.bursts > self.tx.phy.lead_in as u64
            && self.source.next_size()?.is_some_and(|size| size <= self.driver.room())
        {
            let bytes = self.source.take(self.driver.room())?;
            self.driver.put(&bytes, &mut self.offered)?;
            self.sent += if is_frame { 1 } else { bytes.len() as u64 };
        }
        Ok(true)
    }

    /// How to make room for a frame of `size`.
    fn longer_grants(&self, size: usize) -> String {
        let phy = &self.tx.phy;
        let symbols = phy.symbols_for(&phy.profile, size + MAC_OVERHEAD);
        let slot = match phy.standard {
            Standard::F1499(_) => symbols.div_ceil(255).next_power_of_two(),
            Standard::Ieee80216(_) => symbols.div_ceil(65535).next_multiple_of(4),
        };
        let (grant, name) = (symbols.div_ceil(slot.max(phy.slot)), phy.standard.slot_name());
        match self.from_file {
            true => "give a grant in the schedule more slots".into(),
            false if slot <= phy.slot => format!("give tx and rx -p grant={grant} or more"),
            false => format!("give tx and rx -p {name}={slot} -p grant={grant} or more"),
        }
    }
}

impl Job for Transmission<'_> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        let more = self.step()?;
        beats.extend(self.offered.drain(..).map(command_beat));
        Ok(more)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        self.written += beats.len() as u64;
        self.sink.write(beats)
    }
}

/// The input, and what it holds. With `-p payload=bytes` even a capture is only bytes.
fn open(args: &Args, asked: Option<Contents>) -> Result<(Source, Contents)> {
    let mut input = Input::open(args.input()?)?;
    ensure!(!input.peek(1)?.is_empty(), "{} is empty", input.name());
    // A packed file is taken for a capture, whose reader says how to unpack it.
    let is_packed = matches!(&*extension(args.input()?), "gz" | "xz" | "zst" | "zip");
    let found = is_capture(&mut input)? || names_a_capture(args.input()?) || is_packed;
    let is_mistaken =
        names_a_stream(args.input()?) || extension(args.input()?).starts_with("sigmf");
    ensure!(
        found || asked.is_some() || !is_mistaken,
        "{} is not a capture; to send its bytes as they are, add -p payload=bytes",
        input.name()
    );
    Ok(match asked.unwrap_or(if found { Contents::Ethernet } else { Contents::Bytes }) {
        Contents::Bytes => (Source::Bytes(input), Contents::Bytes),
        frames => (Source::Frames(CaptureReader::new(input)?.into(), None), frames),
    })
}

pub(super) fn run(args: &Args, entry: &Entry, reporter: Reporter) -> Result<()> {
    let (name, mut changes) = (entry.phy().unwrap_or_default(), args.parameters.changes()?);
    let mut phy = upstream::read(name, &changes)?;
    let has_inner = matches!(phy.standard, Standard::Ieee80216(_));
    args.check_burst_tap(has_inner)?;
    let listed =
        args.schedule.as_ref().map(|path| schedule::read(path, name, &changes)).transpose()?;
    let (source, payload) =
        open(args, catalogue::sets(&changes, "payload").then_some(phy.payload))?;
    changes.push(("payload".into(), payload.to_string()));
    phy = upstream::read(name, &changes)?;
    let (values, tx) = (entry.configure(&changes)?.values, Tx::of(phy, args.tap)?);
    let schedule = listed.unwrap_or_else(|| tx.phy.schedule());

    let mut protected = args.parameters.protecting(args.input()?);
    protected.extend(args.schedule.as_deref());
    let info = super::signal_info(name, tx.phy.symbol_rate * tx.phy.sps, &values);
    let first = schedule.grant(tx.phy.lead_in as u64).map_or(0, |grant| grant.start);
    let least = first.saturating_mul((tx.phy.slot * tx.plan.sps()) as u64);
    let (sink, noun) = args.burst_sink(info, least, &protected)?;

    let room = |grant: &Grant| tx.phy.load(&schedule.profiles[grant.profile], grant.slots);
    let roomiest = schedule.grants.iter().map(|grant| room(grant).data_bytes).fold(0, usize::max);
    let mut offered = Vec::new();
    let driver = Driver::new(&tx.phy, &tx.plan, &schedule.profiles, &mut offered);
    let mut job = Transmission {
        tx: &tx,
        schedule,
        from_file: args.schedule.is_some(),
        roomiest,
        driver,
        offered,
        source,
        sink,
        bursts: 0,
        sent: 0,
        written: 0,
    };
    protected.push(&args.output);
    let work = args.engine.pump(&tx, (entry.name(), &values), &mut job, &protected)?;
    let Transmission { source, sink, bursts, sent, written, .. } = job;
    ensure!(sent > 0, "{} holds no frames", args.input()?.display());
    sink.commit()?;

    let mut report = keys(json!({
        "phy": entry.phy(), "parameters": values, "bursts": bursts, "grant_bytes": roomiest,
    }));
    let input = match source {
        Source::Frames(capture, _) => {
            report.extend(capture_keys(&capture, args.input()?, sent));
            counted(sent, "frame")
        }
        Source::Bytes(_) => {
            report.insert("input_bytes".into(), sent.into());
            counted(sent, "byte")
        }
    };
    report.insert(format!("{noun}s"), written.into());
    report.extend(work.keys);
    let (bursts, output) = (counted(bursts, "burst"), counted(written, noun));
    let text = format!("{input} in {bursts} became {output}{}", work.line);
    reporter.result(text, report)
}
