//! `airphy ranging`.

use airphy_golden::phy::qam_burst::Contents;
use airphy_golden::phy::upstream::RxPlan;
use airphy_sim::catalogue::upstream_rx::Rx;
use airphy_sim::cosim::{self, EngineKind};
use airphy_sim::upstream::ranging::{self, Cell, Errors, Site, Traffic};
use airphy_sim::upstream::{self, NAMES};
use anyhow::{Result, bail, ensure};
use clap::value_parser;
use serde_json::json;

use crate::engine::Kind;
use crate::impairments::decibels;
use crate::parameters::{Parameters, end_of};
use crate::report::{CheckFailed, Reporter};

/// Simulate an upstream: range its modems by the receiver's reports, then share the channel
#[derive(clap::Args)]
#[command(after_help = "Example:\n  airphy ranging -p mod=16qam --modems 6 --engine rtl")]
pub(crate) struct Args {
    /// The PHY
    #[arg(default_value = NAMES[0], value_parser = NAMES)]
    phy: String,
    /// The modems, each at a random distance, level and frequency, and with an echo
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(1..=256))]
    modems: u16,
    /// The ranging bursts that each modem sends
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u16).range(..=100))]
    rounds: u16,
    /// The frames that each modem then sends
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u32).range(1..))]
    frames: u32,
    /// Es/N0 at the level that the head end wants
    #[arg(long, value_name = "DB", default_value_t = 28.0, value_parser = decibels, allow_hyphen_values = true)]
    snr: f64,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// What runs the receiver
    #[arg(long, value_enum, default_value_t = Kind::Golden, ignore_case = true)]
    engine: Kind,
    #[command(flatten)]
    parameters: Parameters,
}

type Rounds = Vec<Vec<Option<Errors>>>;

fn simulate(args: &Args, receiver: &Rx) -> Result<(Vec<Site>, Rounds, Traffic), ranging::Error> {
    let engine = EngineKind::from(args.engine);
    let mut cell = Cell::new(receiver, engine, args.modems.into(), args.snr, args.seed)?;
    let rounds = (0..args.rounds).map(|_| cell.range()).collect::<Result<_, _>>()?;
    let traffic = cell.share(args.frames as usize)?;
    Ok((cell.sites, rounds, traffic))
}

/// A difference between circuit and model is a failed check, and no fault of the user's.
pub(crate) fn judged(error: ranging::Error) -> anyhow::Error {
    match error {
        ranging::Error::Engine(cosim::Error::Failed(how)) => CheckFailed(how.to_string()).into(),
        other => other.into(),
    }
}

fn table(sites: &[Site], rounds: &Rounds) -> String {
    let mut text =
        "Modem    km  Round  Late, symbols  Power, dB  Carrier, Hz  Echo, dB  MER, dB\n".to_owned();
    for (modem, site) in sites.iter().enumerate() {
        for (round, reported) in (1..).zip(rounds) {
            text += &format!("{:5} {:5.2} {round:6} ", modem + 1, site.kilometres);
            text += &reported[modem].map_or("     not heard\n".into(), |errors| {
                let Errors { timing_symbols, power_db, frequency_hz, echo_db, mer_db } = errors;
                format!(
                    "{timing_symbols:+14.2} {power_db:+10.1} {frequency_hz:+12.0} {echo_db:9.1} \
                     {mer_db:8.1}\n"
                )
            });
        }
    }
    text
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let values = args.parameters.configure(end_of(&args.phy, "-rx")?)?.values;
    let phy = upstream::read(&args.phy, &args.parameters.changes()?)?;
    ensure!(phy.payload == Contents::Ethernet, "the modems send frames; leave payload out");
    let receiver = RxPlan::new(&phy, std::slice::from_ref(&phy.profile))?.into();
    let (sites, rounds, traffic) = simulate(args, &receiver).map_err(judged)?;
    let Traffic { sent, received } = traffic;
    let text = format!(
        "{}Then in turn, with only the guard between: {received} of {sent} frames arrived",
        table(&sites, &rounds)
    );
    let report = json!({
        "parameters": values, "modems": sites, "rounds": rounds,
        "sent_packets": sent, "packets": received,
    });
    reporter.result(text, report)?;
    if received < sent {
        let lost = sent - received;
        bail!(CheckFailed(format!("{lost} frames were lost; raise --rounds or --snr")));
    }
    Ok(())
}
