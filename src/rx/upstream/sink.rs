//! Where the bursts go.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use airphy_golden::phy::qam_burst::Contents;
use airphy_sim::upstream::Packet;
use anyhow::Result;
use serde::Serialize;

use crate::formats::output::Output;
use crate::formats::pcap::CaptureWriter;

/// The version of a line of reports.
pub(super) const VERSION: u32 = 1;

/// Where a burst was: in a grant, or in a frame whose number is known if its control section was read.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Place {
    Granted { grant: u64, profile: usize, timing_symbols: f64 },
    Framed { frame: Option<u8>, tdma: bool },
}

/// A burst's report, in the user's units.
#[derive(Serialize)]
pub(super) struct Heard {
    pub version: u32,
    pub seconds: f64,
    #[serde(flatten)]
    pub place: Place,
    pub level_dbfs: f64,
    pub carrier_offset_hz: f64,
    pub mer_db: f64,
    pub packets: u64,
    pub failed_packets: u64,
    pub equaliser: Vec<[f64; 2]>,
}

enum Form {
    Frames(CaptureWriter),
    Bytes(Output),
}

pub(super) struct Sink {
    form: Form,
    reports: Option<Output>,
}

impl Sink {
    pub fn create(
        contents: Contents,
        path: &Path,
        reports: Option<&Path>,
        protected: &[&Path],
    ) -> Result<Self> {
        let form = match contents {
            Contents::Ethernet => Form::Frames(CaptureWriter::create(path, protected)?),
            Contents::Bytes => Form::Bytes(Output::create(path, protected)?),
        };
        let protected = [protected, &[path]].concat();
        Ok(Self { form, reports: reports.map(|it| Output::create(it, &protected)).transpose()? })
    }

    /// Writes a burst's good frames, or all of its bytes.
    pub fn write(&mut self, packets: &[Packet], heard: &Heard) -> Result<()> {
        for packet in packets {
            match &mut self.form {
                Form::Frames(_) if packet.failed => {}
                Form::Frames(writer) => {
                    writer.write(Duration::from_secs_f64(heard.seconds.max(0.0)), &packet.bytes)?
                }
                Form::Bytes(output) => output.write_all(&packet.bytes)?,
            }
        }
        if let Some(reports) = &mut self.reports {
            writeln!(reports, "{}", serde_json::to_string(heard)?)?;
        }
        Ok(())
    }

    /// Keeps the reports, and the data if `has_data`.
    pub fn commit(self, has_data: bool) -> Result<()> {
        let data = match self.form {
            Form::Frames(writer) => writer.into_output(),
            Form::Bytes(output) => output,
        };
        Output::commit_all(has_data.then_some(data).into_iter().chain(self.reports))
    }
}
