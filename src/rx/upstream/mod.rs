//! `airphy rx` for single-carrier bursts: the upstreams, and Mode B.

mod sink;
mod totals;

use airphy_golden::phy::ieee80216::mode_b;
use airphy_golden::phy::qam_burst::Contents;
use airphy_golden::phy::upstream::RxPlan;
use airphy_golden::sync::burst_carrier::BurstPlan;
use airphy_sim::catalogue::{self, Configured, Entry, sets, upstream_rx};
use airphy_sim::design::{Beat, Design, Status};
use airphy_sim::reception::sample_beat;
use airphy_sim::upstream::{self, Burst, Calendar, Listener};
use anyhow::{Result, bail, ensure};
use num_complex::Complex;
use serde_json::json;

use self::sink::{Heard, Place, Sink, VERSION};
use self::totals::Totals;
use super::Args;
use super::level::qam_bursts::Leveller;
use crate::engine::Job;
use crate::formats::pcap::names_a_capture;
use crate::formats::samples::{SampleReader, SignalInfo};
use crate::formats::{extension, is_standard_stream, schedule};
use crate::parameters::as_changes;
use crate::report::{Reporter, keys, note};

/// The receiver with what the file records, over that what the user set, and what follows from the files.
fn configure(args: &Args, entry: &Entry, info: &SignalInfo) -> Result<Configured> {
    let (name, ending) = (args.output.display(), extension(&args.output));
    ensure!(
        args.may_write_frames(),
        "the name of the output, {name}, does not suit this PHY; name a .pcap file, or for an upstream's bytes a .bin"
    );
    let given = args.parameters.changes()?;
    let mut changes = [args.recorded(entry, info), given.clone()].concat();
    let named = match names_a_capture(&args.output) {
        true => Some(Contents::Ethernet),
        false => (ending == "bin").then_some(Contents::Bytes),
    };
    let divides = sets(&given, "symbol-rate") && !sets(&given, "sps");
    let values = args.configure_with(entry, &changes, &given)?.values;
    let set = values.get("payload").map_or("ethernet".into(), catalogue::value_text);
    if let Some(payload) = named.map(String::from).filter(|payload| *payload != set) {
        ensure!(
            values.contains_key("payload"),
            "{} carries only Ethernet; name a .pcap file",
            args.phy
        );
        ensure!(!sets(&given, "payload"), "payload={set} does not suit {name}; leave it out");
        changes.push(("payload".into(), payload));
    }
    if !values.contains_key("payload") && values["lanes"] == 0 {
        note("warning: with lanes=0, the frames in turbo-coded groups are passed over");
    }
    let rates = info.sample_rate.filter(|_| divides).zip(values["symbol-rate"].as_f64());
    changes.extend(rates.map(|(samples, symbols)| ("sps".into(), (samples / symbols).to_string())));
    Ok(entry.configure(&changes)?)
}

/// What the command needs of either kind of receiver.
struct Receiver<'a> {
    design: &'a dyn Design,
    front_end: &'a BurstPlan,
    symbol_rate: f64,
    contents: Contents,
    /// The samples of silence to send after the input.
    flush: usize,
    /// An upstream's grants.
    calendar: Option<Calendar<'a>>,
}

struct Receiving<'a> {
    receiver: Receiver<'a>,
    input: SampleReader,
    leveller: Leveller,
    listener: Listener,
    sink: Sink,
    totals: Totals,
}

