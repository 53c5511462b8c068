//! Trials of an upstream: a frame in each grant, and each burst as if from another modem.

use std::collections::VecDeque;

use airphy_golden::phy::qam_burst::Contents;
use airphy_golden::phy::upstream::{self, Grant, RxPlan};
use rand::Rng;

use super::counts::{Course, Tally, distance};
use super::{Error, Experiment, Setup, Task};
use crate::catalogue::upstream_rx::Rx;
use crate::channel::{Channel, Impairments, to_integer};
use crate::cosim::Engine;
use crate::upstream::{Air, Burst, Listener, input_beat, read};

/// A packet's bytes, unless the grant holds fewer.
pub(super) const FRAME_BYTES: usize = 1500;
/// A burst is known by its time, to within this many symbols.
const TOLERANCE: f64 = 8.0;
pub(super) const FIRST_TRIAL: u64 = 64;

/// The bytes in each packet, and those that the grant must get right for it.
pub(super) fn lengths(phy: &upstream::Upstream) -> (usize, usize) {
    let length = phy.room().min(FRAME_BYTES);
    (length, length + phy.payload.overhead())
}

pub(super) struct Upstream {
    phy: upstream::Upstream,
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
        let phy = read(&setup.name, &setup.changes())?;
        setup.channel.check(&Air::new(&phy, &[])?.signal()).map_err(Error::Channel)?;
        if lengths(&phy).0 == 0 {
            return Err(Error::Refused("a grant holds no frame; give -p grant more slots".into()));
        }
        let mut heard =
            upstream::Upstream { sps: setup.channel.resample.unwrap_or(phy.sps), ..phy.clone() };
        heard.station.invert ^= setup.channel.invert;
        let receiver = RxPlan::new(&heard, std::slice::from_ref(&phy.profile))?.into();
        Ok(Self { phy, receiver, channel: setup.channel.clone() })
    }
}

impl Experiment for Upstream {
    fn first_trial(&self) -> u64 {
        FIRST_TRIAL
    }

    fn run(&self, mut task: Task) -> Result<Option<Course>, Error> {
        let (random, phy) = (&mut task.random, &self.phy);
        let (mut air, spread) = (Air::new(phy, &self.receiver.plan.profiles)?, phy.spread);
        // Es/N0 is that of the weaker bursts, and the level is set for the stronger.
        let impairments = Impairments { snr: Some(task.snr), gain: 0.0, ..self.channel.clone() };
        let mut channel = Channel::new(&impairments, &air.signal(), random.r#gen())?;
        channel.fit();
        channel.amplify(self.channel.gain - spread);

        let (length, expected) = (lengths(phy).0, self.receiver.plan.usual());
        let tally = Tally::new(8 * length as u64);
        let mut judge = Judge { sent: VecDeque::new(), contents: phy.payload, tally };
        let (mut engine, mut listener) =
            (Engine::new(&self.receiver, task.engine, None)?, Listener::default());
        let (mut received, mut output) = (Vec::new(), Vec::new());
        let station = phy.station.clone();
        let early = station.advance(phy).div_ceil(phy.slot as u64);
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
                let time = grant.start * phy.slot as u64 - grant.station.advance(phy);
                let time = impairments.sampled(time as f64 + impairments.delay);
                judge.sent.push_back((time, number, bytes));
                grant.start += u64::from(phy.slots);
            } else {
                let rest =
                    (self.receiver.flush() as f64 / phy.sps) as u64 + impairments.delay as u64;
                grant.start += early + rest.div_ceil(phy.slot as u64);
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
        let samples = engine.fed();
        engine.finish(&mut output)?;
        listener.hear(&output).into_iter().for_each(|burst| judge.take(burst));
        Ok(Some(judge.tally.finish(task.packets, samples)))
    }
}
