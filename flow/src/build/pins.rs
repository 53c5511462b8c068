//! The pin file: where each signal goes, and how fast each clock is.

use serde::Serialize;

use super::app::{App, Role};
use super::shell::{BUTTON, LEDS, OSCILLATOR, bit};
use crate::Board;
use crate::board::Level;
use crate::part::Family;

/// One pin that a bitstream uses.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PinUse {
    /// The signal, such as `dac_data[3]`.
    pub signal: String,
    /// `input` or `output`.
    pub direction: &'static str,
    /// The pin on the FPGA's package.
    pub pin: String,
    /// Its header and its index among that header's signal pins, such as `PMOD1A[3]`; or `UART`.
    /// The oscillator, the button and the LEDs have none.
    pub header: Option<String>,
    /// Whether the FPGA pulls it up.
    pub pull_up: bool,
}

pub(super) fn list(app: &App<'_>, board: &Board) -> Vec<PinUse> {
    let mut uses = Vec::new();
    let mut add = |name: &str, pins: &[String], is_input: bool, pull_up: bool| {
        uses.extend(pins.iter().enumerate().map(|(index, pin)| PinUse {
            signal: bit(name, index, pins.len()),
            direction: if is_input { "input" } else { "output" },
            pin: pin.clone(),
            header: board.place_of(pin),
            pull_up,
        }));
    };
    for tie in &app.ties {
        let pull_up = matches!(tie.role, Role::PulledUpInput | Role::ClockInput { .. });
        add(&tie.port, &tie.pins, tie.role.is_input(), pull_up);
    }
    let layout = &board.layout;
    add(OSCILLATOR, std::slice::from_ref(&layout.clock.pin), true, false);
    if let Some(button) = &layout.button {
        add(BUTTON, std::slice::from_ref(&button.pin), true, button.active == Level::Low);
    }
    add(LEDS, &layout.leds.pins, false, false);
    uses
}

/// The text of an LPF or a PCF. Each clock is a wire of the shell, with its frequency in MHz.
pub(super) fn file(family: Family, pins: &[PinUse], clocks: &[(&str, f64)]) -> String {
    let pins = pins.iter().map(|PinUse { signal, pin, pull_up, .. }| match family {
        Family::Ecp5 => {
            let pull = match (pull_up, signal == BUTTON) {
                (true, _) => "UP",
                (false, true) => "DOWN",
                (false, false) => "NONE",
            };
            format!(
                "LOCATE COMP \"{signal}\" SITE \"{pin}\";\n\
                 IOBUF PORT \"{signal}\" IO_TYPE=LVCMOS33 PULLMODE={pull};\n"
            )
        }
        Family::Ice40 => {
            format!("set_io {}{signal} {pin}\n", if *pull_up { "-pullup yes " } else { "" })
        }
    });
    let clocks = clocks.iter().map(|(name, mhz)| match family {
        Family::Ecp5 => format!("FREQUENCY NET \"{name}\" {mhz:.4} MHZ;\n"),
        Family::Ice40 => format!("set_frequency {name} {mhz:.4}\n"),
    });
    pins.chain(clocks).collect()
}
