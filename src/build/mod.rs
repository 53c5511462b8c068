//! `airphy build`.

mod modulator;

use std::path::PathBuf;

use airphy_flow::{Board, Manifest, PinUse, Tools, build};
use airphy_sim::cache_dir;
use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value, json};

use self::modulator::Modulator;
use crate::board::app::{App, DEFAULT_BAUD, LOOPBACK, SELFTEST, SUFFIX, Top};
use crate::formats;
use crate::parameters::Parameters;
use crate::report::{Reporter, keys, note};

/// The name and summary of each app, beside those that put a design behind the serial link.
pub(crate) const APPS: &[(&str, &str)] = &[
    (SELFTEST, "The cores test themselves, and give a verdict on LEDs and the serial port"),
    (LOOPBACK, "A modem receives its own signal through noise, and counts its errors"),
    (modulator::NAME, "DVB-MC modulator: transport stream on pins to a DAC on pins"),
];

/// Build a bitstream for a board
#[derive(clap::Args)]
#[command(mut_arg("board", |board| board.required(true)), after_help = "Examples:
  airphy build selftest --board icebreaker
  airphy build viterbi-uart --board my-board.toml
  airphy build dvb-mc-tx --board ulx3s-25f -p mod=32qam")]
pub(crate) struct Args {
    /// The app; `airphy list` names them
    app: String,
    #[command(flatten)]
    fitting: Fitting,
    #[command(flatten)]
    making: Making,
    #[command(flatten)]
    parameters: Parameters,
}

/// How an app sits on a board.
#[derive(clap::Args)]
pub(crate) struct Fitting {
    /// A board that `airphy list` names, or the TOML file of your own
    #[arg(long, help_heading = "Board")]
    board: Option<String>,
    /// The serial link's rate [default: 1000000]
    #[arg(long, value_name = "N", help_heading = "Board", value_parser = clap::value_parser!(u32).range(1200..=50_000_000))]
    pub baud: Option<u32>,
    /// The clock of an app with the serial link [default: one that closes timing]
    #[arg(long, value_name = "MHZ", help_heading = "Board")]
    pub mhz: Option<f64>,
}

impl Fitting {
    pub fn board(&self) -> Result<Option<Board>> {
        self.board.as_deref().map(formats::board::find).transpose()
    }

    pub fn baud(&self) -> u32 {
        self.baud.unwrap_or(DEFAULT_BAUD)
    }

    /// The flags that build for the `board` of this name, at this baud rate.
    pub fn flags(&self, board: &str) -> String {
        let file = if board.parse::<Board>().is_ok() { "" } else { ".toml" };
        let board = self.board.clone().unwrap_or_else(|| format!("{board}{file}"));
        format!("--board {board}{}", self.baud.map_or(String::new(), |it| format!(" --baud {it}")))
    }

    pub fn is_set(&self) -> bool {
        self.board.is_some() || self.baud.is_some() || self.mhz.is_some()
    }
}

#[derive(clap::Args)]
pub(crate) struct Making {
    /// The folder for the bitstream, its manifest, its Verilog and the logs
    #[arg(short, long, value_name = "DIR", default_value = "out")]
    output: PathBuf,
    /// The placer's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
}

enum Contents {
    Modulator(Box<Modulator>),
    Linked { app: Box<App>, top: Top, baud: u32 },
}

/// An app for a board, checked as far as it can be without the tools.
pub(crate) struct Plan {
    pub board: Board,
    contents: Contents,
}

pub(crate) struct Built {
    pub file: PathBuf,
    text: String,
    report: Map<String, Value>,
}

impl Plan {
    pub fn new(name: &str, fitting: &Fitting, parameters: &Parameters) -> Result<Self> {
        let changes = parameters.changes()?;
        let is_modulator = name.eq_ignore_ascii_case(modulator::NAME);
        let app = (!is_modulator).then(|| App::find(name, &changes)).transpose()?;
        let board =
            fitting.board()?.context("name the board with --board; `airphy list` has them")?;
        let contents = if let Some(app) = app {
            let top = app.top(&board, fitting, false)?;
            Contents::Linked { app: app.into(), top, baud: fitting.baud() }
        } else {
            ensure!(
                fitting.baud.is_none() && fitting.mhz.is_none(),
                "{name} has no serial link, and symbol-rate sets its clock; leave out --baud and \
                 --mhz, or build {name}{SUFFIX}"
            );
            Contents::Modulator(Modulator::new(&board, &changes)?.into())
        };
        Ok(Self { board, contents })
    }

    pub fn build(&self, Making { output, seed }: &Making) -> Result<Built> {
        let (board, tools) = (&self.board, Tools::find(&cache_dir())?);
        let build = |name: &str, tied: airphy_flow::App| {
            note(format_args!("building {name} for {}", board.name()));
            build(&tools, board, &tied, *seed, output)
        };
        let (manifest, rate, own) = match &self.contents {
            Contents::Modulator(modulator) => {
                let Modulator { configured, symbol_rate, .. } = &**modulator;
                let export = modulator.export(board, *seed)?;
                (
                    build(modulator::NAME, modulator.tied(&export, board))?,
                    format!("symbol rate  {:.4} Mbaud", symbol_rate / 1e6),
                    json!({"parameters": configured.values, "symbol_rate": symbol_rate}),
                )
            }
            Contents::Linked { app, top, baud } => (
                build(&app.name, top.tied())?,
                format!("serial link  {baud} baud"),
                json!({"parameters": app.values, "baud": baud}),
            ),
        };
        let file = output.join(&manifest.bitstream);
        let mut report = keys(&manifest);
        report.extend(keys(own));
        report.insert("file".into(), file.to_string_lossy().into());
        let text = format!("wrote {}\n{rate}\n{}", file.display(), summary(&manifest));
        Ok(Built { file, text, report })
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let built = Plan::new(&args.app, &args.fitting, &args.parameters)?.build(&args.making)?;
    let board = args.fitting.board.as_ref().filter(|name| name.parse::<Board>().is_err());
    let flag = board.map_or(String::new(), |file| format!(" --board {file}"));
    let text =
        format!("{}load it with airphy board load {}{flag}", built.text, built.file.display());
    reporter.result(text, built.report)
}

fn port(bit: &PinUse) -> &str {
    bit.signal.split('[').next().unwrap_or_default()
}

fn summary(manifest: &Manifest) -> String {
    let size = &manifest.size;
    let mut text = format!(
        "size         {} LUT4, {} FF, {} BRAM, {} DSP\n",
        size.lut4, size.ff, size.bram, size.dsp
    );
    for clock in &manifest.clocks {
        let fmax = clock
            .fmax_mhz
            .map_or(String::new(), |mhz| format!("; timing closes up to {mhz:.1} MHz"));
        text += &format!("{:<12} {:.3} MHz{fmax}\n", clock.name, clock.actual_mhz);
    }
    let wired: Vec<_> = manifest.pins.iter().filter(|pin| pin.header.is_some()).collect();
    for bits in wired.chunk_by(|a, b| port(a) == port(b)) {
        let pins: Vec<_> = bits.iter().map(|bit| bit.pin.as_str()).collect();
        let order = if pins.len() > 1 { ", from bit 0" } else { "" };
        text += &format!("{:<12} pin {}{order}\n", port(bits[0]), pins.join(" "));
    }
    text
}
