//! `airphy tx 802.11a`.

use airphy_golden::phy::ieee80211a::{Ieee80211a, Ieee80211aSettings, MAX_FRAME, fcs};
use airphy_sim::catalogue::{self, Entry, burst_tx};
use airphy_sim::design::Beat;
use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};

use super::Args;
use super::burst::{Bursts, send};
use crate::formats::input::Input;
use crate::formats::pcap::{CaptureReader, is_capture};
use crate::formats::{counted, extension};
use crate::report::{Reporter, keys, note};

struct Frames {
    phy: Ieee80211a,
    name: String,
    capture: Option<CaptureReader>,
    /// The one frame of a `.bin`.
    single: Option<Vec<u8>>,
    sent: u64,
    wrong_fcs: u64,
}

pub(super) fn run(args: &Args, entry: &Entry, reporter: Reporter) -> Result<()> {
    let changes = args.parameters.changes()?;
    let settings: Ieee80211aSettings = catalogue::settings(entry.name(), &changes)?;
    let phy = Ieee80211a::new(&settings)?;
    let mut input = Input::open(args.input()?)?;
    let name = input.name().to_owned();
    let (capture, single) = if is_capture(&mut input)? {
        (Some(CaptureReader::wireless(input)?), None)
    } else {
        let frame = input.peek(MAX_FRAME + 1)?.to_vec();
        ensure!(
            extension(args.input()?) == "bin" && (1..=MAX_FRAME).contains(&frame.len()),
            "{name} is neither a pcap or pcapng capture of 802.11 frames, nor a .bin with one \
             frame of 1 to {MAX_FRAME} bytes"
        );
        (None, Some(frame))
    };
    let frames = Frames { phy: phy.clone(), name, capture, single, sent: 0, wrong_fcs: 0 };
    send(args, &entry.configure(&changes)?, (phy, settings.lead_in), frames, reporter)
}

impl Bursts for Frames {
    fn next(&mut self, beats: &mut Vec<Beat>) -> Result<()> {
        let captured = self.capture.as_mut().and_then(Iterator::next).transpose()?;
        if let Some(frame) = captured.or(self.single.take()) {
            let user = self.phy.header(self.sent, frame.len()).user();
            beats.extend(burst_tx::beats(&frame, |_| user));
            let checks = frame.split_last_chunk().is_some_and(|(data, end)| fcs(data) == *end);
            self.wrong_fcs += u64::from(!checks);
            self.sent += 1;
        }
        Ok(())
    }

    fn finish(self) -> (String, Map<String, Value>) {
        let report = self.capture.as_ref().map(CaptureReader::report);
        if let Some(report) = report.filter(|report| report.is_damaged()) {
            note(format_args!("warning: {} is not whole: {report}", self.name));
        }
        if self.wrong_fcs > 0 {
            let frames = counted(self.wrong_fcs, "frame");
            note(format_args!("warning: {frames} went out with a wrong FCS, as in {}", self.name));
        }
        let report = json!({"packets": self.sent, "wrong_fcs": self.wrong_fcs, "input": report});
        (counted(self.sent, "frame"), keys(report))
    }
}
