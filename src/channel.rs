//! `airphy channel`.

use std::path::PathBuf;

use airphy_golden::phy::eofdm::{Down, DownSettings, Link};
use airphy_golden::phy::f1499_up;
use airphy_golden::phy::wlan::SAMPLE_RATE;
use airphy_sim::bursts::OfdmPhy;
use airphy_sim::catalogue::{self, ENTRIES, Entry, value_text};
use airphy_sim::channel::{Channel, Impairments, Signal, burst_power, mean_power};
use airphy_sim::{eofdm, upstream};
use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::formats::samples::{SampleFormat, SampleReader, SampleWriter, SignalInfo};
use crate::impairments::{ImpairmentArgs, decibels, flag_error, number};
use crate::parameters::Parameters;
use crate::report::{Reporter, keys, note};

/// The signal's power is measured over this many samples at its start, which wait in memory.
const MEASURED: u64 = 1 << 22;
/// As for the transmitters.
const DEFAULT_SPS: f64 = 4.0;

/// Add noise, offsets, echoes, fades and a tuner's faults to I/Q samples
#[derive(clap::Args)]
#[command(after_help = "Samples a symbol come from -p sps=N, or else from SigMF, or else are 4.\n\
For OFDM bursts that SigMF does not name, give -p oversample=N, and for EOFDM -p fft=N.\n\n\
Example:\n  airphy channel -i signal.sigmf-meta -o noisy.sigmf-meta --snr 27 \
--carrier-offset 2% --clock-offset -100 --echo 1.1:-14")]
pub(crate) struct Args {
    /// The samples, or - for standard input
    #[arg(short, long, value_name = "FILE")]
    input: PathBuf,
    /// The samples to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The samples' format, for each end whose name does not tell it
    #[arg(long, ignore_case = true)]
    format: Option<SampleFormat>,
    /// The output's format, where that differs
    #[arg(long, value_name = "FORMAT", ignore_case = true, hide_possible_values = true)]
    output_format: Option<SampleFormat>,
    /// Add white noise at this Es/N0: the signal's power over the noise in one symbol rate, or
    /// for OFDM a burst's over the noise in 20 MHz, or EOFDM's over that in its carriers' band
    #[arg(long, value_name = "DB", value_parser = decibels, allow_hyphen_values = true)]
    snr: Option<f64>,
    /// The signal's power in dB of full scale [default: that of its first 4194304 samples]
    #[arg(long, value_name = "DB", value_parser = decibels, allow_hyphen_values = true)]
    power: Option<f64>,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    impairments: ImpairmentArgs,
}

/// The parameters of a signal: those that its file records, and then the user's.
struct Known(Vec<(String, String)>);

impl Known {
    fn new(info: &SignalInfo, given: Vec<(String, String)>) -> Result<Self> {
        // A PHY's whole profile is welcome, though the channel needs little of it.
        let phys = ENTRIES.iter().filter(|entry| entry.phy().is_some());
        let names: Vec<_> = phys.flat_map(|entry| entry.parameters()).map(|p| p.name).collect();
        let mut all: Vec<_> =
            info.parameters.iter().map(|(name, value)| (name.clone(), value_text(value))).collect();
        for (name, value) in given {
            let name = name.trim().to_lowercase().replace('_', "-");
            ensure!(
                name == "rolloff" || names.contains(&name),
                "a signal has no parameter {name:?}; {}; the channel's own settings are flags, \
                 such as --snr 20",
                catalogue::hint(&name, ["sps", "symbol-rate", "rolloff", "oversample"])
            );
            all.push((name, value));
        }
        // That leaves the roll-off to the standard.
        all.retain(|(name, value)| name != "rolloff" || value != "0");
        Ok(Self(all))
    }

