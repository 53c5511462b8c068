//! Where the bytes of OFDM bursts go.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use airphy_golden::framing::cells::{Cell, Joiner};
use airphy_golden::phy::hiperlan2::{self, Channel, Tag};
use airphy_golden::phy::ieee80211a::{self, Header};
use airphy_golden::phy::ofdm_rx::hiperlan2::{CHANNEL_AT, ENDS_PDU_AT};
use airphy_golden::phy::ofdm_rx::ieee80211a::FAILED_AT;
use airphy_sim::design::Beat;
use anyhow::Result;
use pcap_file::DataLink;

use crate::formats::output::Output;
use crate::formats::pcap::CaptureWriter;

/// The dB from a sample of size one to full scale.
const FULL_SCALE_DB: f64 = 90.3;

/// When a burst's preamble ended, and how it was received.
#[derive(Clone, Copy)]
pub(super) struct Heard {
    pub time: Duration,
    pub dbfs: f64,
    pub snr_db: f64,
}

enum Form {
    Pdus(Output),
    Ethernet(CaptureWriter, Box<Joiner>),
    Frames { writer: CaptureWriter, keeps_failed: bool },
}

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    /// The PDUs or frames that were written, and the frames that failed their checks.
    pub packets: u64,
    pub failed_packets: u64,
    /// HIPERLAN/2's PDUs, and those of Ethernet whose CRC was wrong.
    pub pdus: u64,
    pub failed_pdus: u64,
    /// The coded bits of those PDUs, and how many of them were redundant.
    pub coded_bits: u64,
    pub redundant_bits: u64,
}

pub(super) struct BurstSink {
    form: Form,
    open: Vec<u8>,
    pub totals: Totals,
}

impl BurstSink {
    fn of(form: Form) -> Self {
        Self { form, open: Vec::new(), totals: Totals::default() }
    }

    pub fn pdus(path: &Path, protected: &[&Path]) -> Result<Self> {
        Ok(Self::of(Form::Pdus(Output::create(path, protected)?)))
    }

    pub fn ethernet(path: &Path, protected: &[&Path]) -> Result<Self> {
        Ok(Self::of(Form::Ethernet(CaptureWriter::create(path, protected)?, Box::default())))
    }

    pub fn frames(path: &Path, protected: &[&Path], keeps_failed: bool) -> Result<Self> {
        let writer = CaptureWriter::of_link(DataLink::IEEE802_11_RADIOTAP, path, protected)?;
        Ok(Self::of(Form::Frames { writer, keeps_failed }))
    }

    /// Takes a byte. `heard` tells of its burst.
    pub fn write(&mut self, beat: Beat, heard: impl Fn() -> Heard) -> Result<()> {
        let Self { form, open, totals } = self;
        open.push(beat.data as u8);
        if let Form::Frames { writer, keeps_failed } = form {
            if beat.last {
                let (failed, heard) = (beat.user >> FAILED_AT & 1 == 1, heard());
                let frame = [radiotap(beat.user, failed, heard), std::mem::take(open)].concat();
                totals.failed_packets += u64::from(failed);
                if !failed || *keeps_failed {
                    totals.packets += 1;
                    writer.write(heard.time, &frame)?;
                }
            }
            return Ok(());
        } else if beat.user >> ENDS_PDU_AT & 1 == 0 {
            return Ok(());
        }
        let (pdu, tag) = (std::mem::take(open), Tag::from_user(beat.user));
        let (mode, bits) = (hiperlan2::MODES[tag.mode], if tag.bypass { 0 } else { 8 * pdu.len() });
        let coded = bits * mode.mapping.coded_bits() / mode.data_bits();
        totals.pdus += 1;
        totals.coded_bits += coded as u64;
        totals.redundant_bits += (coded - bits) as u64;
        match (form, Cell::try_from(&pdu[..])) {
            (Form::Pdus(output), _) => {
                totals.packets += 1;
                output.write_all(&pdu)?;
            }
            (Form::Ethernet(writer, joiner), Ok(cell))
                if beat.user >> CHANNEL_AT & 7 == Channel::Lch as u64 =>
            {
                let mut frames = Vec::new();
                let right = joiner.push(&cell, &mut |frame| frames.push(frame.to_vec()));
                totals.failed_pdus += u64::from(!right);
                totals.failed_packets = joiner.failed_frames;
                totals.packets += frames.len() as u64;
                frames.iter().try_for_each(|frame| writer.write(heard().time, frame))?;
            }
            _ => {}
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        match self.form {
            Form::Pdus(output) => output.commit(),
            Form::Ethernet(writer, _) | Form::Frames { writer, .. } => {
                writer.into_output().commit()
            }
        }
    }
}

/// A radiotap header with the time, the flags, the rate, and the signal and the noise in dB above
/// a sample of size one.
fn radiotap(user: u64, failed: bool, heard: Heard) -> Vec<u8> {
    const PRESENT: u32 = 1 | 1 << 1 | 1 << 2 | 1 << 12 | 1 << 13;
    const HAS_FCS: u8 = 0x10;
    const BAD_FCS: u8 = 0x40;
    let mbps = ieee80211a::MODES[Header::from_user(user).signal.mode].mbps() as u8;
    let total = heard.dbfs + FULL_SCALE_DB;
    let noise = total - 10.0 * (1.0 + 10f64.powf(heard.snr_db / 10.0)).log10();
    let [signal, noise] = [noise + heard.snr_db, noise].map(|level| level.round() as u8);
    let fields = [HAS_FCS | if failed { BAD_FCS } else { 0 }, 2 * mbps, signal, noise];
    let time = heard.time.as_micros() as u64;
    [&[0, 0, 20, 0][..], &PRESENT.to_le_bytes(), &time.to_le_bytes(), &fields].concat()
}
