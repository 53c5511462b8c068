//! Captures of Ethernet or 802.11 frames, as pcap or pcapng.

use std::cell::Cell;
use std::fmt;
use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use airphy_golden::framing::ethernet::MAX_FRAME;
use anyhow::{Context, Error, Result, bail, ensure};
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapReader, PcapWriter};
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::{Block, PcapNgReader, PcapNgWriter};
use serde::Serialize;

use super::input::Input;
use super::output::Output;
use super::signature::{self, Family};
use super::{counted, extension, radiotap};

/// Whether the content of `input` is a capture.
pub(crate) fn is_capture(input: &mut Input) -> Result<bool> {
    Ok(signature::identify(input.peek(4)?).is_some_and(|(_, family)| family == Family::Capture))
}

/// Whether `path` is named as a capture.
pub(crate) fn names_a_capture(path: &Path) -> bool {
    matches!(&*extension(path), "pcap" | "pcapng" | "cap")
}

/// What a [`CaptureReader`] has read, and what was wrong with it. It prints as one line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct CaptureReport {
    /// The frames delivered.
    pub(crate) frames: u64,
    /// Those of them that were longer on the wire than in the capture.
    pub(crate) snapped_frames: u64,
    /// The records without a byte, which are left out.
    pub(crate) empty_frames: u64,
    /// The file ends inside a record, which is left out.
    pub(crate) truncated: bool,
}

impl CaptureReport {
    /// Whether anything is missing.
    pub(crate) fn is_damaged(&self) -> bool {
        self.snapped_frames + self.empty_frames > 0 || self.truncated
    }
}

impl fmt::Display for CaptureReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&counted(self.frames, "frame"))?;
        if self.snapped_frames > 0 {
            write!(f, ", {} cut by the snap length and sent as captured", self.snapped_frames)?;
        }
        if self.empty_frames > 0 {
            write!(f, ", {} dropped", counted(self.empty_frames, "empty record"))?;
        }
        f.write_str(if self.truncated { ", an unfinished last record dropped" } else { "" })
    }
}

/// Notes the end of the input, since the parser also says that a record too long for it ends early.
struct Watched(Input, Rc<Cell<bool>>);

impl Read for Watched {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        self.0.read(target).inspect(|&count| self.1.set(count == 0))
    }
}

enum Source {
    Pcap(PcapReader<Watched>),
    PcapNg(PcapNgReader<Watched>),
}

struct Record {
    link: DataLink,
    bytes: Vec<u8>,
    /// Its length on the wire.
    length: u32,
}

impl Source {
    fn next(&mut self) -> Result<Option<Record>> {
        match self {
            Self::Pcap(reader) => {
                // The upper bits of the link type only say whether frames have an FCS.
                let link = DataLink::from(u32::from(reader.header().datalink) & 0xffff);
                let packet = reader.next_raw_packet().transpose()?;
                Ok(packet.map(|it| Record { link, bytes: it.data.into(), length: it.orig_len }))
            }
            Self::PcapNg(reader) => loop {
                let Some((block, state)) = reader.next_block().transpose()? else {
                    return Ok(None);
                };
                let (interface, data, length) = match block {
                    Block::EnhancedPacket(it) => (it.interface_id, it.data, it.original_len),
                    Block::Packet(it) => (it.interface_id.into(), it.data, it.original_len),
                    Block::SimplePacket(it) => (0, it.data, it.original_len),
                    _ => continue,
                };
                let interface = state.interfaces().get(interface as usize);
                let link = interface.context("a frame names no interface")?.linktype;
                return Ok(Some(Record { link, bytes: data.into(), length }));
            },
        }
    }
}

/// The frames of a capture, in the order of the file.
pub(crate) struct CaptureReader {
    name: String,
    source: Source,
    wireless: bool,
    ended: Rc<Cell<bool>>,
    /// The next frame. Reading ahead refuses most bad files before any output is made.
    ahead: Option<Vec<u8>>,
    report: CaptureReport,
}

impl CaptureReader {
    /// Finds the first frame of a capture, or says why there is none.
    pub(crate) fn new(input: Input) -> Result<Self> {
        Self::open(input, false)
    }

    /// The same for 802.11 frames, which come with their FCS.
    pub(crate) fn wireless(input: Input) -> Result<Self> {
        Self::open(input, true)
    }

