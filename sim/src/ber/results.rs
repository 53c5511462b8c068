//! The trials that have been run, and those that are still wanted.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::counts::{Counts, Interval};
use super::{Error, Setup};

/// Trials double in length this often: a bad point ends soon, and a good one wastes little lead-in.
const DOUBLINGS: u64 = 4;

/// When a point ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stop {
    /// After the trial that brings the packet errors to this many.
    pub errors: u64,
    /// At the latest, after this many packets.
    pub packets: u64,
}

impl Stop {
    /// The most packets in a point.
    pub const MOST_PACKETS: u64 = 1_000_000_000;
}

/// Part `.0`, counted from 1, of `.1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard(pub u64, pub u64);

impl Shard {
    /// All the work.
    pub const WHOLE: Self = Self(1, 1);

    /// The one of `shards` that runs `trial`. The points start their rounds at different shards.
    pub fn owner(shards: u64, snr: f64, trial: Trial) -> Self {
        let start = ((snr * 1e3).round() as i64 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        Self((start + trial.number) % shards + 1, shards)
    }
}

/// A trial of some point. The limit on packets may cut the last one short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trial {
    /// Counted from 0.
    pub number: u64,
    /// Its length.
    pub packets: u64,
}

/// The trials at one ratio.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Point {
    /// The ratio in dB.
    pub snr: f64,
    stop: Stop,
    first_trial: u64,
    pub(super) trials: BTreeMap<Trial, Counts>,
}

/// A point in a file. Each trial is a line of numbers: its own, and then its counts.
#[derive(Serialize, Deserialize)]
struct Stored {
    snr_db: f64,
    stop: Stop,
    first_trial: u64,
    trials: Vec<String>,
}

impl From<Point> for Stored {
    fn from(Point { snr, stop, first_trial, trials }: Point) -> Self {
        let line = |(trial, counts): (Trial, Counts)| {
            format!("{} {}", trial.number, counts.to_array().map(|n| n.to_string()).join(" "))
        };
        Self { snr_db: snr, stop, first_trial, trials: trials.into_iter().map(line).collect() }
    }
}

impl TryFrom<Stored> for Point {
    type Error = String;
    fn try_from(Stored { snr_db: snr, stop, first_trial, trials }: Stored) -> Result<Self, String> {
        let lengths = 1..=Stop::MOST_PACKETS;
        let sound = stop.errors > 0 && lengths.contains(&stop.packets) && snr.abs() <= 150.0;
        if !sound || !lengths.contains(&first_trial) {
            return Err(format!("the point at {snr} dB is damaged"));
        }
        let read = |line: &str| {
            let numbers: Result<Vec<u64>, _> = line.split_whitespace().map(str::parse).collect();
            let [number, counts @ ..] = <[u64; 8]>::try_from(numbers.ok()?).ok()?;
            let counts = Counts::from_array(counts);
            let sound = counts.packet_errors <= counts.packets && counts.bit_errors <= counts.bits;
            sound.then_some((Trial { number, packets: counts.packets }, counts))
        };
        let trials = trials.iter().map(|line| read(line).ok_or(format!("{line:?} is no trial")));
        Ok(Self { snr, stop, first_trial, trials: trials.collect::<Result<_, _>>()? })
    }
}

/// A point's result.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Summary {
    /// The ratio.
    pub snr_db: f64,
    /// The sums.
    #[serde(flatten)]
    pub counts: Counts,
    /// The rate of bit errors.
    pub bit_error_rate: Interval,
    /// The rate of packet errors.
    pub packet_error_rate: Interval,
    /// Whether no trial is missing. If one is, the counts are of those at hand.
    pub complete: bool,
}

impl Point {
    /// The trials that may belong to the result, with the counts of those that have been run.
    fn row(&self) -> impl Iterator<Item = (Trial, Option<&Counts>)> {
        let (mut left, mut errors) = (self.stop.packets, 0);
        (0..).map_while(move |number: u64| {
            let packets = (self.first_trial << number.min(DOUBLINGS)).min(left);
            let (trial, goes_on) = (Trial { number, packets }, errors < self.stop.errors);
            let counts = self.trials.get(&trial);
            left -= packets;
            errors += counts.map_or(0, |counts| counts.packet_errors);
            (goes_on && packets > 0).then_some((trial, counts))
        })
    }

