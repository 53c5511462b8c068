//! A design for a board, and where its ports go.

use crate::Source;

/// A module to put on a board, and what each of its ports is tied to.
///
/// The module has two inputs that the board's shell drives: `clk`, from the PLL, and `run`, which
/// is high while the PLL is locked and the button is not pressed. `run` is asynchronous: the module
/// makes its own reset from it. Every other input must be tied; outputs may be left open.
///
/// Pins are those of [`Board::header_pins`](crate::Board::header_pins) and
/// [`Board::uart`](crate::Board::uart), one for each bit of the port, least significant first.
#[derive(Clone, Debug)]
#[must_use]
pub struct App<'a> {
    pub(super) name: &'a str,
    pub(super) source: Source<'a>,
    pub(super) mhz: f64,
    pub(super) ties: Vec<Tie>,
}

#[derive(Clone, Debug)]
pub(super) struct Tie {
    pub port: String,
    pub role: Role,
    pub pins: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Input,
    PulledUpInput,
    ClockInput { mhz: f64 },
    Constant(u64),
    Output,
    Leds,
    ForwardedClock,
}

impl Role {
    pub fn is_input(self) -> bool {
        !matches!(self, Self::Output | Self::Leds | Self::ForwardedClock)
    }
}

impl<'a> App<'a> {
    /// An app whose `clk` is to run at `mhz`. Its files are called after `name`.
    pub fn new(name: &'a str, source: Source<'a>, mhz: f64) -> Self {
        Self { name, source, mhz, ties: Vec::new() }
    }

    /// Feeds an input straight from pins.
    pub fn input(self, port: &str, pins: &[&str]) -> Self {
        self.tie(port, Role::Input, pins)
    }

    /// Feeds an input from pins that read high when they are open.
    pub fn pulled_up_input(self, port: &str, pins: &[&str]) -> Self {
        self.tie(port, Role::PulledUpInput, pins)
    }

    /// Feeds an input from a pin that is a clock of up to `mhz`. The pin is pulled up, so that the
    /// clock stands still when it is open. Paths between clocks are not timed.
    pub fn clock_input(self, port: &str, pin: &str, mhz: f64) -> Self {
        self.tie(port, Role::ClockInput { mhz }, &[pin])
    }

    /// Holds an input at a value.
    pub fn constant(self, port: &str, value: u64) -> Self {
        self.tie(port, Role::Constant(value), &[])
    }

    /// Drives pins from an output, a clock later, through the registers in their I/O cells.
    pub fn output(self, port: &str, pins: &[&str]) -> Self {
        self.tie(port, Role::Output, pins)
    }

    /// Lights the board's LEDs from an output, active high. Bits beyond the LEDs are dropped, and
    /// LEDs beyond the bits stay dark.
    pub fn leds(self, port: &str) -> Self {
        self.tie(port, Role::Leds, &[])
    }

    /// Sends `clk` to a pin, inverted, so that it rises in the middle of each bit of an
    /// [`output`](Self::output). `name` is the signal's own, not a port of the module.
    pub fn forwarded_clock(self, name: &str, pin: &str) -> Self {
        self.tie(name, Role::ForwardedClock, &[pin])
    }

    fn tie(mut self, port: &str, role: Role, pins: &[&str]) -> Self {
        let pins = pins.iter().map(|&pin| pin.to_owned()).collect();
        self.ties.push(Tie { port: port.to_owned(), role, pins });
        self
    }

    /// The clocks that come from pins, each with its frequency.
    pub(super) fn clock_inputs(&self) -> impl Iterator<Item = (&str, f64)> {
        self.ties.iter().filter_map(|tie| match tie.role {
            Role::ClockInput { mhz } => Some((tie.port.as_str(), mhz)),
            _ => None,
        })
    }
}