    /// Whether one of them is a parameter that only the OFDM PHYs have.
    fn is_ofdm(&self) -> bool {
        let has = |entry: &&Entry, name: &str| entry.parameters().iter().any(|it| it.name == name);
        let ofdm = |entry: &Entry| entry.phy().is_some_and(|phy| OfdmPhy::NAMES.contains(&phy));
        self.0.iter().any(|(name, _)| {
            let is_other = |it: &&Entry| it.phy().is_some_and(|phy| !eofdm::NAMES.contains(&phy));
            let owners: Vec<_> =
                ENTRIES.iter().filter(|it| is_other(it) && has(it, name)).collect();
            !owners.is_empty() && owners.into_iter().all(ofdm)
        })
    }

    /// EOFDM's carriers and rates, if that is the PHY or there is an `fft`.
    fn eofdm(&self, phy: Option<&str>) -> Result<Option<Link>> {
        let needed =
            |(name, _): &&(String, String)| ["fft", "fft-rate", "oversample"].contains(&&**name);
        let changes: Vec<_> = self.0.iter().filter(needed).cloned().collect();
        if !phy.map_or(catalogue::sets(&changes, "fft"), |phy| eofdm::NAMES.contains(&phy)) {
            return Ok(None);
        }
        Ok(Some(Down::new(&catalogue::settings::<DownSettings>("eofdm", &changes)?)?.link))
    }

    fn get(&self, name: &str) -> Result<Option<f64>> {
        let read = |(_, text): &(String, String)| {
            let positive = number(text, &[]).filter(|&number| number > 0.0);
            positive.with_context(|| format!("{name}={text}: give a positive number"))
        };
        self.0.iter().rfind(|(known, _)| known == name).map(read).transpose()
    }
}

