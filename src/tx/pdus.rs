//! `airphy tx hiperlan2`.

use std::collections::VecDeque;

use airphy_golden::framing::cells::{Cell, Slicer};
use airphy_golden::phy::hiperlan2::{Channel, Content, Hiperlan2, Hiperlan2Settings, Pattern};
use airphy_sim::catalogue::{self, Entry, burst_tx};
use airphy_sim::design::Beat;
use anyhow::{Result, bail, ensure};
use serde_json::{Map, Value, json};

use super::Args;
use super::burst::{Bursts, send};
use crate::formats::input::Input;
use crate::formats::pcap::{CaptureReader, is_capture, names_a_capture};
use crate::formats::{counted, extension};
use crate::report::{Reporter, keys, note};

enum Source {
    /// The bursts of a test pattern that are still to come.
    Pattern(usize),
    Bytes(Input),
    Frames(Box<Ethernet>),
}

struct Ethernet {
    name: String,
    capture: CaptureReader,
    ahead: Option<Vec<u8>>,
    slicer: Slicer,
    cells: VecDeque<Cell>,
}

impl Ethernet {
    /// Whether a cell is waiting, after reading on for one.
    fn has_cell(&mut self) -> Result<bool> {
        while self.cells.is_empty()
            && let Some(frame) = self.ahead.take()
        {
            self.ahead = self.capture.next().transpose()?;
            let mut cells = Vec::new();
            self.slicer.push(&frame, self.ahead.is_some(), &mut cells);
            self.cells.extend(cells);
        }
        Ok(!self.cells.is_empty())
    }
}

struct Pdus {
    source: Source,
    /// A burst: each PDU's channel and length, each byte's `tuser`, and the test pattern.
    layout: Vec<(Channel, usize)>,
    users: Vec<u64>,
    test: Vec<u8>,
    /// The PDUs that held something, and those that only filled a burst.
    sent: u64,
    filling: u64,
}

pub(super) fn run(args: &Args, entry: &Entry, reporter: Reporter) -> Result<()> {
    let mut changes = args.parameters.changes()?;
    let mut settings: Hiperlan2Settings = catalogue::settings(entry.name(), &changes)?;
    let source = if settings.pattern == Pattern::None {
        ensure!(
            settings.bursts == 1,
            "bursts counts those of a test pattern; give pattern, or leave it out"
        );
        open(args, catalogue::sets(&changes, "payload").then_some(settings.payload))?
    } else {
        let alone = args.input.is_none() && settings.payload == Content::Pdus;
        ensure!(
            alone,
            "pattern={} takes the place of the input and its payload; leave one out",
            settings.pattern
        );
        Source::Pattern(settings.bursts)
    };
    if matches!(source, Source::Frames(_)) {
        settings.payload = Content::Ethernet;
        changes.push(("payload".into(), settings.payload.to_string()));
    }
    let phy = Hiperlan2::new(&settings)?;
    let groups = phy.train.groups().iter();
    let pdus = Pdus {
        source,
        layout: groups
            .flat_map(|g| vec![(g.channel, g.pdu_bytes(settings.bypass)); g.count])
            .collect(),
        users: phy.tags().iter().map(|tag| tag.user()).collect(),
        test: phy.test_burst(),
        sent: 0,
        filling: 0,
    };
    if let Source::Bytes(input) = &pdus.source {
        whole_pdus(&pdus.layout, input.name(), input.size().unwrap_or(0))?;
    }
    send(args, &entry.configure(&changes)?, (phy, settings.lead_in), pdus, reporter)
}

/// Opens the input. Unless the user has `said` what it holds, its name and its content tell.
fn open(args: &Args, said: Option<Content>) -> Result<Source> {
    let path = args.input()?;
    let mut input = Input::open(path)?;
    let name = input.name().to_owned();
    ensure!(!input.peek(1)?.is_empty(), "{name} is empty");
    let is_capture = is_capture(&mut input)?;
    let looks_so = names_a_capture(path) || is_capture && extension(path) != "bin";
    if !said.map_or(looks_so, |said| said == Content::Ethernet) {
        return Ok(Source::Bytes(input));
    }
    ensure!(is_capture, "{name} is no pcap or pcapng capture; -p payload=pdus sends its bytes");
    let mut capture = CaptureReader::new(input)?;
    let (ahead, slicer) = (capture.next().transpose()?, Slicer::default());
    Ok(Source::Frames(Ethernet { name, capture, ahead, slicer, cells: VecDeque::new() }.into()))
}

/// Refuses an input of `size` that ends inside a PDU.
fn whole_pdus(layout: &[(Channel, usize)], name: &str, size: u64) -> Result<()> {
    let mut rest = size % layout.iter().map(|pdu| pdu.1 as u64).sum::<u64>();
    for &(_, length) in layout {
        match rest.checked_sub(length as u64) {
            Some(after) => rest = after,
            None if rest == 0 => break,
            None => bail!(
                "{name} has {}, and so ends inside a PDU of {length}; pad it to {} bytes",
                counted(size, "byte"),
                size - rest + length as u64
            ),
        }
    }
    Ok(())
}

impl Bursts for Pdus {
    fn next(&mut self, beats: &mut Vec<Beat>) -> Result<()> {
        let (mut bytes, mut used) = (Vec::new(), 0);
        match &mut self.source {
            Source::Pattern(0) => {}
            Source::Pattern(left) => {
                *left -= 1;
                (bytes, used) = (self.test.clone(), self.layout.len());
            }
            Source::Bytes(input) => {
                for &(_, length) in &self.layout {
                    let pdu = input.peek(length)?.to_vec();
                    input.consume(pdu.len());
                    used += usize::from(!pdu.is_empty());
                    bytes.extend(pdu);
                }
                whole_pdus(&self.layout, input.name(), input.position())?;
            }
            Source::Frames(ethernet) => {
                for &(channel, length) in &self.layout {
                    if channel == Channel::Lch {
                        used += usize::from(ethernet.has_cell()?);
                        bytes.extend(ethernet.cells.pop_front().unwrap_or_else(Slicer::idle));
                    } else {
                        bytes.resize(bytes.len() + length, 0);
                    }
                }
            }
        }
        if used > 0 {
            bytes.resize(self.users.len(), 0);
            beats.extend(burst_tx::beats(&bytes, |at| self.users[at]));
            self.sent += used as u64;
            self.filling += (self.layout.len() - used) as u64;
        }
        Ok(())
    }

    fn finish(self) -> (String, Map<String, Value>) {
        let mut text = counted(self.sent, "PDU");
        let mut report =
            keys(json!({"packets": self.sent, "pdus": self.sent, "idle_pdus": self.filling}));
        if let Source::Frames(ethernet) = &self.source {
            let input = ethernet.capture.report();
            if input.is_damaged() {
                note(format_args!("warning: {} is not whole: {input}", ethernet.name));
            }
            report.extend(keys(json!({"packets": input.frames, "input": input})));
            text = format!("{} as {text}", counted(input.frames, "frame"));
        }
        if self.filling > 0 {
            text += &format!(" and {}", counted(self.filling, "idle PDU"));
        }
        (text, report)
    }
}
