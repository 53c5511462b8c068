//! The apps that stand behind the serial link: the self-test, the loop-back, and each design.

use std::collections::BTreeMap;

use airphy_flow::{Board, Part, Source};
use airphy_hdl::app::link::protocol::{LONGEST_IDENTITY, Words};
use airphy_hdl::app::link::{Fittings, Link};
use airphy_hdl::app::test::{Room, loopback, selftest};
use airphy_hdl::stream::Chain;
use airphy_hdl::verilog::{Export, Exporter};
use airphy_sim::catalogue::{self, Changes, Configured, ENTRIES, Entry, value_text};
use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::build::{APPS, Fitting};
use crate::parameters::end_of;

pub(crate) const SELFTEST: &str = "selftest";
pub(crate) const LOOPBACK: &str = "loopback";
/// Makes a design's name that of its app.
pub(crate) const SUFFIX: &str = "-uart";
pub(crate) const DEFAULT_BAUD: u32 = 1_000_000;
/// The version of the protocol and of the identity.
pub(super) const VERSION: u32 = 1;
/// The PHYs that carry transport packets, the default first.
pub(crate) const LOOPED: [&str; 3] = ["dvb-mc", "802.16-a", "f1499-down"];
const FEWEST_CLOCKS_A_BIT: f64 = 4.0;
const MOST_BAUD_ERROR: f64 = 0.02;

/// What a board says of itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub version: u32,
    pub app: String,
    /// Those that differ from their defaults.
    pub parameters: BTreeMap<String, String>,
    pub board: String,
    pub mhz: f64,
    pub status: Vec<String>,
    pub number_bytes: usize,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub simulated: bool,
}

impl Identity {
    /// The app, with today's model.
    pub fn app(&self) -> Result<App> {
        App::find(&self.app, &Vec::from_iter(self.parameters.clone()))
    }

    pub fn describe(&self) -> String {
        described(&self.app, &self.parameters)
    }
}

fn described(app: &str, parameters: &BTreeMap<String, String>) -> String {
    parameters.iter().fold(app.into(), |text, (name, value)| format!("{text} -p {name}={value}"))
}

pub(crate) enum Contents {
    Selftest,
    Loopback { transmitter: Configured, receiver: Configured },
    Design(Configured),
}

pub(crate) struct App {
    pub name: String,
    pub contents: Contents,
    /// The value of every parameter.
    pub values: Map<String, Value>,
    changed: BTreeMap<String, String>,
}

/// An app at a board's clock and baud rate.
pub(crate) struct Top {
    pub export: Export,
    wanted_mhz: f64,
    pub mhz: f64,
    name: String,
    pins: [String; 2],
}

fn changed(entry: &Entry, values: &Map<String, Value>) -> BTreeMap<String, String> {
    let differ = entry.parameters().into_iter().filter(|it| values[&it.name] != it.default);
    differ.map(|it| (it.name.clone(), value_text(&values[&it.name]))).collect()
}

impl App {
    /// The app called `name`, which for a design may lack its suffix.
    pub fn find(name: &str, changes: &Changes) -> Result<Self> {
        let lower = name.to_lowercase();
        if lower.replace(['-', '_'], "") == SELFTEST {
            ensure!(changes.is_empty(), "{SELFTEST} has no parameters; leave out -p and --profile");
            let (values, changed) = Default::default();
            return Ok(Self {
                name: SELFTEST.into(),
                contents: Contents::Selftest,
                values,
                changed,
            });
        } else if lower.replace(['-', '_'], "") == LOOPBACK {
            return Self::looped(changes);
        }
        let Ok(entry) = catalogue::find(lower.strip_suffix(SUFFIX).unwrap_or(&lower)) else {
            let others =
                ENTRIES.iter().map(Entry::name).filter(|it| APPS.iter().all(|app| app.0 != *it));
            let names = APPS.iter().map(|app| app.0).chain(others);
            bail!("there is no board app {name:?}; {}", catalogue::hint(name, names));
        };
        let configured = entry.configure(changes)?;
        Ok(Self {
            name: format!("{}{SUFFIX}", entry.name()),
            values: configured.values.clone(),
            changed: changed(entry, &configured.values),
            contents: Contents::Design(configured),
        })
    }

    fn looped(changes: &Changes) -> Result<Self> {
        let (phys, changes): (Vec<_>, Vec<_>) =
            changes.iter().cloned().partition(|(name, _)| name.trim().eq_ignore_ascii_case("phy"));
        let phy = phys.last().map_or(LOOPED[0].into(), |(_, phy)| phy.trim().to_lowercase());
        ensure!(LOOPED.contains(&&*phy), "phy={phy}: give one of {}", LOOPED.join(", "));
        let transmitter = end_of(&phy, "-tx")?.configure(&changes)?;
        let entry = end_of(&phy, "-rx")?;
        let receiver = entry.configure(&changes)?;
        ensure!(
            receiver.values["payload"] == "ts",
            "{LOOPBACK} sends transport packets; leave out payload"
        );
        let (mut values, mut changed) = (receiver.values.clone(), changed(entry, &receiver.values));
        values.shift_insert(0, "phy".into(), phy.clone().into());
        changed.extend((phy != LOOPED[0]).then(|| ("phy".into(), phy)));
        let contents = Contents::Loopback { transmitter, receiver };
        Ok(Self { name: LOOPBACK.into(), contents, values, changed })
    }

