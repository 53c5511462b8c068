//! Every design, by name. The command, the regression and the benchmarks all walk this list.

#![expect(refining_impl_trait_internal, reason = "each entry's `new` names what it makes")]

mod annex_b;
mod btc;
#[doc(hidden)]
pub mod burst_tx;
mod conv;
mod dvb_back_end;
mod dvb_mc;
#[doc(hidden)]
pub mod eofdm;
mod ethernet;
mod f1499_down;
mod fft;
mod forney;
mod hiperlan2_tx;
mod ieee80211a_tx;
mod mode_a;
#[doc(hidden)]
pub mod mode_b;
mod ofdm_rx;
mod parameters;
mod qam_burst;
mod receiver;
mod rs;
mod transmitter;
#[doc(hidden)]
pub mod upstream_rx;
#[doc(hidden)]
pub mod upstream_tx;

use airphy_golden::phy::f1499_up::F1499UpSettings;
use airphy_golden::phy::ieee80216::upstream::UpSettings;
use airphy_golden::settings::{ParamError, Settings};
use airphy_hdl::verilog::{self, Export, Exporter};
pub use parameters::Parameter;
#[doc(hidden)]
pub use parameters::{sets, value_text, values};
use serde_json::{Map, Value};

use crate::design::Design;
use crate::measure;

/// All designs.
pub static ENTRIES: &[Entry] = &[
    Entry::of::<rs::Encoder>(),
    Entry::of::<rs::Decoder>(),
    Entry::of::<conv::Encoder>(),
    Entry::of::<conv::Decoder>(),
    Entry::of::<btc::Encoder>(),
    Entry::of::<btc::Decoder>(),
    Entry::of::<forney::Interleaver>(),
    Entry::of::<fft::Transform>(),
    Entry::of::<dvb_mc::Tx>(),
    Entry::of::<dvb_mc::Rx>(),
    Entry::of::<f1499_down::Tx>(),
    Entry::of::<f1499_down::Rx>(),
    Entry::of::<mode_a::Tx>(),
    Entry::of::<mode_a::Rx>(),
    Entry::of::<upstream_tx::Tx<F1499UpSettings>>(),
    Entry::of::<upstream_rx::Rx<F1499UpSettings>>(),
    Entry::of::<mode_b::Tx>(),
    Entry::of::<mode_b::Rx>(),
    Entry::of::<upstream_tx::Tx<UpSettings>>(),
    Entry::of::<upstream_rx::Rx<UpSettings>>(),
    Entry::of::<hiperlan2_tx::Tx>(),
    Entry::of::<ofdm_rx::Rx<true>>(),
    Entry::of::<ieee80211a_tx::Tx>(),
    Entry::of::<ofdm_rx::Rx<false>>(),
    Entry::of::<eofdm::Tx<eofdm::Down>>(),
    Entry::of::<eofdm::Rx<eofdm::Down>>(),
    Entry::of::<eofdm::Tx<eofdm::Up>>(),
    Entry::of::<eofdm::Rx<eofdm::Up>>(),
];

/// A name or a parameter that cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is nothing of that name.
    #[error("{what}; {hint}")]
    Unknown {
        /// What was asked for.
        what: String,
        /// What there is.
        hint: String,
    },
    /// A value is not of its parameter's type.
    #[error("{name}={value}: {fix}")]
    Value {
        /// The parameter.
        name: String,
        /// The value given.
        value: String,
        /// What is allowed.
        fix: String,
    },
    /// A value is out of range.
    #[error(transparent)]
    Range(#[from] ParamError),
    /// A signal cannot be measured with these parameters.
    #[doc(hidden)]
    #[error(transparent)]
    Measure(#[from] measure::Error),
}

/// The choices, and the one that `given` may be a slip for.
#[doc(hidden)]
pub fn hint<'a>(given: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<_> = choices.into_iter().collect();
    // Jaro's measure misses two letters exchanged in a word of three.
    let likeness = |choice: &str| {
        let (given, choice) = (given.to_lowercase(), choice.to_lowercase());
        let is_slip = given.len() > 2 && strsim::osa_distance(&given, &choice) == 1;
        strsim::jaro_winkler(&given, &choice).max(if is_slip { 0.8 } else { 0.0 })
    };
    let list = format!("the choices are {}", choices.join(", "));
    match choices
        .iter()
        .filter(|choice| likeness(choice) > 0.7 && given.len() > 1)
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    {
        Some(nearest) => format!("did you mean {nearest:?}? ({list})"),
        None => list,
    }
}

trait Boxed {
    fn boxed(self) -> Box<dyn Design>;
}

impl<D: Design + 'static> Boxed for D {
    fn boxed(self) -> Box<dyn Design> {
        Box::new(self)
    }
}

impl Boxed for Box<dyn Design> {
    fn boxed(self) -> Box<dyn Design> {
        self
    }
}

/// What makes a [`Design`] an entry.
trait Listed: Design + Sized + 'static {
    const NAME: &'static str;
    const SUMMARY: &'static str;
    /// The parameters that the regression tries besides the defaults, each as `a=1 b=2`.
    const VARIANTS: &'static [&'static str];
    /// The parameters at which `make bench` places and routes a core, written likewise.
    const BENCHMARKS: &'static [&'static str] = &[""];
    type Settings: Settings;

    /// The design. Where the settings choose among several, it is boxed.
    fn new(settings: &Self::Settings) -> Result<impl Boxed, ParamError>;

    /// How to measure a transmitter's signal, in a file that may tell its sample rate.
    fn measurement(_: &Changes, _sample_rate: Option<f64>) -> Result<measure::Settings, Error> {
        Err(Error::Unknown {
            what: format!("{} makes no signal to measure", Self::NAME),
            hint: "name a PHY".into(),
        })
    }
}

