//! A board's top level, for a simulator.

use super::app::App;
use super::{check, shell};
use crate::Board;
use crate::board::Level;
use crate::error::Result;

/// An app in the shell that its bitstream has, with stand-ins for the PLL and the output cells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// The top module. Beside the app's pins it has the ports below.
    pub top: String,
    /// All of its Verilog.
    pub verilog: String,
    /// The input to clock at the PLL's output frequency.
    pub clock: &'static str,
    /// The button's input, and its level while it is not pressed.
    pub button: Option<(&'static str, bool)>,
    /// The LEDs' output, their number, and the level that lights one.
    pub leds: Option<(&'static str, usize, bool)>,
}

impl Simulation {
    /// The top level of an app without a forwarded clock. `width` tells that of each of its ports.
    pub fn new(board: &Board, app: &App<'_>, width: &dyn Fn(&str) -> usize) -> Result<Self> {
        check::against_board(app, board)?;
        let shell = shell::verilog(app, width, board, &board.pll(app.mhz)?);
        let (button, leds) = (&board.layout.button, &board.layout.leds);
        let lit = (shell::LEDS, leds.pins.len(), leds.active == Level::High);
        Ok(Self {
            top: shell::module_name(app),
            verilog: [app.source.verilog, &shell, include_str!("cells.v")].concat(),
            clock: shell::OSCILLATOR,
            button: button.as_ref().map(|button| (shell::BUTTON, button.active == Level::Low)),
            leds: (lit.1 > 0).then_some(lit),
        })
    }
}
