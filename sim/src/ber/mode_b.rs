//! Trials of Mode B: frames that are full of Ethernet frames, from the receiver's reset on.

use std::collections::VecDeque;

use airphy_golden::phy::ieee80216::mode_b::{Driver, ModeB, ModeBTx, NAME};
use rand::Rng;

use super::counts::{Course, Tally, distance};
use super::upstream::{FIRST_TRIAL, FRAME_BYTES};
use super::{Error, Experiment, Setup, Task};
use crate::catalogue::mode_b::{Rx, Tx, phy};
use crate::catalogue::settings;
use crate::channel::{Channel, Impairments, Signal, to_float, to_integer};
use crate::cosim::Engine;
use crate::design::Beat;
use crate::reception::sample_beat;
use crate::upstream::{Listener, full_power};

/// More packets than a frame holds, and than can be under way.
const WAITING: usize = 48;
const UNDER_WAY: usize = 4 * WAITING;

/// The bytes in each packet.
pub(super) fn length(phy: &ModeB) -> usize {
    phy.longest().min(FRAME_BYTES)
}

pub(super) struct Frames {
    transmitter: Tx,
    receiver: Rx,
    signal: Signal,
    channel: Impairments,
}

/// Knows a packet that comes out by its likeness to one that was sent.
struct Judge {
    sent: VecDeque<(u64, Vec<u8>)>,
    listener: Listener,
    tally: Tally,
}

impl Judge {
    fn take(&mut self, output: &mut Vec<Beat>) {
        for packet in self.listener.hear(output).into_iter().flat_map(|burst| burst.packets) {
            let wrong = |sent: &[u8]| {
                (sent.len() == packet.bytes.len()).then(|| distance(sent, &packet.bytes))
            };
            let is_like = |(_, sent): &(u64, Vec<u8>)| {
                wrong(sent).is_some_and(|bits| bits < 2 * sent.len() as u64)
            };
            let place = self.sent.iter().position(is_like);
            if let Some((number, sent)) =
                place.and_then(|place| self.sent.drain(..=place).next_back())
            {
                self.tally.miss_until(number);
                self.tally.arrived(distance(&sent, &packet.bytes), packet.failed);
            }
        }
        self.sent.drain(..self.sent.len().saturating_sub(UNDER_WAY));
        output.clear();
    }
}

impl Frames {
    pub fn new(setup: &Setup) -> Result<Self, Error> {
        let transmitter = Tx::of(phy(&settings(NAME, &setup.changes())?)?, None)?;
        let mut heard = transmitter.phy.clone();
        let signal = full_power(heard.settings.sps, heard.settings.rolloff);
        setup.channel.check(&signal).map_err(Error::Channel)?;
        if length(&heard) == 0 {
            return Err(Error::Refused("a frame holds no packet; give -p down-slots more".into()));
        }
        heard.settings.sps = setup.channel.resample.unwrap_or(heard.settings.sps);
        heard.settings.invert = setup.channel.invert;
        Ok(Self { transmitter, receiver: Rx::of(heard)?, signal, channel: setup.channel.clone() })
    }
}

impl Experiment for Frames {
    fn first_trial(&self) -> u64 {
        FIRST_TRIAL
    }

    fn run(&self, mut task: Task) -> Result<Option<Course>, Error> {
        let (random, Tx { phy, plan, .. }) = (&mut task.random, &self.transmitter);
        let (delay, phase): (f64, f64) = random.r#gen();
        let mut impairments =
            Impairments { snr: Some(task.snr), gain: 0.0, ..self.channel.clone() };
        (impairments.delay, impairments.phase) = (impairments.delay + delay, 360.0 * phase);
        let mut channel = Channel::new(&impairments, &self.signal, random.r#gen())?;
        channel.fit();
        channel.amplify(self.channel.gain);

        let (length, mut input) = (length(phy), Vec::new());
        let (mut driver, mut model) = (Driver::new(phy, plan, &mut input), ModeBTx::new(phy, plan));
        let mut engine = Engine::new(&self.receiver, task.engine, None)?;
        let tally = Tally::new(8 * length as u64);
        let mut judge = Judge { sent: VecDeque::new(), listener: Listener::default(), tally };
        let (mut waiting, mut output, mut number) = (Vec::new(), Vec::new(), 0);
        while number < task.packets {
            let packet = || (0..length).map(|_| random.r#gen()).collect();
            waiting.resize_with(WAITING.min((task.packets - number) as usize), packet);
            let count = driver.deal(&waiting, &mut input);
            judge.sent.extend((number..).zip(waiting.drain(..count)));
            number += count as u64;
            let is_last = number == task.packets;
            if is_last {
                driver.finish(&mut input);
            }
            input.drain(..).for_each(|beat| model.push(beat));
            let sent = std::mem::take(&mut model.emitter.stages).samples;
            let (mut sent, mut heard): (Vec<_>, _) =
                (sent.into_iter().map(to_float).collect(), Vec::new());
            let silence = self.receiver.flush() + (impairments.delay * self.signal.sps) as usize;
            sent.resize(sent.len() + usize::from(is_last) * silence, Default::default());
            channel.push(&sent, &mut heard);
            let beats: Vec<_> = heard.into_iter().map(|it| sample_beat(to_integer(it))).collect();
            engine.feed(&beats, &mut output)?;
            judge.take(&mut output);
            if !(task.sent)(count as u64) {
                return Ok(None);
            }
        }
        let samples = engine.fed();
        engine.finish(&mut output)?;
        judge.take(&mut output);
        Ok(Some(judge.tally.finish(task.packets, samples)))
    }
}
