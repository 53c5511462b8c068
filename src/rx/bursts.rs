//! `airphy rx` for the OFDM PHYs.

use std::time::Duration;
use std::vec;

use airphy_golden::dsp::ofdm::SIZE;
use airphy_golden::phy::hiperlan2::{Content, MODES, Tag};
use airphy_golden::phy::ofdm_rx::Arrival;
use airphy_golden::phy::ofdm_rx::hiperlan2::ENDS_PDU_AT;
use airphy_golden::phy::wlan::SAMPLE_RATE;
use airphy_golden::sync::burst_ofdm::{Burst, prefix};
use airphy_sim::bursts::{FLUSH, OfdmPhy};
use airphy_sim::catalogue::{Configured, Entry, sets, value_text};
use airphy_sim::design::{Beat, Status};
use airphy_sim::reception::sample_beat;
use anyhow::{Context, Result, bail, ensure};
use num_complex::Complex;
use serde_json::json;

use super::Args;
use super::burst_sink::{BurstSink, Heard, Totals};
use super::level::ofdm_bursts::Leveller;
use crate::engine::Job;
use crate::formats::pcap::names_a_capture;
use crate::formats::samples::{SampleReader, SignalInfo};
use crate::formats::{counted, extension};
use crate::report::{Reporter, keys, note};

/// 52 carriers have all of the signal, and 52/64 of the noise.
const CARRIER_GAIN_DB: f64 = 0.9;
/// The bits that the decoder corrects, for each redundant one, are about 0.1 where few PDUs are lost,
/// 0.21 where half are, and 0.28 where 49 in 50 are. From the second of these they draw a warning,
/// and from the third they are taken for no signal of the given parameters.
const DOUBTFUL: f64 = 0.21;
const HOPELESS: f64 = 0.28;
/// The samples by which a whole burst may seem to end after its file, for the filters' delay.
const END_SLACK: f64 = 16.0;
/// HIPERLAN/2's parameters that must be those of the signal.
const MUST_MATCH: [&str; 5] = ["mbps", "pdus", "train", "frame-counter", "short-prefix"];

impl Args {
    fn configure_bursts(&self, entry: &Entry, info: &SignalInfo) -> Result<Configured> {
        let (name, ending) = (self.output.display(), extension(&self.output));
        let is_hiperlan2 = entry.phy() == Some("hiperlan2");
        let (is_capture, is_bytes) = (names_a_capture(&self.output), ending == "bin");
        ensure!(
            self.may_write_frames() && (is_hiperlan2 || !is_bytes),
            "the name of the output, {name}, does not suit this PHY; name a {}.pcap file",
            if is_hiperlan2 { ".bin or " } else { "" }
        );
        let given = self.parameters.changes()?;
        let mut changes = [self.recorded(entry, info), given.clone()].concat();
        let configured = self.configure_with(entry, &changes, &given)?;
        if let Some(rate) = info.sample_rate.filter(|_| !sets(&changes, "oversample")) {
            match [1.0, 2.0, 4.0].into_iter().find(|n| (rate / n / SAMPLE_RATE - 1.0).abs() < 1e-3)
            {
                Some(oversample) => changes.push(("oversample".into(), oversample.to_string())),
                None => note(format_args!(
                    "warning: {} has {rate} samples a second, and is taken as 20 MS/s; resample it \
                     to 20, 40 or 80 MS/s",
                    self.input.display()
                )),
            }
        }
        if is_hiperlan2 && (is_capture || is_bytes) {
            let payload = if is_capture { Content::Ethernet } else { Content::Pdus };
            let set = &configured.values["payload"];
            ensure!(
                !sets(&given, "payload") || *set == json!(payload),
                "payload={} does not suit the name {name}; leave it out",
                value_text(set)
            );
            changes.push(("payload".into(), payload.to_string()));
        }
        Ok(entry.configure(&changes)?)
    }
}

struct Receiving {
    input: SampleReader,
    oversample: usize,
    leveller: Leveller,
    description: vec::IntoIter<u64>,
    /// The samples that have gone in.
    sent: u64,
    /// The status before our silence, and after it.
    ended: bool,
    sensed: Option<u64>,
    sink: BurstSink,
    /// The latest burst, and the sample at 20 MS/s at which its bytes so far have ended.
    airtime: Option<(Arrival, f64)>,
    /// HIPERLAN/2's symbol, in those samples; and its PDUs that reach past the file's end.
    symbol: Option<f64>,
    cut_pdus: u64,
    /// The bursts that gave bytes, and the sums of their levels and of their SNRs.
    heard: (u64, f64, f64),
    status: Status,
}