    /// The trials that are missing, in order.
    pub fn wanted(&self) -> impl Iterator<Item = Trial> {
        self.row().filter(|(_, counts)| counts.is_none()).map(|(trial, _)| trial)
    }

    /// Its counts and rates.
    pub fn summary(&self) -> Summary {
        let trials: Vec<_> = self.row().filter_map(|(_, counts)| counts.copied()).collect();
        Summary {
            snr_db: self.snr,
            counts: trials.iter().sum(),
            bit_error_rate: Interval::of_bits(&trials),
            packet_error_rate: Interval::of_packets(&trials),
            complete: self.wanted().next().is_none(),
        }
    }
}

/// A curve, finished or not.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Results {
    /// What is measured.
    #[serde(flatten)]
    pub setup: Setup,
    /// The part of the work that they are.
    pub shard: Shard,
    /// By rising ratio.
    #[serde(rename = "trials")]
    pub points: Vec<Point>,
}

impl Results {
    /// No points yet.
    pub fn new(setup: &Setup) -> Self {
        Self { setup: setup.clone(), shard: Shard::WHOLE, points: Vec::new() }
    }

    /// The point at `snr`, which is added if it is new. From now on it ends by `stop`.
    pub(super) fn point(&mut self, snr: f64, stop: Stop, first_trial: u64) -> &mut Point {
        let at = self.points.iter().position(|point| point.snr == snr).unwrap_or_else(|| {
            let at = self.points.partition_point(|point| point.snr < snr);
            self.points.insert(at, Point { snr, stop, first_trial, trials: BTreeMap::new() });
            at
        });
        let point = &mut self.points[at];
        (point.stop, point.first_trial) = (stop, first_trial);
        point
    }

    /// Refuses, and names the difference, unless these are results of `setup`.
    pub fn check_setup(&self, setup: &Setup) -> Result<(), Error> {
        let differs = |(ours, theirs): &(_, _)| ours != theirs;
        match flat(&self.setup).into_iter().zip(flat(setup)).find(differs) {
            Some((ours, theirs)) => Err(Error::Refused(format!("it has {ours}, not {theirs}"))),
            None => Ok(()),
        }
    }

    /// Adds the trials of `other`. Where the two have different stopping rules, the longer holds.
    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        other.check_setup(&self.setup)?;
        self.shard = Shard::WHOLE;
        for Point { snr, mut stop, first_trial, trials } in other.points {
            if let Some(Point { stop: ours, .. }) = self.points.iter().find(|p| p.snr == snr) {
                stop.errors = stop.errors.max(ours.errors);
                stop.packets = stop.packets.max(ours.packets);
            }
            let point = self.point(snr, stop, first_trial);
            for (trial, counts) in trials {
                if *point.trials.entry(trial).or_insert(counts) != counts {
                    return Err(Error::Refused(format!(
                        "its trial {} at {snr} dB has other counts, so another build made it",
                        trial.number
                    )));
                }
            }
        }
        Ok(())
    }
}

/// Each value in `setup` as `name=value`, in an order that does not depend on the file's.
pub(super) fn flat(setup: &Setup) -> Vec<String> {
    let Setup { name, channel, seed, engine, .. } = setup;
    let mut parameters = setup.changes();
    parameters.sort();
    let channel = serde_json::json!(channel);
    let channel = channel.as_object().into_iter().flatten();
    let mut all = vec![name.clone()];
    all.extend(parameters.iter().map(|(name, value)| format!("{name}={value}")));
    all.extend(channel.map(|(name, value)| format!("{}={}", name.replace('_', "-"), brief(value))));
    all.extend([format!("seed={seed}"), format!("engine={engine}")]);
    all
}

/// An impairment much as its flag gives it.
fn brief(value: &Value) -> String {
    match value {
        Value::Array(all) if !all.is_empty() => Vec::from_iter(all.iter().map(brief)).join(","),
        Value::Null | Value::Array(_) => "none".into(),
        Value::Object(parts) => Vec::from_iter(parts.values().map(brief)).join(":"),
        other => other.to_string().trim_end_matches(".0").into(),
    }
}