impl Receiving<'_> {
    fn heard(&self, Burst { packets, report }: &Burst) -> Heard {
        let Receiver { front_end, symbol_rate: rate, ref calendar, .. } = self.receiver;
        let arrival = report.arrival(self.input.samples() as f64 / front_end.sps);
        let place = match calendar.as_ref().map(|calendar| calendar.nearest(arrival)) {
            Some((grant, timing_symbols)) => {
                Place::Granted { grant, profile: report.expected().profile, timing_symbols }
            }
            None => {
                let mode_b::Heard { is_tdma, frame } = report.into();
                Place::Framed { frame, tdma: is_tdma }
            }
        };
        let failed_packets = packets.iter().filter(|packet| packet.failed).count() as u64;
        let gain = self.leveller.gains.at((arrival * front_end.sps) as u64);
        Heard {
            version: VERSION,
            seconds: arrival / rate,
            place,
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
        let Receiver { calendar, flush, .. } = &mut self.receiver;
        let mut give = |sample| {
            beats.push(calendar.as_mut().map_or_else(|| sample_beat(sample), |it| it.beat(sample)))
        };
        let Some(chunk) = self.input.read_f32()? else {
            self.leveller.finish(&mut give);
            (0..*flush).for_each(|_| give(Complex::ZERO));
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
    let configured = configure(args, entry, input.info())?;
    let (name, changes) = (entry.phy().unwrap_or_default(), as_changes(&configured.values));
    if name == mode_b::NAME {
        ensure!(
            args.schedule.is_none(),
            "each frame of {name} describes itself; leave out --schedule"
        );
        let rx = catalogue::mode_b::Rx::of(catalogue::mode_b::phy(&catalogue::settings(
            name, &changes,
        )?)?)?;
        let (symbol_rate, contents) = (rx.phy.settings.symbol_rate, rx.phy.coding.contents);
        let (front_end, flush) = (&rx.front_end, rx.flush());
        let receiver =
            Receiver { design: &rx, front_end, symbol_rate, contents, flush, calendar: None };
        return receive(args, &configured, receiver, input, reporter);
    }
    let phy = upstream::read(name, &changes)?;
    let schedule = match &args.schedule {
        Some(path) => schedule::read(path, name, &changes)?,
        None => phy.schedule(),
    };
    ensure!(
        configured.values["profiles"] == "",
        "profiles is for the Verilog; give rx a --schedule"
    );
    let rx: upstream_rx::Rx = RxPlan::new(&phy, &schedule.profiles)?.into();
    let receiver = Receiver {
        design: &rx,
        front_end: &rx.plan.front_end,
        symbol_rate: phy.symbol_rate,
        contents: phy.payload,
        flush: rx.flush(),
        calendar: Some(Calendar::new(&rx.plan, &schedule)),
    };
    receive(args, &configured, receiver, input, reporter)
}

fn receive(
    args: &Args,
    Configured { name, values, .. }: &Configured,
    receiver: Receiver,
    input: SampleReader,
    reporter: Reporter,
) -> Result<()> {
    let (Receiver { design, contents, .. }, reports) = (&receiver, args.reports.as_deref());
    let (design, contents) = (*design, *contents);
    let mut protected = args.parameters.protecting(&args.input);
    protected.extend(args.schedule.as_deref());
    let mut job = Receiving {
        leveller: Leveller::new(input.fits_i16(), receiver.front_end.sps),
        totals: Totals::new(receiver.calendar.is_none()),
        receiver,
        input,
        listener: Listener::default(),
        sink: Sink::create(contents, &args.output, reports, &protected)?,
    };
    protected.extend(reports.into_iter().chain([&*args.output]));
    let work = args.engine.pump(design, (name, values), &mut job, &protected)?;

    let Receiving { input, sink, mut totals, .. } = job;
    totals.samples = input.samples();
    let warning = input.warning();
    drop(input);
    warning.into_iter().for_each(note);
    let failure = totals.failure(values);
    // The reports are of most use when nothing decodes.
    sink.commit(failure.is_none())?;
    let mut report = keys(json!({"phy": name.strip_suffix("-rx"), "parameters": values}));
    report.extend(totals.keys().into_iter().chain(work.keys));
    reporter.result(totals.summary(contents) + &work.line, report)?;
    if let Some(failure) = failure {
        bail!(args.undecoded(&failure));
    }
    Ok(())
}
