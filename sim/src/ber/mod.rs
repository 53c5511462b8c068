//! Error rates of a PHY or a decoder against the signal-to-noise ratio.
//!
//! A point of a curve is a row of numbered trials, whose counts follow from the setup, the ratio
//! and the number alone. The point's result is the shortest run of them from the first that meets
//! its stopping rule. So threads, shards and interruptions cannot change it.

mod bursts;
mod counts;
mod decoders;
mod eofdm;
mod link;
mod mode_b;
mod plot;
mod results;
mod sweep;
#[cfg(test)]
mod tests;
mod theory;
mod upstream;

use airphy_golden::phy::ieee80216::mode_b::NAME;
use airphy_golden::settings::ParamError;
pub use counts::{Counts, Course, Interval};
pub use plot::plot;
use rand::SeedableRng;
pub use results::{Point, Results, Shard, Stop, Summary, Trial};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
pub use sweep::Sweep;

use crate::bursts::OfdmPhy;
use crate::catalogue::{self, Changes, ENTRIES, Entry, value_text};
use crate::channel::Impairments;
use crate::cosim::{self, EngineKind};
use crate::design::Random;

const DECODERS: [&str; 3] = ["viterbi", "rs-decoder", "btc-decoder"];

/// Why there is no result.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A name or a parameter is wrong.
    #[error(transparent)]
    Catalogue(#[from] catalogue::Error),
    /// The Verilog could not be run, or differs from the model.
    #[error(transparent)]
    Engine(#[from] cosim::Error),
    /// An impairment is out of range.
    #[error(transparent)]
    Channel(ParamError),
    /// What was asked for cannot be done.
    #[error("{0}")]
    Refused(String),
}

impl From<ParamError> for Error {
    fn from(error: ParamError) -> Self {
        Self::Catalogue(error.into())
    }
}

/// All that decides a trial's counts, but for its ratio and its number.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    /// The PHY or the decoder.
    pub name: String,
    /// All of its parameters.
    pub parameters: Map<String, Value>,
    /// The channel, without its noise.
    pub channel: Impairments,
    /// The seed of the data and the channel.
    pub seed: u64,
    /// What runs the receiver or the decoder: `golden`, `rtl` or `cosim`.
    pub engine: String,
}

impl Setup {
    /// The model of `name` in white noise.
    pub fn new(name: &str, changes: &Changes) -> Result<Self, Error> {
        let receivers = ENTRIES.iter().filter(|entry| entry.name().ends_with("-rx"));
        let names = || DECODERS.into_iter().chain(receivers.clone().filter_map(Entry::phy));
        let lower = name.to_lowercase();
        let Some(name) = names().find(|known| *known == lower.trim_end_matches("-rx")) else {
            let hint = catalogue::hint(name, names());
            return Err(Error::Refused(format!("{name:?} is no decoder or receiver; {hint}")));
        };
        let entry = if DECODERS.contains(&name) { name.into() } else { format!("{name}-rx") };
        Ok(Self {
            name: name.into(),
            parameters: catalogue::find(&entry)?.configure(changes)?.values,
            channel: Impairments::default(),
            seed: 1,
            engine: "golden".into(),
        })
    }

    /// Whether it is a decoder alone, which sees BPSK in white noise.
    pub fn is_decoder(&self) -> bool {
        DECODERS.contains(&self.name.as_str())
    }

    /// Whether it is a PHY of OFDM bursts, whose ratio is taken over 20 MHz.
    pub fn is_ofdm(&self) -> bool {
        OfdmPhy::NAMES.contains(&self.name.as_str())
    }

    /// What the ratio is.
    pub fn ratio(&self) -> &'static str {
        match self.is_decoder() {
            true => "Eb/N0",
            false if self.is_ofdm() => "SNR",
            false if crate::eofdm::NAMES.contains(&self.name.as_str()) => "C/N",
            false => "Es/N0",
        }
    }

    fn changes(&self) -> Vec<(String, String)> {
        self.parameters.iter().map(|(name, value)| (name.clone(), value_text(value))).collect()
    }

    fn engine(&self) -> EngineKind {
        match self.engine.as_str() {
            "rtl" => EngineKind::Rtl,
            "cosim" => EngineKind::Cosim,
            _ => EngineKind::Golden,
        }
    }

    fn experiment(&self) -> Result<Box<dyn Experiment>, Error> {
        match self.is_decoder() {
            true => decoders::new(self),
            false if self.is_ofdm() => Ok(Box::new(bursts::Bursts::new(self)?)),
            false if crate::eofdm::NAMES.contains(&self.name.as_str()) => eofdm::new(self),
            false if self.name == NAME => Ok(Box::new(mode_b::Frames::new(self)?)),
            false if crate::upstream::NAMES.contains(&self.name.as_str()) => {
                Ok(Box::new(upstream::Upstream::new(self)?))
            }
            false => Ok(Box::new(link::Link::from_catalogue(self)?)),
        }
    }

    /// Runs one trial of so many `packets`, however long that is.
    pub fn trial(&self, snr: f64, packets: u64) -> Result<Course, Error> {
        let (engine, random) = (self.engine(), self.random(snr, 0));
        let task = Task { snr, packets, engine, random, sent: &|_| true };
        Ok(self.experiment()?.run(task)?.unwrap_or_default())
    }

    /// The parameters of a receiver of OFDM, which is told of an inverted spectrum.
    fn told(&self) -> Vec<(String, String)> {
        let inverts = self.channel.invert.then(|| ("invert".into(), "true".into()));
        self.changes().into_iter().chain(inverts).collect()
    }

    /// The generator of one trial.
    fn random(&self, snr: f64, trial: u64) -> Random {
        let words = [self.seed, snr.to_bits(), trial, 0].map(u64::to_le_bytes);
        Random::from_seed(std::array::from_fn(|at| words[at / 8][at % 8]))
    }
}

/// What one trial is to do.
struct Task<'a> {
    snr: f64,
    packets: u64,
    engine: EngineKind,
    random: Random,
    /// Hears of packets as they are sent, and says whether the trial is still wanted.
    sent: &'a dyn Fn(u64) -> bool,
}

/// Something whose errors can be counted.
trait Experiment: Sync {
    /// The packets in a point's first trial.
    fn first_trial(&self) -> u64;

    /// Runs a trial. One that is no longer wanted gives nothing.
    fn run(&self, task: Task) -> Result<Option<Course>, Error>;
}