/// The part of a symbol that a byte from HIPERLAN/2's receiver has filled.
fn symbols_of_byte(beat: Beat) -> f64 {
    let tag = Tag::from_user(beat.user);
    let mode = MODES[tag.mode];
    8.0 / if tag.bypass { mode.mapping.coded_bits() } else { mode.data_bits() } as f64
}

impl Job for Receiving {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        let chunk = self.input.read_f32()?;
        self.ended = chunk.is_none();
        let chunk = chunk.unwrap_or_else(|| vec![Complex::ZERO; 3 * FLUSH * self.oversample]);
        self.leveller.scale(&chunk, |sample| {
            beats.push(Beat { user: self.description.next().unwrap_or(0), ..sample_beat(sample) });
            self.sent += 1;
        });
        Ok(!self.ended)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        for &beat in beats {
            let arrival = Arrival::from_user(beat.user);
            let burst = arrival.burst(self.sent / self.oversample as u64);
            let heard = || {
                let gain = self.leveller.gains.at(burst.end_of_training);
                let time = Duration::from_secs_f64(burst.end_of_training as f64 / SAMPLE_RATE);
                Heard { time, dbfs: burst.dbfs() - gain, snr_db: burst.snr_db() }
            };
            let begun = self.airtime.filter(|latest| latest.0 == arrival);
            if begun.is_none() {
                let ((count, levels, ratios), Heard { dbfs, snr_db, .. }) = (self.heard, heard());
                self.heard = (count + 1, levels + dbfs, ratios + snr_db);
            }
            let mut end = begun.map_or(burst.end_of_training as f64, |latest| latest.1);
            end += self.symbol.map_or(0.0, |symbol| symbol * symbols_of_byte(beat));
            self.airtime = Some((arrival, end));
            // PDUs have no check, so those that our own silence completes would pass for good.
            let length = self.input.samples() as f64 / self.oversample as f64;
            if self.symbol.is_some() && end > length + END_SLACK {
                self.cut_pdus += beat.user >> ENDS_PDU_AT & 1;
                continue;
            }
            self.sink.write(beat, heard)?;
        }
        Ok(())
    }

    fn observe(&mut self, status: &Status) {
        if !self.ended {
            self.sensed = status.get("sln1");
        }
        self.status = status.clone();
    }
}

/// Why nothing was decoded, and what to try.
fn failure(configured: &Configured, bursts: u64, totals: Totals) -> String {
    let found = format!("it has {}", counted(bursts, "preamble"));
    if bursts == 0 {
        let oversample = configured.values["oversample"].as_u64().unwrap_or(1);
        format!(
            "no preamble was found at {} MS/s. Likely cause: the sample rate or format is another, \
             or I and Q are swapped, or the carrier is over 450 kHz off; set -p oversample, --format or -p invert",
            20 * oversample
        )
    } else if totals.pdus > 0 && totals.failed_pdus == 0 {
        format!("{found}, but its PDUs hold no whole Ethernet frame; record for longer")
    } else if totals.pdus > 0 {
        format!(
            "{found}, but {} of {} are not Ethernet's, with{}. Unless the signal is too noisy, set \
             those as they were sent, or name a .bin file for the PDUs as they are",
            totals.failed_pdus,
            counted(totals.pdus, "PDU"),
            tried(configured)
        )
    } else if totals.failed_packets > 0 {
        format!(
            "{found}, but no frame has a right FCS. Likely cause: too much noise, a file that ends \
             inside the frame, or 802.11n and later, whose preamble is the same; --keep-failed writes such frames"
        )
    } else if configured.values.contains_key("pdus") {
        format!("{found}, but it ends before a whole PDU, with{}", tried(configured))
    } else {
        format!("{found}, but no valid SIGNAL field; HIPERLAN/2 has such preambles too")
    }
}

fn tried(configured: &Configured) -> String {
    let values = MUST_MATCH.map(|name| (name, value_text(&configured.values[name])));
    let values = values.iter().filter(|(_, value)| !value.is_empty());
    values.flat_map(|(name, value)| [" ", name, "=", value]).collect()
}

