//! `airphy tx 802.16-b`.

use airphy_golden::framing::ethernet::MAC_OVERHEAD;
use airphy_golden::phy::ieee80216::mode_b::{Driver, Duplex, NAME};
use airphy_golden::phy::qam_burst::Input as Offered;
use airphy_sim::catalogue::mode_b::{Tx, phy};
use airphy_sim::catalogue::{self, Entry};
use airphy_sim::design::Beat;
use airphy_sim::upstream::command_beat;
use anyhow::{Result, ensure};
use serde_json::json;

use super::{Args, Sink, capture_keys};
use crate::engine::Job;
use crate::formats::counted;
use crate::formats::input::Input;
use crate::formats::pcap::CaptureReader;
use crate::report::{Reporter, keys};

/// The most bytes in a slot.
const SLOT_BYTES: usize = 3;

struct Transmission<'a> {
    tx: &'a Tx,
    driver: Driver,
    offered: Vec<Offered>,
    capture: CaptureReader,
    /// The Ethernet frames that have been read ahead: as many as a frame could hold.
    waiting: Vec<Vec<u8>>,
    sink: Sink,
    sent: u64,
    written: u64,
}

impl Transmission<'_> {
    fn read_ahead(&mut self) -> Result<()> {
        let (phy, longest) = (&self.tx.phy, self.tx.phy.longest());
        let mut bytes: usize = self.waiting.iter().map(|frame| frame.len() + MAC_OVERHEAD).sum();
        while bytes < SLOT_BYTES * phy.room
            && let Some(frame) = self.capture.next().transpose()?
        {
            let more =
                if phy.settings.duplex == Duplex::Tdd { "down-slots, frame" } else { "frame" };
            ensure!(
                frame.len() <= longest,
                "frame {} has {} bytes, and the first group holds {longest} at most; raise -p \
                 {more} or symbol-rate, or choose a higher mod",
                self.sent as usize + self.waiting.len() + 1,
                frame.len(),
            );
            bytes += frame.len() + MAC_OVERHEAD;
            self.waiting.push(frame);
        }
        Ok(())
    }
}

impl Job for Transmission<'_> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        self.read_ahead()?;
        let more = !self.waiting.is_empty();
        if more {
            let is_lead_in = self.driver.frames() < self.tx.phy.settings.lead_in as u64;
            let count =
                self.driver.deal(if is_lead_in { &[] } else { &self.waiting }, &mut self.offered);
            self.waiting.drain(..count);
            self.sent += count as u64;
        } else {
            self.driver.finish(&mut self.offered);
        }
        beats.extend(self.offered.drain(..).map(command_beat));
        Ok(more)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        self.written += beats.len() as u64;
        self.sink.write(beats)
    }
}

pub(super) fn run(args: &Args, entry: &Entry, reporter: Reporter) -> Result<()> {
    args.check_burst_tap(true)?;
    let settings = catalogue::settings(entry.name(), &args.parameters.changes()?)?;
    let (tx, values) = (Tx::of(phy(&settings)?, args.tap)?, catalogue::values(&settings));
    let capture = CaptureReader::new(Input::open(args.input()?)?)?;
    let mut protected = args.parameters.protecting(args.input()?);
    let info = super::signal_info(NAME, settings.symbol_rate * settings.sps, &values);
    let least = tx.phy.start(settings.lead_in as u64) * tx.plan.sps() as u64;
    let (sink, noun) = args.burst_sink(info, least, &protected)?;

    let (mut offered, waiting) = (Vec::new(), Vec::new());
    let driver = Driver::new(&tx.phy, &tx.plan, &mut offered);
    let mut job =
        Transmission { tx: &tx, driver, offered, capture, waiting, sink, sent: 0, written: 0 };
    protected.push(&args.output);
    let work = args.engine.pump(&tx, (entry.name(), &values), &mut job, &protected)?;
    let Transmission { driver, capture, sink, sent, written, .. } = job;
    ensure!(sent > 0, "{} holds no frames", args.input()?.display());
    sink.commit()?;

    let mut report = keys(json!({"phy": NAME, "parameters": values, "frames": driver.frames()}));
    report.extend(capture_keys(&capture, args.input()?, sent));
    report.insert(format!("{noun}s"), written.into());
    report.extend(work.keys);
    let (input, frames) = (counted(sent, "Ethernet frame"), counted(driver.frames(), "frame"));
    let text =
        format!("{input} in {frames} of {} ms became {}", settings.frame, counted(written, noun));
    reporter.result(text + &work.line, report)
}
