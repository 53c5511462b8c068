//! `airphy board test`, for each kind of app.

use std::time::{Duration, Instant};

use airphy_flow::Part;
use airphy_hdl::app::link::protocol::{IDLE_CLOCKS, Request, Words};
use airphy_hdl::app::test::{HEADROOM, NOISE_UNIT, PACKET};
use airphy_sim::catalogue::Configured;
use airphy_sim::design::{Beat, Design, Random, Status};
use airphy_sim::reception::beat_sample;
use anyhow::{Context, Result, bail, ensure};
use rand::SeedableRng;
use serde_json::{Map, Value, json};

use super::app::{App, Contents, LOOPBACK, SELFTEST};
use super::stream::Stream;
use super::{Session, known, seconds};
use crate::report::{CheckFailed, keys};

const PASS: u64 = 1;
const FAIL: u64 = 2;
/// The batches within which every lane of the self-test has a verdict, many times over.
const VERDICT_BATCHES: usize = 100;
/// The packets that the loop-back leaves out of its counts while its loops settle.
const SETTLING_PACKETS: u64 = 16;

#[derive(clap::Args)]
pub(super) struct Options {
    /// For selftest: go on for this long after the first verdict
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<Duration>,
    /// For loopback: the Es/N0 of the noise on the chip [default: no noise]
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    snr: Option<f64>,
    /// For loopback: count at least this many [default: 200]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..1 << 32))]
    packets: Option<u64>,
    /// For a design: the seed of the regression's stimulus
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

pub(super) struct Outcome {
    pub session: Session,
    pub text: String,
    pub keys: Map<String, Value>,
    pub failure: Option<String>,
}

impl Options {
    /// Refuses those that are for another app.
    pub fn check(&self, app: &App) -> Result<()> {
        let name = &app.name;
        ensure!(
            self.seconds.is_none() || name == SELFTEST,
            "--seconds is for {SELFTEST}, not for {name}; leave it out"
        );
        ensure!(
            self.snr.is_none() && self.packets.is_none() || name == LOOPBACK,
            "--snr and --packets are for {LOOPBACK}, not for {name}; leave them out"
        );
        if let (Contents::Loopback { transmitter, .. }, Some(snr)) = (&app.contents, self.snr) {
            noise_setting(&*transmitter.design, snr)?;
        }
        Ok(())
    }

    pub fn run(&self, session: Session, app: &App) -> Result<Outcome> {
        match &app.contents {
            Contents::Selftest => self.selftest(session),
            Contents::Loopback { transmitter, receiver } => {
                self.loopback(session, app, transmitter, receiver)
            }
            Contents::Design(configured) => self.regression(session, &*configured.design),
        }
    }

    fn selftest(&self, mut session: Session) -> Result<Outcome> {
        let connection = &mut session.connection;
        connection.status(Request::Reset)?;
        let (mut status, mut batches, mut decided) = (Vec::new(), 0, None);
        while batches < VERDICT_BATCHES {
            status = connection.status(Request::Drain)?;
            let verdicts = || status.iter().filter(|it| it.0.ends_with("_verdict")).map(|it| it.1);
            if verdicts().any(|verdict| verdict == 0) {
                batches += 1;
            } else if verdicts().any(|verdict| verdict == FAIL)
                || decided.get_or_insert_with(Instant::now).elapsed()
                    >= self.seconds.unwrap_or_default()
            {
                break;
            }
        }
        let (mut text, mut lanes, mut failed) = (String::new(), Vec::new(), Vec::new());
        for [(name, verdict), (_, beats), (_, wrong)] in status.as_chunks().0 {
            let name = name.trim_end_matches("_verdict").replace('_', " and ");
            let word = if *verdict == PASS { "ok  " } else { "FAIL" };
            let count =
                if *wrong == u64::from(u8::MAX) { "255 or more".into() } else { wrong.to_string() };
            text += &format!("{word}  {name:<14} {beats} beats, {count} wrong\n");
            lanes.push(
                json!({"name": name, "passed": *verdict == PASS, "beats": beats, "wrong": wrong}),
            );
            failed.extend((*verdict != PASS).then_some(name));
        }
        let failure = (!failed.is_empty()).then(|| {
            let cores = failed.join(", ");
            format!("the self-test failed in {cores}; check the board's power, or build with a lower --mhz")
        });
        Ok(Outcome { session, text, keys: keys(json!({"lanes": lanes})), failure })
    }

