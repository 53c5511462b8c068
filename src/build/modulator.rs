//! The app `dvb-mc-tx`: a transport stream on pins to a DAC on pins.

use airphy_flow::{App, Board, Source};
use airphy_golden::framing::ethernet::Payload;
use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings};
use airphy_hdl::app;
use airphy_hdl::verilog::{Export, Exporter};
use airphy_sim::catalogue::{self, Changes, Configured};
use anyhow::{Context, Result, ensure};

pub(super) const NAME: &str = "dvb-mc-tx";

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

pub(super) struct Modulator {
    pub configured: Configured,
    /// What the board's PLL makes of the wanted one.
    pub symbol_rate: f64,
    phy: DvbMc,
    wiring: Wiring,
    mhz: f64,
}

impl Modulator {
    pub fn new(board: &Board, changes: &Changes) -> Result<Self> {
        let configured = catalogue::find(NAME)?.configure(changes)?;
        let settings: DvbMcSettings = catalogue::settings(NAME, changes)?;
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
        let pll =
            board.pll(mhz).context("the clock is 2 × sps × symbol-rate; change one of those")?;
        let symbol_rate = (pll.actual_mhz * 1e6 / clocks_a_symbol).round();

        Ok(Self { configured, symbol_rate, phy: DvbMc::new(&settings)?, wiring, mhz })
    }

    pub fn export(&self, board: &Board, seed: u32) -> Result<Export> {
        let circuit = app::Modulator::new(&self.phy, self.wiring.serial, self.wiring.dac_bits);
        let (board, flags) = (board.name(), self.configured.flags());
        let command = format!("airphy build {NAME} --board {board}{flags} --seed {seed}");
        let exporter = Exporter::new(&self.configured.module_name())?;
        Ok(exporter.note("Made by", command).export(&circuit)?)
    }

    /// The app on the board's pins.
    pub fn tied<'a>(&self, export: &'a Export, board: &Board) -> App<'a> {
        self.wiring.tie(App::new(NAME, Source::new(&export.name, &export.text), self.mhz), board)
    }
}
