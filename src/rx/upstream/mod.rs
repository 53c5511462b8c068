//! `airphy rx f1499-up`.

mod level;
mod sink;
mod totals;

use airphy_golden::phy::f1499_up::rx::RxPlan;
use airphy_golden::phy::f1499_up::{Contents, F1499Up, F1499UpSettings};
use airphy_golden::sync::burst_carrier::FLUSH;
use airphy_sim::catalogue::f1499_up_rx::Rx;
use airphy_sim::catalogue::{self, Entry, sets};
use airphy_sim::design::{Beat, Status};
use airphy_sim::upstream::{Burst, Calendar, Listener};
use anyhow::{Result, bail, ensure};
use num_complex::Complex;
use serde_json::json;

use self::level::Leveller;
use self::sink::{Heard, Sink, VERSION};
use self::totals::Totals;
use super::Args;
use crate::engine::Job;
use crate::formats::pcap::names_a_capture;
use crate::formats::samples::{SampleFormat, SampleReader, SignalInfo};
use crate::formats::{extension, is_standard_stream, schedule};
use crate::report::{CheckFailed, Reporter, keys, note};

/// The symbols of silence after the input. They flush the front end, and last until the decoder has
/// counted its last block.
const SILENCE: usize = 8 * FLUSH;

/// What the file records, over that what the user set, and what follows from the files.
fn changes(args: &Args, entry: &Entry, info: &SignalInfo) -> Result<Vec<(String, String)>> {
    let (name, ending) = (args.output.display(), extension(&args.output));
    ensure!(
        SampleFormat::from_extension(&args.output).is_none()
            && !matches!(&*ending, "ts" | "m2ts" | "mts"),
        "the name of the output, {name}, does not suit this PHY; name a .pcap or .bin file"
    );
    let given = args.parameters.changes()?;
    let mut changes = [args.recorded(entry, info), given.clone()].concat();
    let settings: F1499UpSettings = catalogue::settings(entry.name(), &changes)?;
    let named = match names_a_capture(&args.output) {
        true => Some(Contents::Ethernet),
        false => (ending == "bin").then_some(Contents::Bytes),
    };
    if let Some(payload) = named.filter(|&payload| payload != settings.payload) {
        let set = settings.payload;
        ensure!(!sets(&given, "payload"), "payload={set} does not suit {name}; leave it out");
        changes.push(("payload".into(), payload.to_string()));
    }
    let divides = sets(&given, "symbol-rate") && !sets(&given, "sps");
    let sps = info.sample_rate.filter(|_| divides).map(|rate| rate / settings.symbol_rate);
    changes.extend(sps.map(|sps| ("sps".into(), sps.to_string())));
    Ok(changes)
}

struct Receiving<'a> {
    plan: &'a RxPlan,
    input: SampleReader,
    leveller: Leveller,
    calendar: Calendar<'a>,
    listener: Listener,
    sink: Sink,
    totals: Totals,
}

impl Receiving<'_> {
    fn heard(&self, Burst { packets, report }: &Burst) -> Heard {
        let (front_end, rate) = (&self.plan.front_end, self.plan.phy.symbol_rate());
        let arrival = report.arrival(self.calendar.symbols());
        let (grant, timing_symbols) = self.calendar.nearest(arrival);
        let failed_packets = packets.iter().filter(|packet| packet.failed).count() as u64;
        let gain = self.leveller.gain_at((arrival * front_end.sps) as u64);
        Heard {
            version: VERSION,
            seconds: arrival / rate,
            grant,
            profile: report.expected().profile,
            timing_symbols,
            level_dbfs: report.dbfs(front_end) - gain,
            carrier_offset_hz: report.carrier_offset(front_end) * rate,
            mer_db: report.mer_db(front_end),
            packets: packets.len() as u64 - failed_packets,
            failed_packets,
            equaliser: report.equaliser(front_end).map(|tap| [tap.re, tap.im]).into(),
        }
    }
}

impl Job for Receiving<'_> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        let mut give = |sample| beats.push(self.calendar.beat(sample));
        let Some(chunk) = self.input.read_f32()? else {
            self.leveller.finish(&mut give);
            (0..SILENCE * self.plan.front_end.sps.ceil() as usize)
                .for_each(|_| give(Complex::ZERO));
            return Ok(false);
        };
        self.leveller.scale(&chunk, give);
        Ok(true)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        for burst in self.listener.hear(beats) {
            let heard = self.heard(&burst);
            self.totals.add(&heard);
            self.sink.write(&burst.packets, &heard)?;
        }
        Ok(())
    }

    fn observe(&mut self, status: &Status) {
        self.totals.failed_blocks = status.get("failed_blocks").unwrap_or(0);
        self.totals.corrected_bytes = status.get("corrected_bytes").unwrap_or(0);
    }
}

pub(super) fn run(
    args: &Args,
    entry: &Entry,
    input: SampleReader,
    reporter: Reporter,
) -> Result<()> {
    ensure!(!args.drop_nulls, "--drop-nulls is for a transport stream; leave it out");
    ensure!(args.plot.is_none(), "--plot is for a continuous signal; try `airphy measure --plot`");
    let reports = args.reports.as_deref();
    ensure!(
        !(reports.is_some_and(is_standard_stream) && is_standard_stream(&args.output)),
        "-o and --reports cannot both have standard output; name a file for one"
    );
    let reporter = reports.map_or(Ok(reporter), |path| reporter.beside(path))?;
    let changes = changes(args, entry, input.info())?;
    let settings: F1499UpSettings = catalogue::settings(entry.name(), &changes)?;
    let phy = F1499Up::new(&settings)?;
    let schedule = match &args.schedule {
        Some(path) => schedule::read(path, &changes)?,
        None => phy.schedule(),
    };
    ensure!(settings.profiles.is_empty(), "profiles is for the Verilog; give rx a --schedule");
    let receiver = Rx { plan: RxPlan::new(&phy, &schedule.profiles)? };
    let (plan, values) = (&receiver.plan, catalogue::values(&settings));

    let mut protected = args.parameters.protecting(&args.input);
    protected.extend(args.schedule.as_deref());
    let mut job = Receiving {
        plan,
        leveller: Leveller::new(input.fits_i16(), settings.sps),
        input,
        calendar: Calendar::new(plan, &schedule),
        listener: Listener::default(),
        sink: Sink::create(plan.contents(), &args.output, reports, &protected)?,
        totals: Totals::default(),
    };
    protected.extend(reports.into_iter().chain([&*args.output]));
    let counts = args.engine.pump(&receiver, &mut job, &protected)?;

    let Receiving { input, sink, mut totals, .. } = job;
    totals.samples = input.samples();
    let warning = input.warning();
    drop(input);
    warning.into_iter().for_each(note);
    let failure = totals.failure(&values);
    // The reports are of most use when nothing decodes.
    sink.commit(failure.is_none())?;
    let mut report = keys(json!({"phy": entry.phy(), "parameters": values}));
    report.extend(totals.keys().into_iter().chain(keys(counts)));
    reporter.result(totals.summary(plan.contents()) + &args.engine.summary(counts), report)?;
    if let Some(failure) = failure {
        bail!(CheckFailed(format!("nothing in {} decodes: {failure}", args.input.display())));
    }
    Ok(())
}