    fn loopback(
        &self,
        mut session: Session,
        app: &App,
        transmitter: &Configured,
        receiver: &Configured,
    ) -> Result<Outcome> {
        let noise = self.snr.map_or(Ok(0), |snr| noise_setting(&*transmitter.design, snr))?;
        let words = Words::of(&mut app.core(Part::Ecp5_25k)?);
        let setting = |port| if port == "noise" { noise } else { app.setting(port) };
        let connection = &mut session.connection;
        let settings = words.settings.iter().map(|&port| setting(port).into());
        connection.batch(Request::Reset, settings, words.request_bytes)?;

        // Time on the chip is counted in batches, so a simulated board has as long as a real one.
        let rx = receiver.design.receiver().context("the PHY has no continuous receiver")?;
        let pace = rx.front_end().map_or(1, |(plan, _)| plan.pace) as f64;
        let lock_clocks = 2.0 * rx.lead_in() as f64 * rx.symbols_per_packet() * rx.sps() * pace;
        let identity = &connection.identity;
        let bits = 10 * identity.status.len() * identity.number_bytes;
        let batch_clocks =
            IDLE_CLOCKS as f64 + bits as f64 * identity.mhz * 1e6 / f64::from(connection.baud());
        let (mut first, mut last, mut waited) = (None::<Status>, Status::default(), 0.0);
        let count = |status: &Status, port| status.get(port).unwrap_or(0);
        let counted = |first: &Option<Status>, last: &Status, port| {
            first.as_ref().map_or(0, |first| count(last, port).saturating_sub(count(first, port)))
        };
        while counted(&first, &last, "packets") < self.packets.unwrap_or(200) {
            let named = connection.status(Request::Drain)?;
            let now = known(&words, named.iter().map(|(name, value)| (name.as_str(), *value)));
            let is_stalled = count(&now, "packets") == count(&last, "packets");
            waited = if is_stalled { waited + batch_clocks } else { 0.0 };
            if waited > lock_clocks {
                let stage = rx.stages().into_iter().find(|stage| count(&now, stage.port) == 0);
                let stage = stage.map_or("the receiver", |stage| stage.name);
                bail!(CheckFailed(format!("no packet comes: {stage} does not lock; raise --snr")));
            }
            if first.is_none() && count(&now, "packets") >= SETTLING_PACKETS {
                first = Some(now.clone());
            }
            last = now;
        }

        let ports = ["packets", "packet_errors", "bit_errors", "corrected_bytes"];
        let counts @ [packets, spoilt, bit_errors, corrected] =
            ports.map(|it| counted(&first, &last, it));
        let mer_db = rx.mer_db(&last);
        let mer = mer_db.map_or(String::new(), |db| format!("; MER {db:.1} dB"));
        let text = format!(
            "{packets} packets, {spoilt} wrong with {bit_errors} wrong bits, {corrected} bytes corrected{mer}\n"
        );
        let mut keys = keys(json!({"snr_db": self.snr, "mer_db": mer_db}));
        keys.extend(ports.into_iter().zip(counts).map(|(port, count)| (port.into(), count.into())));
        let failure = (spoilt > 0).then(|| format!("{spoilt} of {packets} packets were wrong"));
        Ok(Outcome { session, text, keys, failure })
    }

    fn regression(&self, session: Session, design: &dyn Design) -> Result<Outcome> {
        let (mut stream, mut output) = (Stream::start(session, design)?, Vec::new());
        stream.feed(&design.steady_stimulus(&mut Random::seed_from_u64(self.seed)), &mut output)?;
        stream.finish(&mut output)?;
        let Stream { session, beats_in, beats_out, .. } = stream;
        let text =
            format!("{beats_in} beats in, {beats_out} beats out, all equal to the model's\n");
        let keys = keys(json!({"beats_in": beats_in, "beats_out": beats_out}));
        Ok(Outcome { session, text, keys, failure: None })
    }
}

/// The setting of the noise source for an Es/N0, from the power of the model's signal.
fn noise_setting(transmitter: &dyn Design, snr_db: f64) -> Result<u64> {
    // The interleaver starts with zeros, so the power is that of the second half.
    const PACKETS: usize = 256;
    const LEAST: f64 = 8.0;
    let (mut model, mut signal) = (transmitter.model(), Vec::new());
    for word in (0..PACKETS).flat_map(|_| PACKET.words()) {
        model.push(Beat::from(word as u8), &mut signal);
    }
    let settled = &signal[signal.len() / 2..];
    let energy = |&beat: &Beat| {
        let sample = beat_sample(beat);
        f64::from(sample.re).powi(2) + f64::from(sample.im).powi(2)
    };
    let power = settled.iter().map(energy).sum::<f64>() / settled.len() as f64;
    let sps = transmitter.transmitter().context("the PHY has no continuous transmitter")?.sps();
    let at_0_db = (power * sps as f64 / 2.0).sqrt() / HEADROOM / NOISE_UNIT;
    // Above a quarter of full scale, the noise would be clipped.
    let most = f64::from(i16::MAX) / 4.0 / NOISE_UNIT;
    let [low, high] = [most, LEAST].map(|setting| 20.0 * (at_0_db / setting).log10());
    let (low, high) = (low.ceil(), high.floor());
    ensure!(
        (low..=high).contains(&snr_db),
        "--snr {snr_db}: the noise source makes {low} to {high} dB"
    );
    Ok((at_0_db * 10f64.powf(-snr_db / 20.0)).round() as u64)
}