pub(super) fn run(
    args: &Args,
    entry: &Entry,
    input: SampleReader,
    reporter: Reporter,
) -> Result<()> {
    ensure!(!args.drop_nulls, "--drop-nulls is for a transport stream; leave it out");
    ensure!(args.plot.is_none(), "--plot is for a single carrier; `airphy measure` draws OFDM");
    let configured = args.configure_bursts(entry, input.info())?;
    let phy =
        configured.design.bursts().with_context(|| format!("{} has no bursts", entry.name()))?;
    let mut protected = args.parameters.protecting(&args.input);
    let is_ethernet = configured.values.get("payload") == Some(&json!(Content::Ethernet));
    let (sink, noun) = match phy {
        OfdmPhy::Ieee80211a(..) => {
            (BurstSink::frames(&args.output, &protected, args.keep_failed)?, "frame")
        }
        OfdmPhy::Hiperlan2(_) if is_ethernet => {
            (BurstSink::ethernet(&args.output, &protected)?, "frame")
        }
        OfdmPhy::Hiperlan2(_) => (BurstSink::pdus(&args.output, &protected)?, "PDU"),
    };
    let oversample = phy.format().oversample();
    let mut job = Receiving {
        leveller: Leveller::new(input.fits_i16(), oversample),
        input,
        oversample,
        description: phy.description().into_iter(),
        sent: 0,
        ended: false,
        sensed: None,
        sink,
        airtime: None,
        symbol: match phy {
            OfdmPhy::Hiperlan2(phy) => Some((SIZE + prefix(phy.tag.short_prefix)) as f64),
            OfdmPhy::Ieee80211a(..) => None,
        },
        cut_pdus: 0,
        heard: Default::default(),
        status: Status::default(),
    };
    protected.push(&args.output);
    let work = args.engine.pump(
        &*configured.design,
        (configured.name, &configured.values),
        &mut job,
        &protected,
    )?;

    if job.cut_pdus > 0 {
        let (name, pdus) = (args.input.display(), counted(job.cut_pdus, "PDU"));
        note(format_args!("warning: {name} ends inside a burst, so {pdus} or more are left out"));
    }
    let Receiving { input, leveller, sensed, sink, heard: (heard, levels, ratios), status, .. } =
        job;
    let (samples, warning, mut totals) = (input.samples(), input.warning(), sink.totals);
    drop(input);
    warning.into_iter().for_each(note);
    let port = |name| status.get(name).unwrap_or(0);
    let corrected = port("corrected_bits") as f64 / totals.redundant_bits as f64;
    let doubt = (!is_ethernet && totals.redundant_bits > 0 && corrected > DOUBTFUL).then(|| {
        format!(
            "so many bits had to be corrected that most PDUs must be wrong: the signal is too \
             noisy, or it was not sent with{}",
            tried(&configured)
        )
    });
    let why = match &doubt {
        Some(doubt) if corrected > HOPELESS && !args.keep_failed => {
            totals.failed_packets = std::mem::take(&mut totals.packets);
            Some(format!("{doubt}; --keep-failed writes them all the same"))
        }
        _ => (totals.packets == 0).then(|| failure(&configured, port("bursts"), totals)),
    };
    let [level, snr] = [levels, ratios].map(|sum| (heard > 0).then(|| sum / heard as f64));
    let latest =
        Burst { end_of_training: 0, level: 0, noise: 0, frequency: port("frequency") as i16 };
    let offset = (port("bursts") > 0).then(|| latest.hertz().round());
    let mut report = keys(json!({
        "phy": entry.phy(), "parameters": configured.values, "samples": samples,
        "bursts": port("bursts"), "packets": totals.packets, "failed_packets": totals.failed_packets,
        "mer_db": snr.map(|snr| snr + CARRIER_GAIN_DB), "snr_db": snr, "level_dbfs": level,
        "carrier_offset_hz": offset,
    }));
    let mut text = format!(
        "{} with {} became {}",
        counted(samples, "sample"),
        counted(port("bursts"), "burst"),
        counted(totals.packets, noun)
    );
    if noun == "frame" {
        let which = if args.keep_failed && !is_ethernet { "of them" } else { "more" };
        text += &format!("; {} {which} failed their checks", totals.failed_packets);
    }
    if let Some(((level, snr), offset)) = level.zip(snr).zip(offset) {
        let kilohertz = offset / 1e3;
        text += &format!("\nLevel {level:.1} dBFS, SNR {snr:.1} dB, carrier {kilohertz:+.0} kHz");
    }
    if let OfdmPhy::Hiperlan2(_) = phy {
        // The circuit's levels are the file's only if we have not changed them.
        let numbers = [status.get("sln0"), sensed, status.get("sln2")];
        let [sln0, sln1, sln2] = numbers.map(|number| number.filter(|_| leveller.gains.is_empty()));
        report.extend(keys(json!({
            "pdus": totals.pdus, "failed_pdus": is_ethernet.then_some(totals.failed_pdus),
            "coded_bits": totals.coded_bits, "corrected_bits": port("corrected_bits"),
            "sln0": sln0, "sln1": sln1, "sln2": sln2,
        })));
    }
    if let Some(doubt) = doubt.as_ref().filter(|_| why.is_none()) {
        note(format_args!("warning: {doubt}"));
    }
    if why.is_none() {
        sink.commit()?;
    }
    report.extend(work.keys);
    reporter.result(text + &work.line, report)?;
    if let Some(why) = why {
        bail!(args.undecoded(&why));
    }
    Ok(())
}