    /// Its name and the flags that give it.
    pub fn describe(&self) -> String {
        described(&self.name, &self.changed)
    }

    /// What stands behind the link. Only the self-test depends on the part.
    pub fn core(&self, part: Part) -> Result<Chain> {
        Ok(match (&self.contents, part) {
            (Contents::Selftest, Part::Ice40Up5k) => selftest(Room::Small)?,
            (Contents::Selftest, Part::Ice40Hx8k) => selftest(Room::Medium)?,
            (Contents::Selftest, _) => selftest(Room::Large)?,
            (Contents::Loopback { transmitter, receiver }, _) => {
                loopback(transmitter.design.circuit(), receiver.design.circuit())
            }
            (Contents::Design(configured), _) => Chain::boxed("core", configured.design.circuit()),
        })
    }

    /// The value at which a setting port is held.
    pub fn setting(&self, port: &str) -> u64 {
        match &self.contents {
            Contents::Loopback { .. } if port == "noise" => 0,
            Contents::Loopback { receiver: it, .. } | Contents::Design(it) => {
                it.design.setting(port)
            }
            Contents::Selftest => 0,
        }
    }

    /// The self-test runs near the cores' limits. For the others the link sets the pace, so they
    /// get a clock that any design closes.
    fn default_mhz(&self, part: Part) -> f64 {
        match (&self.contents, part) {
            (Contents::Selftest, Part::Ice40Up5k) => 36.0,
            (Contents::Selftest, Part::Ice40Hx8k) => 96.0,
            (Contents::Selftest, _) => 100.0,
            (_, Part::Ice40Up5k) => 24.0,
            (_, Part::Ice40Hx8k) => 48.0,
            _ => 50.0,
        }
    }

    pub fn top(&self, board: &Board, fitting: &Fitting, simulated: bool) -> Result<Top> {
        let (mhz, baud) = (fitting.mhz, fitting.baud());
        ensure!(
            self.name != LOOPBACK || !matches!(board.part(), Part::Ice40Hx8k | Part::Ice40Up5k),
            "{LOOPBACK} does not fit an iCE40; choose a board with an ECP5"
        );
        let uart = board.uart().with_context(|| {
            format!("{} needs a serial port; give {} a `uart` in its file", self.name, board.name())
        })?;
        let wanted_mhz = mhz.unwrap_or(self.default_mhz(board.part()));
        let mhz = board.pll(wanted_mhz)?.actual_mhz;
        let mut core = self.core(board.part())?;
        let words = Words::of(&mut core);
        let identity = serde_json::to_string(&Identity {
            version: VERSION,
            app: self.name.clone(),
            parameters: self.changed.clone(),
            board: board.name().into(),
            mhz: (mhz * 1e6).round() / 1e6,
            status: words.status.iter().map(|&name| name.into()).collect(),
            number_bytes: words.number_bytes,
            simulated,
        })?;
        ensure!(
            identity.len() <= LONGEST_IDENTITY,
            "the board must hold its parameters in {LONGEST_IDENTITY} bytes, and they take {}; \
             leave out the long ones",
            identity.len()
        );
        let fittings = Fittings {
            settings: &Vec::from_iter(words.settings.iter().map(|port| self.setting(port))),
            identity: &identity,
            divisor: divisor(mhz, baud)?,
            leds: board.leds(),
            announces: matches!(self.contents, Contents::Selftest),
        };
        let command = format!(
            "airphy build {} --board {} --mhz {wanted_mhz} --baud {baud}",
            self.describe(),
            board.name()
        );
        let module = format!("airphy_{}", self.name.replace(['-', '.'], "_"));
        let exporter = Exporter::new(&module)?.note("Made by", command);
        let export = exporter.export(&Link::new(core, &words, &fittings))?;
        let pins = [uart.rx.clone(), uart.tx.clone()];
        Ok(Top { export, wanted_mhz, mhz, name: self.name.clone(), pins })
    }
}

/// The clocks of a bit on the serial port.
fn divisor(mhz: f64, baud: u32) -> Result<usize> {
    let exact = mhz * 1e6 / f64::from(baud);
    ensure!(
        exact.round() >= FEWEST_CLOCKS_A_BIT
            && (exact.round() / exact - 1.0).abs() <= MOST_BAUD_ERROR,
        "{baud} baud is {exact:.2} clocks a bit at {mhz:.3} MHz, and must be within 2 % of a whole \
         number from 4 up; change --baud or --mhz"
    );
    Ok(exact.round() as usize)
}

impl Top {
    /// The app on the board's pins.
    pub fn tied(&self) -> airphy_flow::App<'_> {
        let source = Source::new(&self.export.name, &self.export.text);
        airphy_flow::App::new(&self.name, source, self.wanted_mhz)
            .pulled_up_input("uart_rx", &[&self.pins[0]])
            .output("uart_tx", &[&self.pins[1]])
            .leds("leds")
    }
}
