//! `airphy link`: a transparent bridge through a transmitter, a channel and a receiver each way.

mod cells;
mod eofdm;
mod grants;
mod lane;
mod mode_b;
mod packets;
mod path;
mod port;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use airphy_sim::channel::Impairments;
use anyhow::{Result, anyhow, ensure};
use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM};

use self::lane::{Lane, Tally};
use self::path::Path;
use self::port::{Inbox, Port, UdpPorts};
use crate::engine::Kind;
use crate::formats::counted;
use crate::impairments::{ImpairmentArgs, decibels, flag_error, number};
use crate::parameters::Parameters;
use crate::report::{Reporter, keys, note};

/// How long a thread may sleep before it looks whether to stop.
const POLL: Duration = Duration::from_millis(50);

/// From the first end to the second, and back.
const DIRECTIONS: [&str; 2] = ["down", "up"];

/// Bridge two TAP interfaces or UDP ports through a PHY's modems and a channel
#[derive(clap::Args)]
#[command(after_help = "Frames go down from the first end to the second, and up the other way.\n\
-p down.KEY=VALUE and -p up.KEY=VALUE set a parameter for one direction.\n\
There is no MAC: the one modem of an upstream gets equal grants on a fixed schedule.\n\n\
Examples:\n  sudo airphy link f1499 --tap air0 air1 --snr 30\n  \
airphy link dvb-mc --udp 5001:6001 5002:6002 --engine rtl")]
#[command(group = clap::ArgGroup::new("ends").required(true))]
pub(crate) struct Args {
    /// A PHY that carries Ethernet, or a downstream with its upstream: f1499, 802.16 or eofdm
    phy: String,
    /// Two TAP interfaces, which are made if they do not exist
    #[arg(long, num_args = 2, value_name = "NAME", group = "ends", action = clap::ArgAction::Set)]
    tap: Vec<String>,
    /// Two UDP ports on 127.0.0.1, a frame a datagram. Each sends to PEER, or else to its last sender
    #[arg(long, num_args = 2, value_name = "PORT[:PEER]", group = "ends", action = clap::ArgAction::Set)]
    udp: Vec<UdpPorts>,
    /// What computes the modems
    #[arg(long, value_enum, default_value_t = Kind::Golden, ignore_case = true)]
    engine: Kind,
    /// Stop so long after the link is up [default: at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<Duration>,
    /// Add white noise at this Es/N0, for OFDM bursts this SNR in 20 MHz, or for EOFDM this C/N
    #[arg(long, value_name = "DB", value_parser = decibels, allow_hyphen_values = true)]
    snr: Option<f64>,
    /// The same for the way up, where that differs
    #[arg(long, value_name = "DB", value_parser = decibels, allow_hyphen_values = true)]
    snr_up: Option<f64>,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    impairments: ImpairmentArgs,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = number(text, &["s"]).and_then(|time| Duration::try_from_secs_f64(time).ok());
    time.ok_or("give a number of seconds, such as 10")
}

impl Args {
    fn ports(&self) -> Result<[Port; 2]> {
        let open = |end: usize| match self.tap.get(end) {
            Some(name) => Port::tap(name),
            None => Port::udp(self.udp[end]),
        };
        ensure!(self.tap.is_empty() || self.tap[0] != self.tap[1], "name two different interfaces");
        let ports = [open(0)?, open(1)?];
        ensure!(
            !ports.iter().any(|port| ports.iter().any(|other| port.sends_to(other))),
            "a PEER is one of the link's own ports, so frames would go round for ever; give the \
             port that your program listens on"
        );
        Ok(ports)
    }

    fn channel(&self, path: &Path, direction: usize) -> Result<Impairments> {
        let snr = self.snr_up.filter(|_| direction == 1).or(self.snr);
        let impairments = Impairments { snr, ..self.impairments.read(Some(path.symbol_rate))? };
        ensure!(
            impairments.resample.is_none(),
            "both ends of a link share sps; leave out --resample"
        );
        impairments.check(&path.signal).map_err(flag_error)?;
        Ok(impairments)
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let paths = path::both(&args.phy, &args.parameters.changes()?)?;
    let channels = [args.channel(&paths[0], 0)?, args.channel(&paths[1], 1)?];
    let ports = args.ports()?;
    let stop = Arc::new(AtomicBool::new(false));
    // A second Ctrl-C does not wait for a slow engine. SIGTERM may come twice, as from `timeout`.
    signal_hook::flag::register_conditional_default(SIGINT, stop.clone())?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone())?;
    }

    let [down, up] = thread::scope(|scope| {
        let (locked, locks) = mpsc::channel();
        let lanes = [0, 1].map(|way| {
            let (path, channel, ports) = (&paths[way], &channels[way], &ports);
            let (stop, locked) = (&*stop, locked.clone());
            scope.spawn(move || {
                let carry = || {
                    let seed = args.seed.wrapping_add(way as u64);
                    let mut lane = Lane::new(path, channel, args.engine.into(), seed)?;
                    lane.lock(stop)?;
                    let inbox = Inbox::of(&ports[way])?;
                    let _ = locked.send(());
                    lane.bridge(&inbox, &ports[1 - way], stop)
                };
                let result = carry();
                stop.store(true, Ordering::Relaxed);
                result.map_err(|error| error.context(format!("the way {}", DIRECTIONS[way])))
            })
        });
        let (mut waiting, mut since) = (2, Instant::now());
        while !stop.load(Ordering::Relaxed) {
            match locks.recv_timeout(POLL) {
                Ok(()) if waiting == 1 => {
                    (waiting, since) = (0, Instant::now());
                    let [first, second] = &ports;
                    note(format_args!(
                        "The link is up between {first} and {second}; Ctrl-C ends it"
                    ));
                }
                Ok(()) => waiting -= 1,
                Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {}
            }
            if waiting == 0 && args.seconds.is_some_and(|limit| since.elapsed() >= limit) {
                stop.store(true, Ordering::Relaxed);
            }
        }
        lanes.map(|lane| lane.join().unwrap_or_else(|_| Err(anyhow!("a modem stopped"))))
    });

    let (mut report, mut lines) = (keys(json!({"phy": args.phy})), Vec::new());
    for ((direction, path), tally) in DIRECTIONS.iter().zip(&paths).zip([down?, up?]) {
        lines.push(format!("{direction:<4}  {}: {}", path.phy, summary(&tally)));
        let mut own = keys(json!({"phy": path.phy, "parameters": path.transmitter.values}));
        own.extend(keys(tally));
        report.insert((*direction).into(), own.into());
    }
    reporter.result(lines.join("\n"), report)
}

fn summary(tally: &Tally) -> String {
    let (sent, air) = (counted(tally.sent, "frame"), 1e3 * tally.air_seconds);
    let mut text = format!("{sent} sent, {} received, in {air:.1} ms of signal", tally.received);
    for (count, cause) in [
        (tally.too_long, "too long for the PHY"),
        (tally.dropped, "dropped while the modems were busy"),
        (tally.unclaimed, "found nobody at the far end"),
    ] {
        if count > 0 {
            text += &format!("; {count} {cause}");
        }
    }
    text
}
