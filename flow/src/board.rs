//! Boards, read from their descriptions in `constraints/`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::part::same_name;
use crate::{Part, Pll};

const FORMAT_VERSION: u32 = 1;
const LONGEST_WORD: usize = 40;
const MOST_LEDS: usize = 64;
const OSCILLATOR_MHZ: RangeInclusive<f64> = 10.0..=400.0;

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
    #[serde(default)]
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
    #[serde(default, alias = "pll-pad")]
    pub pll_pad: bool,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Leds {
    pub pins: Vec<String>,
    #[serde(default)]
    pub active: Level,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Button {
    pub pin: String,
    pub active: Level,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Low,
    #[default]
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

impl Layout {
    fn fixed_pins(&self) -> Vec<(&str, Vec<String>)> {
        let uart = |pin: fn(&Uart) -> &String| self.uart.iter().map(pin).cloned().collect();
        let all = [
            ("clock", vec![self.clock.pin.clone()]),
            ("uart tx", uart(|uart| &uart.tx)),
            ("uart rx", uart(|uart| &uart.rx)),
            ("leds", self.leds.pins.clone()),
            ("button", self.button.iter().map(|button| button.pin.clone()).collect()),
        ];
        all.into_iter().filter(|(_, pins)| !pins.is_empty()).collect()
    }

    /// Its words go into scripts and into Verilog, so each must be plain.
    fn check(&self) -> std::result::Result<(), String> {
        let plain = |what: &str, word: &str, more: &str| {
            let is_plain = word.starts_with(|c: char| c.is_ascii_alphanumeric())
                && word.len() <= LONGEST_WORD
                && word.chars().all(|c| c.is_ascii_alphanumeric() || more.contains(c));
            let signs = more.chars().fold(String::new(), |text, sign| format!("{text} {sign}"));
            let also =
                if more.is_empty() { signs } else { format!(", and after the first also{signs}") };
            is_plain.then_some(()).ok_or_else(|| {
                format!(
                    "{word:?} cannot be {what}; give up to {LONGEST_WORD} letters and digits{also}"
                )
            })
        };
        if self.version != FORMAT_VERSION {
            return Err(format!("it has version {}; write version {FORMAT_VERSION}", self.version));
        }
        self.parts.keys().try_for_each(|name| plain("a board's name", name, "._-"))?;
        plain("a package", &self.package, ":")?;
        plain("a loader", &self.loader, "._-")?;
        if !OSCILLATOR_MHZ.contains(&self.clock.mhz) {
            let (low, high) = OSCILLATOR_MHZ.into_inner();
            return Err(format!(
                "the clock has mhz = {}; a PLL takes {low} to {high}",
                self.clock.mhz
            ));
        }
        if self.leds.pins.len() > MOST_LEDS {
            return Err(format!("it has {} LEDs; list at most {MOST_LEDS}", self.leds.pins.len()));
        }
        let headers = self.headers.iter().map(|header| (&*header.name, header.pins.clone()));
        let uses: Vec<_> = self.fixed_pins().into_iter().chain(headers).collect();
        let mut seen = BTreeMap::new();
        for (name, pin) in
            uses.iter().flat_map(|(name, pins)| pins.iter().map(move |pin| (name, pin)))
        {
            plain("a pin", pin, "").map_err(|fix| fix + ", or a pin-file that names it")?;
            if let Some(other) = seen.insert(pin, name) {
                return Err(format!("pin {pin} has two uses, {other} and {name}; leave one out"));
            }
        }
        Ok(())
    }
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
        Self::variants(toml::from_str(text))
    }

    /// The one board in a description.
    #[doc(hidden)]
    pub fn from_table(description: toml::Table) -> Result<Self> {
        let variants = <[Self; 1]>::try_from(Self::variants(description.try_into())?);
        variants.map(|[board]| board).map_err(|variants| {
            Error::Invalid(format!("it has {} parts; keep the one on your board", variants.len()))
        })
    }

    fn variants(layout: std::result::Result<Layout, toml::de::Error>) -> Result<Vec<Self>> {
        let layout =
            layout.map_err(|cause| Error::Invalid(cause.to_string().trim().replace('\n', " ")))?;
        layout.check().map_err(Error::Invalid)?;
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

    /// The pins beside its connectors', by their use.
    #[doc(hidden)]
    pub fn fixed_pins(&self) -> Vec<(&str, Vec<String>)> {
        self.layout.fixed_pins()
    }

    /// Its number of LEDs.
    #[doc(hidden)]
    pub fn leds(&self) -> usize {
        self.layout.leds.pins.len()
    }

    /// openFPGALoader's name for it.
    #[doc(hidden)]
    pub fn loader(&self) -> &str {
        &self.layout.loader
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
    fn each_wrong_description_is_refused_with_its_cause() {
        for (right, wrong, cause) in [
            ("version = 1", "version = 2", "it has version 2"),
            ("tx = \"9\"", "tx = \"11\"", "pin 11 has two uses"),
            ("tx = \"9\"", "tx = \"9\\nset_io\"", "cannot be a pin"),
            ("\"sg48\"", "\"--help\"", "cannot be a package"),
            ("\"ice40_generic\"", "\"a; b\"", "cannot be a loader"),
            ("icebreaker =", "\"../up\" =", "cannot be a board's name"),
            ("mhz = 12", "mhz = 12000000", "a PLL takes 10 to 400"),
            ("mhz = 12", "mhz = nan", "a PLL takes 10 to 400"),
        ] {
            let error = Board::parse(&DESCRIPTIONS[0].replace(right, wrong)).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
