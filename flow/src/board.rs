//! Boards, read from their descriptions in `constraints/`.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::part::same_name;
use crate::{Part, Pll};

const FORMAT_VERSION: u32 = 1;

const DESCRIPTIONS: [&str; 4] = [
    include_str!("../constraints/icebreaker.toml"),
    include_str!("../constraints/hx8k.toml"),
    include_str!("../constraints/ulx3s.toml"),
    include_str!("../constraints/colorlight-i5.toml"),
];

/// A circuit board with an FPGA. Its pins go by their names on the FPGA's package.
#[derive(Clone, Debug)]
pub struct Board {
    name: String,
    part: Part,
    pub(crate) layout: Layout,
}

/// A board's description. All of its I/O is 3.3 V.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Layout {
    version: u32,
    /// The name of each variant of the board, and its FPGA.
    parts: BTreeMap<String, Part>,
    pub package: String,
    /// openFPGALoader's name for the board.
    pub loader: String,
    pub clock: Oscillator,
    pub leds: Leds,
    pub button: Option<Button>,
    uart: Option<Uart>,
    #[serde(default)]
    headers: Vec<Header>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Oscillator {
    pub pin: String,
    pub mhz: f64,
    /// The pin is the iCE40 PLL's own, which cannot reach the PLL through the fabric.
    #[serde(default)]
    pub pll_pad: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Leds {
    pub pins: Vec<String>,
    pub active: Level,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Button {
    pub pin: String,
    pub active: Level,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Low,
    High,
}

/// The pins of a board's serial port.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Uart {
    /// From the FPGA.
    pub tx: String,
    /// To the FPGA.
    pub rx: String,
}

/// A connector with free pins.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Header {
    /// Its name on the board.
    pub name: String,
    /// Its signal pins, in order.
    pub pins: Vec<String>,
}

impl Board {
    /// Every board that is built in.
    pub fn all() -> &'static [Self] {
        static BOARDS: LazyLock<Vec<Board>> = LazyLock::new(|| {
            let parse = |text| Board::parse(text).expect("a test reads each built-in board");
            DESCRIPTIONS.into_iter().flat_map(parse).collect()
        });
        &BOARDS
    }

    /// Each variant in a description.
    fn parse(text: &str) -> Result<Vec<Self>> {
        let invalid = |cause: String| Error::Invalid(format!("bad board description: {cause}"));
        let layout: Layout = toml::from_str(text).map_err(|cause| invalid(cause.to_string()))?;
        if layout.version != FORMAT_VERSION {
            let version = layout.version;
            return Err(invalid(format!(
                "it has version {version}; write version {FORMAT_VERSION}"
            )));
        }
        let variant =
            |(name, &part): (&String, _)| Self { name: name.clone(), part, layout: layout.clone() };
        Ok(layout.parts.iter().map(variant).collect())
    }

    /// The name that users type.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its FPGA.
    pub fn part(&self) -> Part {
        self.part
    }

    /// Its connectors.
    pub fn headers(&self) -> &[Header] {
        &self.layout.headers
    }

    /// The pins of all its connectors, in order.
    pub fn header_pins(&self) -> Vec<&str> {
        self.headers().iter().flat_map(|header| &header.pins).map(String::as_str).collect()
    }

    /// Its serial port.
    pub fn uart(&self) -> Option<&Uart> {
        self.layout.uart.as_ref()
    }

    /// The clock nearest to `mhz` that its PLL makes from its oscillator.
    pub fn pll(&self, mhz: f64) -> Result<Pll> {
        Pll::solve(self.part.family(), self.layout.clock.mhz, mhz)
    }

    /// Where a pin that an app may use comes out, such as `PMOD1A[3]`.
    pub(crate) fn place_of(&self, pin: &str) -> Option<String> {
        if self.uart().is_some_and(|uart| uart.tx == pin || uart.rx == pin) {
            return Some("UART".to_owned());
        }
        self.headers().iter().find_map(|header| {
            let index = header.pins.iter().position(|candidate| candidate == pin)?;
            Some(format!("{}[{index}]", header.name))
        })
    }
}

impl FromStr for Board {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::all().iter().find(|board| same_name(&board.name, name)).cloned().ok_or_else(|| {
            let choices = Self::all().iter().map(|board| board.name.clone()).collect();
            Error::Unknown { kind: "board", name: name.to_owned(), choices }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn an_unknown_name_lists_the_boards() {
        assert_eq!("ULX3S_45F".parse::<Board>().unwrap().part(), Part::Ecp5_45k);
        assert_eq!(
            "ulx3s".parse::<Board>().unwrap_err().to_string(),
            "unknown board \"ulx3s\"; choose one of: \
             icebreaker, hx8k, ulx3s-12f, ulx3s-25f, ulx3s-45f, ulx3s-85f, colorlight-i5"
        );
    }

    #[test]
    fn no_pin_has_two_uses() {
        for board in Board::all() {
            let Layout { clock, leds, button, uart, .. } = &board.layout;
            let fixed = leds.pins.iter().chain([&clock.pin]).chain(button.iter().map(|b| &b.pin));
            let fixed = fixed.chain(uart.iter().flat_map(|uart| [&uart.tx, &uart.rx]));
            let mut seen = BTreeSet::new();
            for pin in fixed.map(String::as_str).chain(board.header_pins()) {
                assert!(seen.insert(pin), "{} uses {pin} twice", board.name);
            }
        }
    }

    #[test]
    fn another_version_is_refused() {
        let error = Board::parse(&DESCRIPTIONS[0].replace("version = 1", "version = 2"));
        assert!(error.unwrap_err().to_string().contains("it has version 2"));
    }
}
