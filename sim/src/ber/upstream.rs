//! Trials of F.1499's upstream: a frame in each grant, and each burst as if from another modem.

use std::collections::VecDeque;

use airphy_golden::framing::ethernet::MAC_OVERHEAD;
use airphy_golden::phy::f1499_up::{Contents, F1499Up, F1499UpSettings, Grant};
use airphy_golden::sync::burst_carrier::FLUSH;
use rand::Rng;

use super::counts::{Counts, Tally, distance};
use super::{Error, Experiment, Setup, Task};
use crate::catalogue::f1499_up_rx::Rx;
use crate::catalogue::settings;
use crate::channel::{Channel, Impairments, to_integer};
use crate::cosim::Engine;
use crate::upstream::{Air, Burst, Listener, NAME, input_beat};

/// A packet's bytes, unless the grant holds fewer.
const FRAME_BYTES: usize = 1500;
/// A burst is known by its time, to within this many symbols.
const TOLERANCE: f64 = 8.0;
const FIRST_TRIAL: u64 = 64;

/// The bytes in each packet, and those that the grant must get right for it.
pub(super) fn lengths(phy: &F1499Up) -> (usize, usize) {
    let overhead = if phy.settings.payload == Contents::Ethernet { MAC_OVERHEAD } else { 0 };
    let room = phy.codewords(&phy.profile, phy.slots).data_bytes().saturating_sub(overhead);
    (room.min(FRAME_BYTES), room.min(FRAME_BYTES) + overhead)
}

pub(super) struct Upstream {
    phy: F1499Up,
    receiver: Rx,
    channel: Impairments,
}

/// Compares the bursts that come out with those that were sent.
struct Judge {
    /// Each burst that may yet come: its time, its number and its packet.
    sent: VecDeque<(f64, u64, Vec<u8>)>,
    contents: Contents,
    tally: Tally,
}

impl Judge {
    fn take(&mut self, burst: Burst) {
        let time = burst.report.arrival(self.sent.front().map_or(0.0, |sent| sent.0));
        while self.sent.pop_front_if(|sent| sent.0 < time - TOLERANCE).is_some() {}
        let Some((_, number, sent)) = self.sent.pop_front_if(|sent| sent.0 < time + TOLERANCE)
        else {
            return;
        };
        let (bytes, failed) = match (self.contents, burst.packets.first()) {
            (Contents::Ethernet, Some(frame)) => (frame.bytes.clone(), frame.failed),
            _ => (
                burst.packets.into_iter().flat_map(|it| it.bytes).take(sent.len()).collect(),
                false,
            ),
        };
        if bytes.len() == sent.len() {
            self.tally.miss_until(number);
            self.tally.arrived(distance(&sent, &bytes), failed);
        }
    }
}

impl Upstream {
    pub fn new(setup: &Setup) -> Result<Self, Error> {
        let mut settings: F1499UpSettings = settings(NAME, &setup.changes())?;
        let phy = F1499Up::new(&settings)?;
        setup.channel.check(&Air::new(&phy, &[])?.signal()).map_err(Error::Channel)?;
        if lengths(&phy).0 == 0 {
            return Err(Error::Refused("a grant holds no frame; give -p grant more slots".into()));
        }
        settings.sps = setup.channel.resample.unwrap_or(settings.sps);
        settings.invert ^= setup.channel.invert;
        Ok(Self { phy, receiver: Rx::of(&settings)?, channel: setup.channel.clone() })
    }
}

impl Experiment for Upstream {
    fn first_trial(&self) -> u64 {
        FIRST_TRIAL
    }

    fn run(&self, mut task: Task) -> Result<Option<Counts>, Error> {
        let (random, phy) = (&mut task.random, &self.phy);
        let (mut air, spread) = (Air::new(phy, &self.receiver.plan.profiles)?, phy.settings.spread);
        // Es/N0 is that of the weaker bursts, and the level is set for the stronger.
        let impairments = Impairments { snr: Some(task.snr), gain: 0.0, ..self.channel.clone() };
        let mut channel = Channel::new(&impairments, &air.signal(), random.r#gen())?;
        channel.fit();
        channel.amplify(self.channel.gain - spread);

        let (length, expected) = (lengths(phy).0, self.receiver.plan.usual());
        let tally = Tally::new(8 * length as u64);
        let mut judge = Judge { sent: VecDeque::new(), contents: phy.settings.payload, tally };
        let (mut engine, mut listener) =
            (Engine::new(&self.receiver, task.engine, None)?, Listener::default());
        let (mut received, mut output) = (Vec::new(), Vec::new());
        let station = phy.station.clone();
        let early = station.advance(phy.rate).div_ceil(phy.mini_slot as u64);
        let start = phy.first_slot(&station) + random.gen_range(0..8);
        let mut grant = Grant { start, slots: phy.slots, profile: 0, station };
        for number in 0..=task.packets {
            if number < task.packets {
                let bytes: Vec<u8> = (0..length).map(|_| random.r#gen()).collect();
                let path = Impairments {
                    delay: random.r#gen(),
                    phase: random.gen_range(0.0..360.0),
                    gain: grant.station.attenuation as f64 + spread * (number % 2) as f64,
                    ..Impairments::default()
                };
                air.send(&grant, [&bytes], &path).map_err(|it| Error::Refused(it.to_string()))?;
                let time = grant.start * phy.mini_slot as u64 - grant.station.advance(phy.rate);
                let time =
                    (time as f64 + impairments.delay) / (1.0 + impairments.clock_offset * 1e-6);
                judge.sent.push_back((time, number, bytes));
                grant.start += u64::from(phy.slots);
            } else {
                let rest = 2 * FLUSH as u64 + impairments.delay as u64;
                grant.start += early + rest.div_ceil(phy.mini_slot as u64);
            }
            channel.push(&air.take(grant.start - early), &mut received);
            let input: Vec<_> =
                received.drain(..).map(|it| input_beat(to_integer(it), expected)).collect();
            engine.feed(&input, &mut output)?;
            listener.hear(&output).into_iter().for_each(|burst| judge.take(burst));
            output.clear();
            if number < task.packets && !(task.sent)(1) {
                return Ok(None);
            }
        }
        engine.finish(&mut output)?;
        listener.hear(&output).into_iter().for_each(|burst| judge.take(burst));
        Ok(Some(judge.tally.finish(task.packets)))
    }
}
