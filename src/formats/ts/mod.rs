//! MPEG transport streams in packets of 188, 192 or 204 bytes, whole or damaged.

mod sync;

use std::fmt;

use anyhow::{Result, bail};
use serde::Serialize;

use super::counted;
use super::input::Input;
use super::signature::{self, Family};
use sync::{Header, LOOK_AHEAD, MAX_SIZE, View, prefix};

/// The bytes in a packet, without time stamp or trailer.
pub(crate) const PACKET: usize = 188;
/// The first byte of every packet.
pub(super) const SYNC: u8 = 0x47;
/// An input with no packet in this many bytes is refused.
const SEARCH_LIMIT: u64 = 1 << 20;

/// What a [`TsReader`] has read and what it had to leave out. It prints as one line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct TsReport {
    /// The distance between the first packets: 188, 192 or 204 bytes.
    pub(crate) packet_size: usize,
    /// The packets delivered.
    pub(crate) packets: u64,
    /// The bytes before the first packet.
    pub(crate) skipped_bytes: u64,
    /// How often a packet was not where the one before it ended.
    pub(crate) sync_losses: u64,
    /// The bytes dropped at those places.
    pub(crate) stray_bytes: u64,
    /// The bytes of an unfinished last packet.
    pub(crate) truncated_bytes: u64,
    /// The packets that came with their transport error indicator set. They are delivered.
    pub(crate) error_packets: u64,
}

impl TsReport {
    /// Whether anything was left out or came marked as wrong.
    pub(crate) fn is_damaged(&self) -> bool {
        self.skipped_bytes + self.sync_losses + self.truncated_bytes + self.error_packets > 0
    }
}

impl fmt::Display for TsReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} of {} bytes", counted(self.packets, "packet"), self.packet_size)?;
        let damage = [
            (self.skipped_bytes, "byte", " skipped at the start"),
            (self.sync_losses, "sync loss", ""),
            (self.stray_bytes, "stray byte", " dropped"),
            (self.truncated_bytes, "byte", " of an unfinished last packet dropped"),
            (self.error_packets, "packet", " with the error flag"),
        ];
        let mut found = damage.into_iter().filter(|&(count, ..)| count > 0);
        found.try_for_each(|(count, noun, rest)| write!(f, ", {}{rest}", counted(count, noun)))
    }
}

/// The 188-byte packets of a transport stream.
pub(crate) struct TsReader {
    input: Input,
    /// The distance between packets here; `None` once the input has ended or failed.
    size: Option<usize>,
    /// Where the last packet ended, with its trailer.
    packet_end: u64,
    seen_pids: Vec<bool>,
    report: TsReport,
}

/// Whether `path` is named as a transport stream.
pub(crate) fn names_a_stream(path: &std::path::Path) -> bool {
    ["ts", "m2ts", "mts"].contains(&&*super::extension(path))
}

impl TsReader {
    /// Finds the first packet of `input`, or says why there is none.
    pub(crate) fn new(mut input: Input) -> Result<Self> {
        let head = input.peek(LOOK_AHEAD)?.to_vec();
        let (seen_pids, report) = (vec![false; 1 << 13], TsReport::default());
        let mut reader = Self { input, size: None, packet_end: 0, seen_pids, report };
        // A capture or an archive may hold rows of packets, but none from its first byte.
        let search = if signature::identify(&head).is_some() { 5 } else { SEARCH_LIMIT };
        let Some(size) = reader.hunt(search)? else {
            bail!("{} is not a transport stream: {}", reader.input.name(), diagnose(&head));
        };
        reader.size = Some(size);
        reader.packet_end = reader.input.position().saturating_sub(prefix(size) as u64);
        reader.report.packet_size = size;
        reader.report.skipped_bytes = reader.packet_end;
        Ok(reader)
    }

    /// How many more packets an undamaged file holds; a pipe does not tell.
    pub(crate) fn packets_left(&self) -> Option<u64> {
        Some(self.input.size()?.saturating_sub(self.input.position()) / self.size? as u64)
    }

    /// The counts so far; they are final when the iterator has ended.
    pub(crate) fn report(&self) -> &TsReport {
        &self.report
    }