impl Args {
    /// The format of each end, where it is not to be taken from the name.
    fn formats(&self) -> [Option<SampleFormat>; 2] {
        let [input, output] = [&self.input, &self.output].map(|p| SampleFormat::from_extension(p));
        // With two names that tell, `--format` can only mean that the input's is wrong.
        let for_input = input.is_none() || output.or(self.output_format).is_some();
        [
            self.format.filter(|_| for_input),
            self.output_format.or(self.format.filter(|_| output.is_none())),
        ]
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let reporter = reporter.beside(&args.output)?;
    let [input_format, output_format] = args.formats();
    let given = args.parameters.changes()?;
    let mut input = SampleReader::open(&args.input, input_format)?;
    let mut info = input.info().clone();
    let known = Known::new(&info, given)?;
    // For OFDM, a sample at the transform's rate takes the place of a symbol.
    let oversample = known.get("oversample")?;
    let link = known.eofdm(info.phy.as_deref())?;
    let oversample = link.as_ref().map(|link| link.oversample() as f64).or(oversample);
    let is_ofdm = match info.phy.as_deref() {
        _ if link.is_some() => false,
        Some(phy) => OfdmPhy::NAMES.contains(&phy),
        None => known.is_ofdm() || args.impairments.needs_ofdm(),
    };
    let symbol_rate = known.get("symbol-rate")?.or(is_ofdm.then_some(SAMPLE_RATE));
    let symbol_rate = link.as_ref().map(|link| link.rate).or(symbol_rate);
    let from_rates = info.sample_rate.zip(symbol_rate).map(|(samples, symbols)| samples / symbols);
    let sps = known.get("sps")?.or(oversample).or(from_rates);
    let sps = sps.unwrap_or(if is_ofdm { 1.0 } else { DEFAULT_SPS });
    let symbol_rate = symbol_rate.or(info.sample_rate.map(|rate| rate / sps));
    let impairments = Impairments { snr: args.snr, ..args.impairments.read(symbol_rate)? };
    let mut signal = Signal::new(sps, 10f64.powf(args.power.unwrap_or(0.0) / 10.0));
    signal.is_ofdm = is_ofdm;
    signal.band = link.as_ref().map_or(1.0, |link| link.carriers.band());
    let fixed = (info.phy.as_deref() == Some(upstream::NAMES[0])).then_some(f1499_up::ROLLOFF);
    signal.rolloff = known.get("rolloff")?.or(fixed).unwrap_or(signal.rolloff);
    impairments.check(&signal).map_err(flag_error)?;

    let new_sps = impairments.resample.unwrap_or(sps);
    info.sample_rate = info.sample_rate.or(symbol_rate.map(|rate| rate * sps));
    info.sample_rate = info.sample_rate.map(|rate| rate * (new_sps / sps));
    for name in ["sps", "oversample"] {
        if info.parameters.get(name).is_some_and(|recorded| recorded.as_f64() != Some(new_sps)) {
            info.parameters[name] = new_sps.into();
        }
    }
    if let Some(sps) = impairments.resample.filter(|_| info.phy.is_none()) {
        info.parameters.insert(if is_ofdm { "oversample" } else { "sps" }.into(), sps.into());
    }
    let protected = args.parameters.protecting(&args.input);
    let mut output = SampleWriter::create(&args.output, output_format, &info, &protected)?;

    let mut waiting = Vec::new();
    let needs_power = args.snr.or(impairments.dc).is_some() || !impairments.adjacent.is_empty();
    let format = SampleFormat::resolve(&args.output, output_format)?;
    let fits = !matches!(format, SampleFormat::Cf32 | SampleFormat::Sigmf)
        && !args.impairments.sets_gain()
        && impairments != Impairments::default();
    if args.power.is_none() {
        while input.samples() < MEASURED
            && let Some(chunk) = input.read_f32()?
        {
            waiting.push(chunk);
        }
        let measured = waiting.iter().flatten().copied().take(MEASURED as usize);
        let power =
            if is_ofdm { burst_power(measured, sps as usize) } else { mean_power(measured) };
        ensure!(
            (1e-20..=1e20).contains(&power) || (power == 0.0 && !needs_power),
            "the first {} samples of {} {}",
            input.samples(),
            args.input.display(),
            match power == 0.0 {
                true => "are all zero, so they give no level; add --power DB",
                false => "have no plausible level; name their format with --format",
            }
        );
        signal.power = power.max(1e-20);
    }
    let mut channel = Channel::new(&impairments, &signal, args.seed)?;
    if fits {
        channel.fit();
    }
    let gain = channel.gain();

    let mut samples = Vec::new();
    let rest = std::iter::from_fn(|| input.read_f32().transpose());
    for chunk in waiting.into_iter().map(Ok).chain(rest) {
        channel.push(&chunk?, &mut samples);
        output.write_f32(&samples)?;
        samples.clear();
    }
    channel.finish(&mut samples);
    output.write_f32(&samples)?;
    let written = output.commit()?;
    let (read, warning) = (input.samples(), input.warning());
    drop(input);
    warning.into_iter().for_each(note);
    if written.clipped_samples > written.samples / 10_000 {
        let count = written.clipped_samples;
        note(format_args!("warning: {count} samples were clipped; lower --gain, or write .cf32"));
    }

    let power = 10.0 * signal.power.log10();
    let (ratio, rate) = match is_ofdm {
        true => ("SNR", format!("{} MS/s", 20.0 * sps)),
        false if link.is_some() => ("C/N", format!("{sps} times the transform's rate")),
        false => ("Es/N0", format!("{sps} samples a symbol")),
    };
    let noise = args.snr.map_or("no noise".into(), |snr| format!("{ratio} {snr} dB"));
    let text = format!(
        "{read} samples became {}: {noise}, on a signal of {power:.2} dBFS at {rate}; \
         gain {gain:.2} dB",
        written.samples
    );
    let mut report = keys(written);
    report.extend(keys(json!({
        "samples_in": read, "sps": new_sps, "snr_db": args.snr, "power_dbfs": power,
        "gain_db": gain, "seed": args.seed,
    })));
    reporter.result(text, report)
}