    fn open(mut input: Input, wireless: bool) -> Result<Self> {
        let name = input.name().to_owned();
        ensure!(!input.peek(1)?.is_empty(), "{name} is empty");
        if let Some((kind, Family::Packed(tool))) = signature::identify(input.peek(8)?) {
            bail!("{name} is {kind}; unpack it with `{tool}`");
        }
        let head = input.peek(256)?;
        let is_stream = signature::is_transport_stream(head);
        if is_stream || signature::is_prose(head) {
            let kind = if is_stream { "a transport stream" } else { "text" };
            bail!("{name} must be a pcap or pcapng file, but is {kind}");
        }
        let (is_pcapng, ended) = (input.peek(1)? == [0x0a], Rc::default());
        let input = Watched(input, Rc::clone(&ended));
        let source = match is_pcapng {
            true => PcapNgReader::new(input).map(Source::PcapNg).map_err(Error::from),
            false => PcapReader::new(input).map(Source::Pcap).map_err(Error::from),
        };
        let source = source.with_context(|| {
            format!("{name} must be a pcap or pcapng file, but has no whole and valid header")
        })?;
        let mut reader =
            Self { name, source, wireless, ended, ahead: None, report: CaptureReport::default() };
        reader.ahead = reader.read()?;
        ensure!(reader.ahead.is_some(), "{} holds no whole frame", reader.name);
        Ok(reader)
    }

    /// The counts so far; they are final when the iterator has ended.
    pub(crate) fn report(&self) -> &CaptureReport {
        &self.report
    }

    fn read(&mut self) -> Result<Option<Vec<u8>>> {
        let (name, report) = (&self.name, &mut self.report);
        loop {
            let number = report.frames + report.empty_frames + 1;
            let record = match self.source.next() {
                Err(_) if self.ended.get() => {
                    report.truncated = true;
                    None
                }
                other => other.with_context(|| {
                    format!("cannot read frame {number} of {name}; `pcapfix` may repair the file")
                })?,
            };
            let Some(Record { link, mut bytes, length }) = record else { return Ok(None) };
            let snapped = bytes.len() < length as usize;
            if self.wireless {
                bytes = radiotap::frame(link, &bytes)
                    .with_context(|| format!("cannot send frame {number} of {name}"))?;
            } else if link != DataLink::ETHERNET {
                bail!(
                    "frame {number} of {name} is not Ethernet, but {}; capture on an Ethernet \
                     interface, or keep only such frames with `tshark -Y eth -F pcap`",
                    link_name(link)
                );
            }
            ensure!(
                bytes.len() <= MAX_FRAME,
                "frame {number} of {name} has {} bytes, and the limit is {MAX_FRAME}; capture \
                 with offloading off, or cut the frames with `editcap -s {MAX_FRAME}`",
                bytes.len()
            );
            if bytes.is_empty() {
                report.empty_frames += 1;
                continue;
            }
            report.frames += 1;
            report.snapped_frames += u64::from(snapped);
            return Ok(Some(bytes));
        }
    }
}

impl Iterator for CaptureReader {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let frame = self.ahead.take()?;
        Some(self.read().map(|next| {
            self.ahead = next;
            frame
        }))
    }
}

pub(super) fn link_name(link: DataLink) -> String {
    let name = match link {
        DataLink::LINUX_SLL | DataLink::LINUX_SLL2 => "a Linux cooked capture, as from `-i any`: ",
        _ => "",
    };
    format!("{name}link type {} ({link:?})", u32::from(link))
}

/// Writes Ethernet frames: as pcapng to a file of that name, and otherwise as pcap.
pub(crate) enum CaptureWriter {
    Pcap(PcapWriter<Output>),
    PcapNg(PcapNgWriter<Output>),
}

impl CaptureWriter {
    /// Starts the capture at `path`, which may be none of `inputs`.
    pub(crate) fn create(path: &Path, inputs: &[&Path]) -> Result<Self> {
        Self::of_link(DataLink::ETHERNET, path, inputs)
    }

    /// The same for frames of any `datalink`.
    pub(crate) fn of_link(datalink: DataLink, path: &Path, inputs: &[&Path]) -> Result<Self> {
        let output = Output::create(path, inputs)?;
        if extension(path) != "pcapng" {
            let header = PcapHeader { datalink, ..PcapHeader::default() };
            return Ok(Self::Pcap(PcapWriter::with_header(output, header)?));
        }
        let mut writer = PcapNgWriter::new(output)?;
        writer.write_pcapng_block(InterfaceDescriptionBlock::new(datalink, 0))?;
        Ok(Self::PcapNg(writer))
    }

    /// Appends `frame`, which came at `timestamp`.
    pub(crate) fn write(&mut self, timestamp: Duration, frame: &[u8]) -> Result<()> {
        let original_len = frame.len() as u32;
        match self {
            Self::Pcap(writer) => {
                writer.write_packet(&PcapPacket::new(timestamp, original_len, frame)?)?
            }
            Self::PcapNg(writer) => writer.write_pcapng_block(EnhancedPacketBlock {
                timestamp,
                original_len,
                data: frame.into(),
                ..EnhancedPacketBlock::default()
            })?,
        };
        Ok(())
    }

    /// The file, to commit.
    pub(crate) fn into_output(self) -> Output {
        match self {
            Self::Pcap(writer) => writer.into_inner(),
            Self::PcapNg(writer) => writer.into_inner(),
        }
    }
}
