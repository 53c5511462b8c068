//! The upstream.

use std::io::Write;

use airphy_golden::phy::eofdm::Link;
use airphy_golden::sync::pilot_ofdm::report::Report;
use airphy_sim::catalogue;
use airphy_sim::design::{Beat, Status};
use airphy_sim::eofdm::{Calendar, Heard, Listener};
use anyhow::{Context, Result, ensure};
use num_complex::Complex;
use serde_json::json;

use super::{Findings, Listening, Run, Sink};
use crate::formats::output::Output;
use crate::formats::samples::SampleReader;
use crate::formats::{counted, grants, is_standard_stream};
use crate::report::keys;
use crate::rx::level::ofdma::Leveller;

/// The version of a line of reports.
const VERSION: u32 = 1;
/// A grant without a right packet counts as used if its pilots show this MER.
const LEAST_MER_DB: f64 = 3.0;

struct HeadEnd<'a> {
    link: &'a Link,
    leveller: Leveller,
    calendar: Calendar,
    listener: Listener,
    /// The packets of the burst whose report has not come.
    packets: Vec<(Vec<u8>, bool)>,
    reports: Option<Output>,
    bursts: u64,
    failed_blocks: u64,
    /// The sum of the bursts' error powers.
    errors: f64,
}

impl HeadEnd<'_> {
    fn take(&mut self, report: &Report, sink: &mut Sink) -> Result<()> {
        let (carriers, packets) = (self.link.carriers, std::mem::take(&mut self.packets));
        let grant = self.calendar.grant_of(report).context("a report answers no grant")?;
        let ((symbol, block), mer_db) = (grant.place(carriers), report.mer_db(carriers));
        let good = packets.iter().filter(|(_, failed)| !failed).count();
        if good == 0 && (mer_db < LEAST_MER_DB || report.level == 0) {
            return Ok(());
        }
        self.bursts += 1;
        self.failed_blocks += u64::from(report.failed_blocks);
        self.errors += 10f64.powf(-mer_db / 10.0);
        let seconds = symbol as f64 * carriers.period() as f64 / self.link.rate;
        packets.iter().try_for_each(|(packet, failed)| sink.write(packet, *failed, seconds))?;
        let line = json!({
            "version": VERSION, "seconds": seconds, "symbol": symbol, "block": block,
            "profile": grant.profile, "user": grant.user, "ranging": grant.ranging,
            "timing_samples": report.delay(carriers),
            "carrier_offset_hz": report.carrier_offset().map(|it| it * self.link.rate / carriers.size as f64),
            "level_db": report.level_db(carriers) - self.leveller.gains.at(symbol), "mer_db": mer_db,
            "packets": good, "failed_packets": packets.len() - good, "failed_blocks": report.failed_blocks,
        });
        Ok(self.reports.as_mut().map_or(Ok(()), |file| writeln!(file, "{line}"))?)
    }
}

impl Listening for HeadEnd<'_> {
    fn feed(&mut self, chunk: Option<&[Complex<f32>]>, beats: &mut Vec<Beat>) {
        let silence = || vec![Complex::ZERO; self.leveller.flush() + self.link.symbol_samples()];
        let silence = if chunk.is_none() { silence() } else { Vec::new() };
        self.leveller
            .scale(chunk.unwrap_or(&silence), |sample| beats.push(self.calendar.beat(sample)));
    }

    fn hear(&mut self, beats: &[Beat], sink: &mut Sink) -> Result<()> {
        for heard in self.listener.hear(beats) {
            match heard {
                Heard::Packet(packet, failed) => self.packets.push((packet, failed)),
                Heard::Report(report) => self.take(&report, sink)?,
            }
        }
        Ok(())
    }

    fn observe(&mut self, _: &Status) {}

    fn finish(self, _: u64) -> Findings {
        let Self { bursts, failed_blocks, reports, .. } = self;
        let mer = (bursts > 0).then(|| -10.0 * (self.errors / bursts as f64).log10());
        let text = mer.map_or(String::new(), |mer| {
            format!("\n{}, with a MER of {mer:.1} dB", counted(bursts, "burst"))
        });
        let cause = match bursts {
            0 => {
                "no grant holds a burst. The first sample must start the head end's symbol 0, and the modems be ranged; if I and Q are swapped, add -p invert=true"
            }
            _ => {
                "there are bursts, but no frame came whole. burst-profile, grant or --schedule is not the signal's, \
                  the file does not start with symbol 0, I and Q are swapped (-p invert=true), or there is too much noise"
            }
        };
        let keys = keys(json!({"mer_db": mer, "bursts": bursts, "failed_blocks": failed_blocks}));
        Findings { keys, text, cause: cause.into(), reports }
    }
}

pub(super) fn run(mut run: Run, input: SampleReader) -> Result<()> {
    let (args, settings) = (run.args, catalogue::settings(run.entry.name(), &run.changes)?);
    let (phy, schedule) = grants::read(args.schedule.as_deref(), &settings)?;
    let mut reports = None;
    if let Some(path) = &args.reports {
        let is_shared = is_standard_stream(path) && is_standard_stream(&args.output);
        ensure!(
            !is_shared,
            "name a file for -o or for --reports, since both cannot have standard output"
        );
        run.reporter = run.reporter.beside(path)?;
        reports = Some(Output::create(path, &[&run.protected[..], &[&args.output]].concat())?);
    }
    let head_end = HeadEnd {
        link: &phy.link,
        leveller: Leveller::new(phy.link.symbol_samples()),
        calendar: Calendar::new(&phy.link, &schedule),
        listener: Listener::default(),
        packets: Vec::new(),
        reports,
        bursts: 0,
        failed_blocks: 0,
        errors: 0.0,
    };
    run.receive(&phy.link, input, head_end)
}
