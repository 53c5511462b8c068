//! `airphy cell`.

use airphy_golden::phy::ieee80216::mode_b::NAME;
use airphy_sim::catalogue::{self, mode_b};
use airphy_sim::upstream::cell::{Cell, Flow, Outcome, Receivers};
use airphy_sim::upstream::ranging::Error;
use airphy_sim::upstream::{self, NAMES};
use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::value_parser;
use serde_json::json;

use crate::engine::Kind;
use crate::impairments::decibels;
use crate::parameters::Parameters;
use crate::ranging::judged;
use crate::report::{CheckFailed, Reporter};

/// The parameters that both directions take, and those of the frame.
const SHARED: &str =
    "fec rs-t rs-k shortened btc-block symbol-rate rolloff sps span lanes iterations";
const FRAMING: &str = "frame down-slots ttg rtg power";
const MORE_ROOM: &str = "raise -p frame, or bring -p down-slots nearer its middle";

/// Simulate a TDD cell of 802.16.1: a base station, and terminals on QPSK, 16-QAM and 64-QAM
#[derive(clap::Args)]
#[command(
    after_help = "-p takes 802.16-b's parameters for the code, the signal and the frame.\n\n\
Example:\n  airphy cell -p fec=btc --snr 8,16,23 --engine rtl"
)]
pub(crate) struct Args {
    /// The frames with data, after three of ranging
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u32).range(1..))]
    frames: u32,
    /// The three terminals' Es/N0
    #[arg(long, value_name = "DB,DB,DB", default_value = "12,19,25", value_delimiter = ',')]
    #[arg(value_parser = decibels, allow_hyphen_values = true)]
    snr: Vec<f64>,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// What runs the four receivers
    #[arg(long, value_enum, default_value_t = Kind::Golden, ignore_case = true)]
    engine: Kind,
    #[command(flatten)]
    parameters: Parameters,
}

fn row(Outcome { modulation, kilometres, snr_db, timing_symbols, down, up }: &Outcome) -> String {
    let shown = |number: Option<f64>| number.map_or("-".into(), |number| format!("{number:.1}"));
    let [first, last] = timing_symbols.map(shown);
    let [down, up] = [down, up].map(|Flow { sent, received, mer_db, .. }| {
        format!("{:>12} {:>8}", format!("{received} of {sent}"), shown(*mer_db))
    });
    format!("\n{modulation:<8} {kilometres:3.1} {snr_db:10.1} {first:>11} {last:>6} {down} {up}")
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let snrs = <[f64; 3]>::try_from(&args.snr[..]).ok();
    let snrs =
        snrs.context("--snr needs a value for each of the three terminals, as in 12,19,25")?;
    let mut given = args.parameters.changes()?;
    let is_among = |keys: &str, change: &(String, String)| {
        keys.split(' ').any(|key| catalogue::sets(std::slice::from_ref(change), key))
    };
    if let Some((name, _)) = given.iter().find(|it| !is_among(SHARED, it) && !is_among(FRAMING, it))
    {
        let hint = catalogue::hint(name, SHARED.split(' ').chain(FRAMING.split(' ')));
        bail!("a cell has no parameter {name:?}; {hint}");
    }
    let with = |given: &[_], more: &str| [given, &catalogue::changes(more)].concat();
    let down = with(&given, "duplex=tdd groups=mod:16qam/mod:64qam");
    let down = mode_b::phy(&catalogue::settings(NAME, &down)?)?;
    given.retain(|change| is_among(SHARED, change));
    let [qpsk, qam16, qam64] = ["mod=qpsk", "mod=16qam", "mod=64qam"]
        .map(|it| upstream::read(NAMES[1], &with(&given, it)));
    let receivers = Receivers::new(&down, [qpsk?, qam16?, qam64?])?;
    let cell = Cell::new(&receivers, args.engine.into(), snrs, args.seed);
    let terminals =
        cell.and_then(|cell| cell.run(args.frames.into())).map_err(|error| match error {
            Error::Grant(_) => anyhow!("the upstream has no room for its grants; {MORE_ROOM}"),
            error => judged(error),
        })?;

    let flows = || terminals.iter().flat_map(|terminal| [&terminal.down, &terminal.up]);
    let (sent, received) =
        flows().fold((0, 0), |sum, flow| (sum.0 + flow.sent, sum.1 + flow.received));
    let text = format!(
        "Terminal  km  Es/N0, dB  Late first   last  Frames down  MER, dB    Frames up  MER, dB{}\n\
         {received} of {sent} Ethernet frames arrived",
        terminals.iter().map(row).collect::<String>()
    );
    let report = json!({
        "parameters": catalogue::values(&down.settings), "terminals": terminals,
        "sent_packets": sent, "packets": received,
    });
    reporter.result(text, report)?;
    ensure!(
        flows().all(|flow| flow.sent > 0 && flow.received == flow.sent),
        CheckFailed(match received < sent {
            true => "a terminal lost frames; raise --snr".into(),
            false => format!("a direction had no room for a terminal; {MORE_ROOM}"),
        })
    );
    Ok(())
}