    fn view(&mut self) -> Result<View<'_>> {
        let at_start = self.input.position() == 0;
        Ok(View { bytes: self.input.peek(LOOK_AHEAD)?, at_start, seen_pids: &self.seen_pids })
    }

    /// Moves to the next row of packets that starts before `limit`, and gives its packet size.
    fn hunt(&mut self, limit: u64) -> Result<Option<usize>> {
        loop {
            let left = limit.saturating_sub(self.input.position()).min(MAX_SIZE as u64);
            let view = self.view()?;
            let step = view.bytes.len().min(left as usize);
            if step == 0 {
                return Ok(None);
            }
            let row = view.find(0..step);
            self.input.consume(row.map_or(step, |row| row.at));
            if let Some(row) = row {
                return Ok(Some(row.size));
            }
        }
    }

    fn read_packet(&mut self, mut size: usize) -> Result<Option<[u8; PACKET]>> {
        // The gap after the last packet is searched too, in case it is the gap that lost bytes.
        let mut gap = if self.report.packets == 0 { 0 } else { size - PACKET };
        loop {
            let view = self.view()?;
            let here = View { bytes: view.bytes.get(gap..).unwrap_or_default(), ..view };
            let packet = here.bytes.first_chunk::<PACKET>().copied();
            if let (Some(packet), Some(header)) = (packet, Header::parse(here.bytes)) {
                if !here.is_cut_short(size) {
                    self.input.consume(gap);
                    self.accept(header, size);
                    return Ok(Some(packet));
                }
                self.input.consume(gap + 1);
            } else if here.has_known_packet_at(size) {
                // Only this packet's sync byte is wrong.
                self.input.consume(gap + size);
                gap = 0;
                continue;
            }
            let Some(found) = self.hunt(u64::MAX)? else {
                self.count_tail(size);
                return Ok(None);
            };
            (size, gap) = (found, 0);
        }
    }

    /// Counts and consumes the packet at the front of the input.
    fn accept(&mut self, header: Header, size: usize) {
        let start = self.input.position().saturating_sub(prefix(size) as u64);
        if start != self.packet_end {
            self.report.sync_losses += 1;
            self.report.stray_bytes += start.saturating_sub(self.packet_end);
        }
        self.packet_end = self.input.position() + (size - prefix(size)) as u64;
        self.size = Some(size);
        self.seen_pids[header.pid()] = true;
        self.report.packets += 1;
        self.report.error_packets += u64::from(header.has_error_flag());
        self.input.consume(PACKET);
    }

    fn count_tail(&mut self, size: usize) {
        let tail = self.input.position().saturating_sub(self.packet_end);
        if tail < size as u64 {
            self.report.truncated_bytes = tail;
        } else {
            self.report.sync_losses += 1;
            self.report.stray_bytes += tail;
        }
    }
}

impl Iterator for TsReader {
    type Item = Result<[u8; PACKET]>;

    fn next(&mut self) -> Option<Self::Item> {
        let size = self.size.take()?;
        self.read_packet(size).transpose()
    }
}

/// Why the input that starts with `head` gave no packet, and what to do about it.
fn diagnose(head: &[u8]) -> String {
    match signature::identify(head) {
        Some((kind, Family::Media)) => format!(
            "it is {kind}; convert it with `ffmpeg -i INPUT -c copy -f mpegts out.ts` \
             (without `-c copy` if ffmpeg refuses the codec)"
        ),
        Some((kind, Family::Capture)) => format!(
            "it is {kind}; if it holds a stream over UDP, extract that with TSDuck: \
             `tsp -I pcap INPUT -O file out.ts`"
        ),
        Some((kind, Family::Packed(tool))) => format!("it is {kind}; unpack it with `{tool}`"),
        None if head.is_empty() => "it is empty".into(),
        None if signature::is_text(head) || head.starts_with(b"\xff\xfe") && head.contains(&0) => {
            "it is text".into()
        }
        None if head.len() < PACKET => {
            format!("it has only {}, and a packet has 188", counted(head.len() as u64, "byte"))
        }
        None if head.iter().all(|&byte| byte == 0) => {
            "it starts with zeros, and there is no packet in its first MiB".into()
        }
        None => "no sync byte 0x47 recurs every 188, 192 or 204 bytes in its first MiB".into(),
    }
}

#[cfg(test)]
mod tests;
