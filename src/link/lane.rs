//! One direction at work. The signal's time passes only while a frame is under way.

use std::sync::atomic::{AtomicBool, Ordering};

use airphy_sim::channel::{Channel, Impairments, to_float, to_integer};
use airphy_sim::cosim::{self, Engine, EngineKind};
use airphy_sim::design::{Beat, Stage};
use airphy_sim::reception::beat_sample;
use anyhow::{Result, bail};
use serde::Serialize;

use super::packets::FILL;
use super::path::{Framing, Path};
use super::port::{Inbox, Port};
use crate::report::{CheckFailed, note};

const PROBES: usize = 8;

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Tally {
    /// The frames that went into the transmitter, and those that left the receiver whole.
    pub sent: u64,
    pub received: u64,
    /// Frames that were not sent.
    pub too_long: u64,
    pub dropped: u64,
    /// Received frames that the far end did not take.
    pub unclaimed: u64,
    /// The signal's length.
    pub air_seconds: f64,
}

pub(super) struct Lane<'a> {
    path: &'a Path,
    framing: Box<dyn Framing>,
    transmitter: Engine<'a>,
    channel: Channel,
    receiver: Engine<'a>,
    tally: Tally,
}

/// A difference between circuit and model is a failed check, and no fault of the user's.
fn judged(error: cosim::Error) -> anyhow::Error {
    match error {
        cosim::Error::Failed(failure) => CheckFailed(failure.to_string()).into(),
        other => other.into(),
    }
}

impl<'a> Lane<'a> {
    pub fn new(
        path: &'a Path,
        impairments: &Impairments,
        engine: EngineKind,
        seed: u64,
    ) -> Result<Self> {
        let mut channel = Channel::new(impairments, &path.signal, seed)?;
        channel.fit();
        Ok(Self {
            path,
            framing: path.framing()?,
            transmitter: Engine::new(&*path.transmitter.design, engine, None)?,
            channel,
            receiver: Engine::new(&*path.receiver.design, engine, None)?,
            tally: Tally::default(),
        })
    }

    /// Gives the transmitter `input`, and returns the frames that come out of the receiver.
    fn pass(&mut self, input: &[Beat]) -> Result<Vec<Vec<u8>>> {
        let (mut sent, mut heard, mut output, mut frames) = Default::default();
        self.transmitter.feed(input, &mut sent).map_err(judged)?;
        let samples: Vec<_> = sent.into_iter().map(|beat| to_float(beat_sample(beat))).collect();
        self.tally.air_seconds +=
            samples.len() as f64 / (self.path.symbol_rate * self.path.signal.sps);
        self.channel.push(&samples, &mut heard);
        let beats: Vec<_> = heard.into_iter().map(|it| self.framing.beat(to_integer(it))).collect();
        self.receiver.feed(&beats, &mut output).map_err(judged)?;
        self.framing.receive(&output, &mut frames);
        Ok(frames)
    }

    fn fill(&mut self) -> Result<Vec<Vec<u8>>> {
        let mut input = Vec::new();
        self.framing.fill(&mut input);
        self.pass(&input)
    }

    /// Sends idle packets until a continuous receiver has locked, and stayed so for as long as a
    /// frame takes. A receiver of bursts only hears the noise for that long.
    pub fn lock(&mut self, stop: &AtomicBool) -> Result<()> {
        let receiver = self.path.receiver.design.receiver();
        let stages = receiver.map(|receiver| receiver.stages()).unwrap_or_default();
        let patience = receiver.map_or(0, |receiver| 3 * receiver.lead_in() / FILL);
        let (mut fills, mut steady) = (0, 0);
        while steady < self.framing.fills() && !stop.load(Ordering::Relaxed) {
            self.fill()?;
            let status = self.receiver.status();
            let unlocked = stages.iter().find(|stage| status.get(stage.port) == Some(0));
            (fills, steady) = (fills + 1, if unlocked.is_none() { steady + 1 } else { 0 });
            if let Some(Stage { name, .. }) = unlocked.filter(|_| fills > patience) {
                bail!(CheckFailed(format!(
                    "{name} does not lock in the receiver; raise --snr, ease the channel, or \
                     choose a lower -p mod"
                )));
            }
        }
        if stages.is_empty() { self.probe(stop) } else { Ok(()) }
    }

    /// A receiver of bursts has no lock, so short frames show whether it hears. They go no further.
    fn probe(&mut self, stop: &AtomicBool) -> Result<()> {
        for _ in 0..PROBES {
            let mut input = Vec::new();
            self.framing.send(&[vec![0; self.framing.longest().min(60)]], &mut input)?;
            let mut arrived = self.pass(&input)?.len();
            for _ in 0..self.framing.fills() {
                arrived += self.fill()?.len();
            }
            if arrived > 0 || stop.load(Ordering::Relaxed) {
                return Ok(());
            }
        }
        bail!(CheckFailed(format!(
            "none of {PROBES} test frames gets through; raise --snr, ease the channel, or choose \
             a lower modulation"
        )))
    }

    /// Carries the frames in `inbox` to `exit`, until it is told to `stop` and they have arrived.
    pub fn bridge(mut self, inbox: &Inbox, exit: &Port, stop: &AtomicBool) -> Result<Tally> {
        let (mut under_way, mut fills_left) = (0, 0);
        loop {
            let busy = under_way > 0 && fills_left > 0;
            let mut frames = match stop.load(Ordering::Relaxed) {
                true if !busy => break,
                true => Vec::new(),
                false => inbox.take(!busy)?,
            };
            frames.retain(|frame| self.fits(frame));
            let arrived = if !frames.is_empty() {
                under_way = frames.len() + if busy { under_way } else { 0 };
                fills_left = self.framing.fills();
                self.tally.sent += frames.len() as u64;
                let mut input = Vec::new();
                self.framing.send(&frames, &mut input)?;
                self.pass(&input)?
            } else if busy {
                fills_left -= 1;
                self.fill()?
            } else {
                continue;
            };
            under_way = under_way.saturating_sub(arrived.len());
            for frame in arrived {
                self.tally.received += 1;
                self.tally.unclaimed += u64::from(!exit.send(&frame));
            }
        }
        Ok(Tally { dropped: inbox.dropped(), ..self.tally })
    }

    fn fits(&mut self, frame: &[u8]) -> bool {
        let (length, longest) = (frame.len(), self.framing.longest());
        if length > longest && self.tally.too_long == 0 {
            note(format_args!(
                "warning: {} carries frames of up to {longest} bytes, and one has {length}; lower \
                 the MTU, or raise -p grant or frame",
                self.path.phy
            ));
        }
        self.tally.too_long += u64::from(length > longest);
        length <= longest
    }
}
