//! One direction's PHY: its two designs, and how frames get into one and out of the other.

use airphy_golden::phy::ieee80216::mode_b::NAME as MODE_B;
use airphy_sim::catalogue::{self, Changes, Configured, Entry, mode_b};
use airphy_sim::channel::{Signal, burst_power, mean_power, to_float};
use airphy_sim::design::Beat;
use airphy_sim::reception::{beat_sample, sample_beat};
use airphy_sim::upstream;
use anyhow::{Context, Result, bail, ensure};
use num_complex::Complex;

use super::cells::Cells;
use super::grants::Grants;
use super::mode_b::Frames;
use super::packets::Packets;
use super::{DIRECTIONS, eofdm};
use crate::parameters::{end_of, phys};

/// The links whose two ways have different PHYs.
const PAIRS: [(&str, [&str; 2]); 3] = [
    ("f1499", ["f1499-down", "f1499-up"]),
    ("802.16", [MODE_B, "802.16-up"]),
    ("eofdm", airphy_sim::eofdm::NAMES),
];

/// Ethernet frames to a transmitter's input, and a receiver's output to frames.
pub(super) trait Framing {
    /// The longest frame that it carries.
    fn longest(&self) -> usize;

    /// Appends the input for `frames`.
    fn send(&mut self, frames: &[Vec<u8>], beats: &mut Vec<Beat>) -> Result<()>;

    /// Appends the input for a little time without frames.
    fn fill(&mut self, beats: &mut Vec<Beat>);

    /// How often that must be done before a frame is sure to have left the receiver.
    fn fills(&self) -> usize;

    /// The receiver's next input.
    fn beat(&mut self, sample: Complex<i16>) -> Beat {
        sample_beat(sample)
    }

    /// Appends the good frames that the receiver's output completes.
    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>);
}

pub(super) struct Path {
    pub phy: &'static str,
    pub transmitter: Configured,
    pub receiver: Configured,
    pub signal: Signal,
    pub symbol_rate: f64,
    changes: Vec<(String, String)>,
}

/// The way down and the way up of the link called `name`.
pub(super) fn both(name: &str, changes: &Changes) -> Result<[Path; 2]> {
    let pair = PAIRS.iter().find(|pair| name.eq_ignore_ascii_case(pair.0));
    let names = pair.map_or([name; 2], |pair| pair.1);
    let carries = |phy: &&str| {
        end_of(phy, "-tx").is_ok_and(|entry| has(entry, "payload") || entry.phy() == Some(MODE_B))
    };
    if !names.iter().all(carries) {
        let choices = phys().into_iter().filter(carries).chain(PAIRS.map(|pair| pair.0));
        bail!("no PHY {name:?} carries Ethernet; {}", catalogue::hint(name, choices));
    }
    let entries = [end_of(names[0], "-tx")?, end_of(names[1], "-tx")?];
    let path = |way: usize| {
        let own = |(name, value): &(String, String)| {
            let name = match name.split_once('.') {
                Some((prefix, _)) if prefix == DIRECTIONS[1 - way] => return None,
                Some((prefix, name)) if prefix == DIRECTIONS[way] => name,
                _ if !has(entries[way], name) && has(entries[1 - way], name) => return None,
                _ => name,
            };
            Some((name.to_owned(), value.clone()))
        };
        let path = Path::new(entries[way], changes.iter().filter_map(own).collect());
        path.with_context(|| match names[0] == names[1] {
            true => format!("the way {}", DIRECTIONS[way]),
            false => format!("the way {0}, whose own parameters are -p {0}.KEY", DIRECTIONS[way]),
        })
    };
    Ok([path(0)?, path(1)?])
}

fn has(entry: &Entry, name: &str) -> bool {
    let given = [(name.to_owned(), String::new())];
    entry.parameters().iter().any(|parameter| catalogue::sets(&given, &parameter.name))
}

impl Path {
    fn new(entry: &'static Entry, mut changes: Vec<(String, String)>) -> Result<Self> {
        let phy = entry.phy().unwrap_or_default();
        if has(entry, "payload") {
            changes.insert(0, ("payload".into(), "ethernet".into()));
        }
        let transmitter = entry.configure(&changes)?;
        ensure!(
            transmitter.values.get("payload").is_none_or(|payload| payload == "ethernet"),
            "a link carries Ethernet; leave out payload"
        );
        let receiver = end_of(phy, "-rx")?.configure(&changes)?;
        if let Some((signal, symbol_rate)) = eofdm::signal_of(phy, &changes)? {
            return Ok(Self { phy, transmitter, receiver, signal, symbol_rate, changes });
        }
        let value = |name: &str| transmitter.values.get(name).and_then(|value| value.as_f64());
        let (sps, symbol_rate) = match (transmitter.design.transmitter(), value("oversample")) {
            (Some(continuous), _) => (continuous.sps() as f64, continuous.symbol_rate()),
            (None, Some(oversample)) => (oversample, airphy_golden::phy::wlan::SAMPLE_RATE),
            (None, None) => value("sps").zip(value("symbol-rate")).context("it has no rate")?,
        };
        let mut signal = Signal::new(sps, 1.0);
        signal.is_ofdm = receiver.design.bursts().is_some();
        signal.rolloff = value("rolloff").filter(|&given| given > 0.0).unwrap_or(signal.rolloff);
        let mut path = Self { phy, transmitter, receiver, signal, symbol_rate, changes };
        path.signal.power = path.power()?;
        Ok(path)
    }

    /// A framing as after reset.
    pub fn framing(&self) -> Result<Box<dyn Framing>> {
        if let Some(framing) = eofdm::framing(self.phy, &self.changes)? {
            return Ok(framing);
        }
        let (tx, rx) = (&self.transmitter.design, &self.receiver.design);
        Ok(match (tx.transmitter().zip(rx.receiver()), rx.bursts()) {
            (Some((tx, rx)), _) => Box::new(Packets::new(tx, rx)),
            (None, Some(phy)) => Box::new(Cells::new(phy)?),
            (None, None) if self.phy == MODE_B => {
                Box::new(Frames::new(mode_b::phy(&catalogue::settings(MODE_B, &self.changes)?)?)?)
            }
            (None, None) => Box::new(Grants::new(&upstream::read(self.phy, &self.changes)?)?),
        })
    }

    /// The signal's power while it is on, from the transmitter's model. The first half of that
    /// signal is left out, since an interleaver starts full of zeros.
    fn power(&self) -> Result<f64> {
        let (mut framing, mut input, mut output) = (self.framing()?, Vec::new(), Vec::new());
        let frame: Vec<_> = (0..framing.longest().min(1000)).map(|n| (n * n % 251) as u8).collect();
        ensure!(!frame.is_empty(), "a grant holds no frame; give a larger grant");
        framing.send(&vec![frame; 24], &mut input)?;
        let mut model = self.transmitter.design.model();
        input.into_iter().for_each(|beat| model.push(beat, &mut output));
        let samples = output[output.len() / 2..].iter().map(|&beat| to_float(beat_sample(beat)));
        Ok(match self.signal.is_ofdm {
            true => burst_power(samples, self.signal.sps as usize),
            false => mean_power(samples),
        })
    }
}
