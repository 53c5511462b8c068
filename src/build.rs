//! `airphy build`.

use std::path::PathBuf;

use airphy_flow::{App, Board, Manifest, PinUse, Source, Tools, build};
use airphy_golden::framing::ethernet::Payload;
use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings};
use airphy_hdl::app::Modulator;
use airphy_hdl::verilog::Exporter;
use airphy_sim::{cache_dir, catalogue};
use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::parameters::Parameters;
use crate::report::{Reporter, keys, note};

/// The name and summary of each app.
pub(crate) const APPS: &[(&str, &str)] =
    &[("dvb-mc-tx", "DVB-MC modulator: transport stream on pins to a DAC on pins")];

/// Build a bitstream for a board
#[derive(clap::Args)]
#[command(after_help = "Example:\n  airphy build dvb-mc-tx --board ulx3s-25f -p mod=32qam")]
pub(crate) struct Args {
    /// The app; `airphy list` names them
    app: String,
    /// The board; `airphy list` names them
    #[arg(long)]
    board: Board,
    /// The folder for the bitstream, its manifest, its Verilog and the logs
    #[arg(short, long, value_name = "DIR", default_value = "out")]
    output: PathBuf,
    /// The placer's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    #[command(flatten)]
    parameters: Parameters,
}

/// What a board's headers have room for.
struct Wiring {
    serial: bool,
    dac_bits: usize,
}

impl Wiring {
    /// The fastest `ts_clk`: a serial one carries 64-QAM's 38.5 Mbit/s, and 27 MHz is the usual
    /// parallel one.
    const SERIAL_MHZ: f64 = 40.0;
    const PARALLEL_MHZ: f64 = 27.0;

    fn of(board: &Board) -> Result<Self> {
        let pins = board.header_pins().len();
        ensure!(pins >= 16, "the app needs 16 header pins, and {} has {pins}", board.name());
        Ok(Self { serial: pins < 24, dac_bits: if pins < 26 { 10 } else { 12 } })
    }

    /// Gives out the header pins in order: the DAC, the transport stream, and `mod_sel` if any are left.
    fn tie<'a>(&self, app: App<'a>, board: &Board) -> App<'a> {
        let mut pins = board.header_pins().into_iter();
        let mut take = |count| pins.by_ref().take(count).collect::<Vec<_>>();
        let app = app
            .output("dac_data", &take(self.dac_bits))
            .output("dac_iq", &take(1))
            .forwarded_clock("dac_clk", take(1)[0]);
        let mhz = if self.serial { Self::SERIAL_MHZ } else { Self::PARALLEL_MHZ };
        let app =
            app.clock_input("ts_clk", take(1)[0], mhz).input("ts_valid", &take(1)).leds("leds");
        let app = match self.serial {
            true => app.input("ts_sync", &take(1)).input("ts_data", &take(1)),
            false => app.constant("ts_sync", 0).input("ts_data", &take(8)),
        };
        match take(2) {
            select if select.len() == 2 => app.pulled_up_input("mod_sel", &select),
            _ => app.constant("mod_sel", 3),
        }
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let names = || APPS.iter().map(|(name, _)| *name);
    let app = names().find(|name| name.eq_ignore_ascii_case(&args.app));
    let app = app.with_context(|| {
        format!("there is no board app {:?}; {}", args.app, catalogue::hint(&args.app, names()))
    })?;
    let board = &args.board;
    let changes = args.parameters.changes()?;
    let configured = catalogue::find(app)?.configure(&changes)?;
    let settings: DvbMcSettings = catalogue::settings(app, &changes)?;
    ensure!(
        settings.lead_in == 0,
        "lead-in is for files: a board sends null packets whenever it has no others"
    );
    ensure!(
        settings.payload == Payload::Ts,
        "the board's input is a transport stream port; leave out payload, or use `airphy export`"
    );
    let wiring = Wiring::of(board)?;

    // I and Q take a clock each.
    let clocks_a_symbol = 2.0 * settings.sps;
    let mhz = settings.symbol_rate * clocks_a_symbol / 1e6;
    let pll = board.pll(mhz).context("the clock is 2 × sps × symbol-rate; change one of those")?;
    let symbol_rate = (pll.actual_mhz * 1e6 / clocks_a_symbol).round();
    let circuit = Modulator::new(&DvbMc::new(&settings)?, wiring.serial, wiring.dac_bits);
    let command = format!(
        "airphy build {app} --board {}{} --seed {}",
        board.name(),
        configured.flags(),
        args.seed
    );
    let export =
        Exporter::new(&configured.module_name())?.note("Made by", command).export(&circuit)?;

    let tools = Tools::find(&cache_dir())?;
    note(format_args!("building {app} for {} at {mhz:.3} MHz", board.name()));
    let tied = wiring.tie(App::new(app, Source::new(&export.name, &export.text), mhz), board);
    let manifest = build(&tools, board, &tied, args.seed, &args.output)?;

    let bitstream = args.output.join(&manifest.bitstream);
    let mut report = keys(&manifest);
    report.extend(keys(json!({"parameters": configured.values, "symbol_rate": symbol_rate, "file": bitstream.to_string_lossy()})));
    let text = format!(
        "wrote {}\nsymbol rate  {:.4} Mbaud\n{}",
        bitstream.display(),
        symbol_rate / 1e6,
        summary(&manifest)
    );
    reporter.result(text, report)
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
    text + &format!("load it with {}", manifest.load_command)
}
