//! Where received packets and frames go.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use airphy_golden::framing::ethernet::Payload;
use airphy_golden::framing::ts::PACKET_BYTES;
use airphy_sim::design::Receiver;
use anyhow::{Result, ensure};

use crate::formats::output::Output;
use crate::formats::pcap::{CaptureWriter, names_a_capture};
use crate::formats::samples::SampleFormat;
use crate::formats::ts::names_a_stream;

/// What the name of `path` says that it is to hold, if it says.
pub(super) fn payload_of(path: &Path) -> Result<Option<Payload>> {
    let name = path.display();
    ensure!(
        SampleFormat::from_extension(path).is_none(),
        "the output, {name}, is named as samples; name a .ts or .pcap file"
    );
    let frames = names_a_capture(path).then_some(Payload::Ethernet);
    Ok(names_a_stream(path).then_some(Payload::Ts).or(frames))
}

pub(super) enum Sink {
    Packets {
        output: Output,
        drop_nulls: bool,
        nulls: u64,
    },
    /// Frames are timed as if they had come back to back.
    Frames {
        writer: CaptureWriter,
        bytes_a_second: f64,
        bytes: u64,
    },
}

impl Sink {
    pub fn packets(path: &Path, protected: &[&Path], drop_nulls: bool) -> Result<Self> {
        Ok(Self::Packets { output: Output::create(path, protected)?, drop_nulls, nulls: 0 })
    }

    pub fn frames(path: &Path, protected: &[&Path], receiver: &dyn Receiver) -> Result<Self> {
        let packets_a_second = receiver.symbol_rate() / receiver.symbols_per_packet();
        let bytes_a_second = packets_a_second * PACKET_BYTES as f64;
        Ok(Self::Frames {
            writer: CaptureWriter::create(path, protected)?,
            bytes_a_second,
            bytes: 0,
        })
    }

    /// Writes a packet, or a frame unless it has `failed`.
    pub fn write(&mut self, packet: &[u8], failed: bool) -> Result<()> {
        match self {
            Self::Packets { output, drop_nulls, nulls } => {
                let is_null = !failed && packet[1] & 0x1f == 0x1f && packet[2] == 0xff;
                *nulls += u64::from(is_null);
                if !(is_null && *drop_nulls) {
                    output.write_all(packet)?;
                }
            }
            Self::Frames { writer, bytes_a_second, bytes } => {
                if !failed {
                    writer
                        .write(Duration::from_secs_f64(*bytes as f64 / *bytes_a_second), packet)?;
                }
                *bytes += packet.len() as u64;
            }
        }
        Ok(())
    }

    /// The null packets that have come, in a transport stream.
    pub fn nulls(&self) -> Option<u64> {
        if let Self::Packets { nulls, .. } = self { Some(*nulls) } else { None }
    }

    pub fn commit(self) -> Result<()> {
        match self {
            Self::Packets { output, .. } => output.commit(),
            Self::Frames { writer, .. } => writer.into_output().commit(),
        }
    }
}