/// Parameters to change from their defaults, as names and values. A later one wins.
pub type Changes = [(String, String)];

/// A design, before its parameters are chosen.
pub struct Entry {
    name: &'static str,
    summary: &'static str,
    variants: &'static [&'static str],
    benchmarks: &'static [&'static str],
    parameters: fn() -> Vec<Parameter>,
    configure: fn(&Changes) -> Result<Configured, Error>,
    measurement: fn(&Changes, Option<f64>) -> Result<measure::Settings, Error>,
}

/// A design with its parameters.
#[non_exhaustive]
pub struct Configured {
    /// Its name in the catalogue.
    pub name: &'static str,
    /// The value of every parameter.
    pub values: Map<String, Value>,
    /// Its circuit and model.
    pub design: Box<dyn Design>,
    pub(crate) summary: &'static str,
}

/// The entry called `name`.
pub fn find(name: &str) -> Result<&'static Entry, Error> {
    ENTRIES.iter().find(|entry| entry.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let hint = match ENTRIES.iter().any(|entry| entry.phy() == Some(name)) {
            true => format!("it is a PHY, so name {name}-tx or {name}-rx"),
            false => hint(name, ENTRIES.iter().map(Entry::name)),
        };
        Error::Unknown { what: format!("there is no design {name:?}"), hint }
    })
}

/// A design's settings, read from text.
#[doc(hidden)]
pub fn settings<S: Settings>(design: &str, changes: &Changes) -> Result<S, Error> {
    parameters::read(design, changes)
}

/// The changes in a text such as `n=255 k=223`.
#[doc(hidden)]
pub fn changes(text: &str) -> Vec<(String, String)> {
    let pairs = text.split_whitespace().map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.map(|(name, value)| (name.into(), value.into())).collect()
}

impl Entry {
    const fn of<D: Listed>() -> Self {
        let configure = |changes: &Changes| {
            let settings = parameters::read(D::NAME, changes)?;
            let design = D::new(&settings)?.boxed();
            Ok(Configured {
                name: D::NAME,
                values: parameters::values(&settings),
                design,
                summary: D::SUMMARY,
            })
        };
        Self {
            name: D::NAME,
            summary: D::SUMMARY,
            variants: D::VARIANTS,
            benchmarks: D::BENCHMARKS,
            parameters: parameters::describe::<D::Settings>,
            configure,
            measurement: D::measurement,
        }
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it is, in a line.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// The PHY that it is one end of. A core has none.
    pub fn phy(&self) -> Option<&'static str> {
        self.name.strip_suffix("-tx").or(self.name.strip_suffix("-rx"))
    }

    /// Its parameters.
    pub fn parameters(&self) -> Vec<Parameter> {
        (self.parameters)()
    }

    /// The sets of changes that the regression tries. The first is empty.
    pub fn variants(&self) -> Vec<Vec<(String, String)>> {
        [""].iter().chain(self.variants).map(|variant| changes(variant)).collect()
    }

    /// The parameters of its benchmarks, each as `a=1 b=2`.
    #[doc(hidden)]
    pub fn benchmarks(&self) -> &'static [&'static str] {
        self.benchmarks
    }

    /// Reads and validates parameters.
    pub fn configure(&self, changes: &Changes) -> Result<Configured, Error> {
        (self.configure)(changes)
    }

    #[doc(hidden)]
    pub fn measurement(
        &self,
        changes: &Changes,
        sample_rate: Option<f64>,
    ) -> Result<measure::Settings, Error> {
        (self.measurement)(changes, sample_rate)
    }
}

impl Configured {
    /// `airphy_` and the design's name, as an identifier.
    pub fn module_name(&self) -> String {
        format!("airphy_{}", self.name.replace(['-', '.'], "_"))
    }

    /// Every parameter as ` -p name=value`.
    #[doc(hidden)]
    pub fn flags(&self) -> String {
        self.values
            .iter()
            .map(|(name, value)| format!(" -p {name}={}", value_text(value)))
            .collect()
    }

    /// The Verilog file that `airphy export` writes, with `module` as its top.
    pub fn export(&self, module: &str, aresetn: bool) -> Result<Export, verilog::Error> {
        let flags = self.flags();
        let (form, reset) = if aresetn {
            (" --aresetn", "aresetn is synchronous and active low")
        } else {
            ("", "rst is synchronous and active high")
        };
        let span = match self.design.receiver() {
            Some(_) => "in its pipelines, beside the time in which a packet arrives",
            None if self.design.bursts().is_some() => "at most from a burst's end to its last byte",
            None if self.name.strip_suffix("-rx").is_some_and(crate::upstream::has_reports) => {
                "at most from 128 symbols after a burst to its report's end"
            }
            None => "from the first beat in to the first beat out",
        };
        let exporter = Exporter::new(module)?
            .aresetn(aresetn)
            .note("Design", self.summary)
            .note(
                "Made by",
                format!("airphy export {}{flags} --name {module}{form} -o .", self.name),
            )
            .note("Version", env!("CARGO_PKG_VERSION"))
            .note("Licence", "SPDX-License-Identifier: MIT OR Apache-2.0")
            .note("Latency", format!("{} clocks {span}, without stalls", self.design.latency()))
            .note("Reset", format!("{reset}; one clock is enough"));
        self.design
            .port_notes()
            .into_iter()
            .fold(exporter, |exporter, line| exporter.note("Port", line))
            .export(&*self.design.circuit())
    }
}
