//! What a transmitter is given: a file's packets or frames, with idle packets round them.

use std::path::Path;

use airphy_golden::framing::ethernet::{Offer, Payload};
use airphy_golden::framing::ts::NULL_PACKET;
use airphy_sim::design::Beat;
use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};

use crate::formats::counted;
use crate::formats::input::Input;
use crate::formats::pcap::{CaptureReader, is_capture};
use crate::formats::ts::TsReader;

/// The packets' worth of input that is sent at a time, unless a frame is longer.
const BATCH: usize = 16;

enum Reader {
    Packets(TsReader),
    Frames(CaptureReader),
}

/// A transport stream that shares the channel with a capture, half and half until one ends.
struct Video {
    name: String,
    reader: TsReader,
    /// The bytes by which it is behind the frames.
    behind: i64,
}

pub(crate) struct Source {
    name: String,
    reader: Reader,
    video: Option<Video>,
    /// The idle packets that are still to come before the file and after it, and all of them.
    before: usize,
    after: usize,
    padding: usize,
}

/// What a [`Source`] has given.
pub(crate) struct Sent {
    /// The file's packets or frames.
    pub count: u64,
    /// Those and the idle packets, in words.
    pub text: String,
    pub report: Value,
    pub warnings: Vec<String>,
}

impl Video {
    /// Appends its next packet, if it has one.
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        let Some(packet) = self.reader.next().transpose()? else { return Ok(false) };
        ensure!(
            packet[1] & 0x1f != 0x1f || packet[2] != 0xfe,
            "{} has packets of PID 0x1FFE, which carries the frames; give a stream without that PID",
            self.name
        );
        let user = Offer::VIDEO | packet.len() as u64;
        beats.extend(packet.map(|byte| Beat { user, ..byte.into() }));
        self.behind -= packet.len() as i64;
        Ok(true)
    }
}

impl Source {
    /// Opens `path`, or standard input for `-`, and sees from its content what it holds.
    pub fn open(path: &Path) -> Result<Self> {
        let mut input = Input::open(path)?;
        let name = input.name().to_owned();
        let reader = match is_capture(&mut input)? {
            true => Reader::Frames(CaptureReader::new(input)?),
            false => Reader::Packets(TsReader::new(input)?),
        };
        Ok(Self { name, reader, video: None, before: 0, after: 0, padding: 0 })
    }

    /// Sends the transport stream at `path` between a capture's frames.
    pub fn share_with(&mut self, path: &Path) -> Result<()> {
        let video = Self::open(path)?;
        let (fix, kinds) =
            ("give --video a transport stream, and --input a capture", [&*self, &video]);
        let [input, other] = kinds.map(Self::describe);
        let (Reader::Frames(_), Reader::Packets(reader)) = (&self.reader, video.reader) else {
            bail!("the input is {input}, and --video is {other}; {fix}");
        };
        self.video = Some(Video { name: video.name, reader, behind: 0 });
        Ok(())
    }

    pub fn payload(&self) -> Payload {
        match self.reader {
            Reader::Packets(_) => Payload::Ts,
            Reader::Frames(_) => Payload::Ethernet,
        }
    }

    /// The file's name and kind.
    pub fn describe(&self) -> String {
        let kind = if self.payload() == Payload::Ts { "a transport stream" } else { "a capture" };
        format!("{}, which is {kind}", self.name)
    }

    /// Puts idle packets `before` the file and `after` it.
    pub fn pad(&mut self, before: usize, after: usize) {
        (self.before, self.after, self.padding) = (before, after, before + after);
    }

    /// The packets that are sure to come, if the file is undamaged.
    pub fn known_packets(&self) -> u64 {
        let in_file = match &self.reader {
            Reader::Packets(reader) => reader.packets_left(),
            Reader::Frames(_) => None,
        };
        self.padding as u64 + in_file.unwrap_or(0)
    }

    /// Appends the next beats, and none at the end.
    pub fn read(&mut self, beats: &mut Vec<Beat>) -> Result<()> {
        for _ in 0..BATCH {
            if self.before > 0 {
                self.before -= 1;
                self.idle(beats);
            } else if !self.read_one(beats)? && self.after > 0 {
                self.after -= 1;
                self.idle(beats);
            }
            if beats.len() >= BATCH * NULL_PACKET.len() {
                break;
            }
        }
        Ok(())
    }

    fn idle(&self, beats: &mut Vec<Beat>) {
        match self.reader {
            Reader::Packets(_) => beats.extend(NULL_PACKET.map(Beat::from)),
            Reader::Frames(_) => beats.push(Beat { user: Offer::default().user(), ..0.into() }),
        }
    }

    fn read_one(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        let before = beats.len();
        match &mut self.reader {
            Reader::Packets(reader) => {
                beats.extend(reader.next().transpose()?.into_iter().flatten().map(Beat::from));
            }
            Reader::Frames(reader) => {
                if let Some(video) = self.video.as_mut().filter(|video| video.behind > 0)
                    && video.read(beats)?
                {
                    return Ok(true);
                }
                let frame = reader.next().transpose()?.unwrap_or_default();
                if let Some(video) = &mut self.video {
                    video.behind += frame.len() as i64;
                    if frame.is_empty() {
                        return video.read(beats);
                    }
                }
                let user = Offer { length: frame.len() as u16, more: true }.user();
                beats.extend(frame.into_iter().map(|byte| Beat { user, ..byte.into() }));
            }
        }
        Ok(beats.len() > before)
    }

    pub fn finish(self) -> Sent {
        let (count, noun, filler, report, damage) = match &self.reader {
            Reader::Packets(reader) => {
                let report = reader.report();
                let damage = report.is_damaged().then(|| format!("is damaged: {report}"));
                (report.packets, "packet", "null packet", json!(report), damage)
            }
            Reader::Frames(reader) => {
                let report = reader.report();
                let damage = report.is_damaged().then(|| format!("is not whole: {report}"));
                (report.frames, "frame", "idle packet", json!(report), damage)
            }
        };
        let mut sent = Sent {
            count,
            text: counted(count, noun),
            report,
            warnings: damage
                .iter()
                .map(|damage| format!("warning: {} {damage}", self.name))
                .collect(),
        };
        if let Some(Video { name, reader, .. }) = &self.video {
            let report = reader.report();
            sent.text += &format!(", {}", counted(report.packets, "video packet"));
            sent.report["video"] = json!(report);
            sent.warnings.extend(
                report.is_damaged().then(|| format!("warning: {name} is damaged: {report}")),
            );
        }
        sent.text += &format!(" and {}", counted(self.padding as u64, filler));
        sent
    }
}
