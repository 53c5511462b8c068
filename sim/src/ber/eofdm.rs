//! Trials of EOFDM. A packet is an Ethernet frame, which starts with its number.

use std::collections::VecDeque;

use airphy_golden::phy::eofdm::down_tx::FLUSH;
use airphy_golden::phy::eofdm::grant::{FIRST_SYMBOL, Grant, Schedule};
use airphy_golden::phy::eofdm::{Delivery, Down, Link, Up, UpSettings};
use num_complex::Complex32;
use rand::Rng;

use super::counts::{Course, Tally, distance};
use super::{Error, Experiment, Setup, Task};
use crate::catalogue::eofdm::{Rx, Tx};
use crate::catalogue::settings;
use crate::channel::{Channel, Impairments, to_float, to_integer};
use crate::cosim::{Engine, EngineKind};
use crate::design::{Beat, Design, Random};
use crate::eofdm::{Air, Calendar, Heard, Listener, NAMES, frame_beats, idle_beats, signal};
use crate::reception::{beat_sample, sample_beat};

/// A frame's bytes, unless a segment holds fewer.
const FRAME_BYTES: usize = 1500;
const FIRST_TRIAL: u64 = 128;

pub(super) fn new(setup: &Setup) -> Result<Box<dyn Experiment>, Error> {
    let (changes, channel) = (setup.told(), setup.channel.clone());
    let length = |link: &Link, longest: usize| {
        channel.check(&signal(link, true)).map_err(Error::Channel)?;
        let fault = match () {
            () if link.delivery != Delivery::Ethernet => {
                "ber counts Ethernet frames; leave out payload"
            }
            () if channel.resample.is_some() => {
                "EOFDM has a fixed rate; give -p oversample in place of --resample"
            }
            () if longest < 4 => "a segment holds no frame; give a larger grant or superframe",
            () => return Ok(longest.min(FRAME_BYTES)),
        };
        Err(Error::Refused(fault.into()))
    };
    if setup.name == NAMES[0] {
        let phy = Down::new(&settings(&setup.name, &changes)?)?;
        let longest = phy.mix.iter().map(|&(profile, _)| phy.longest_frame(profile)).min();
        let length = length(&phy.link, longest.unwrap_or(0))?;
        return Ok(Box::new(Downstream { receiver: Rx(phy), channel, length }));
    }
    let settings: UpSettings = settings(&setup.name, &changes)?;
    let phy = Up::new(&settings)?;
    let length = length(&phy.link, phy.link.longest_frame(phy.profile, phy.blocks))?;
    Ok(Box::new(Upstream { receiver: Rx(phy), channel, length, spread: settings.spread }))
}

/// Makes the frames, gives a channel's output to the receiver, and compares what comes out.
struct Judge<'a> {
    engine: Engine<'a>,
    channel: Channel,
    listener: Listener,
    /// The frames that may yet come, and the first one's number.
    sent: VecDeque<Vec<u8>>,
    first: u32,
    tally: Tally,
}

impl<'a> Judge<'a> {
    fn new(
        receiver: &'a dyn Design,
        channel: Channel,
        length: usize,
        task: &Task,
    ) -> Result<Self, Error> {
        let (engine, tally) =
            (Engine::new(receiver, task.engine, None)?, Tally::new(8 * length as u64));
        Ok(Self {
            engine,
            channel,
            listener: Listener::default(),
            sent: VecDeque::new(),
            first: 0,
            tally,
        })
    }

    fn frame(&mut self, length: usize, random: &mut Random) -> Vec<u8> {
        let mut frame = vec![0; length];
        random.fill(&mut frame[..]);
        frame[..4].copy_from_slice(&(self.first + self.sent.len() as u32).to_le_bytes());
        self.sent.push_back(frame.clone());
        frame
    }

    fn pass(
        &mut self,
        samples: &[Complex32],
        beat: impl FnMut(Complex32) -> Beat,
    ) -> Result<(), Error> {
        let (mut heard, mut output) = (Vec::new(), Vec::new());
        self.channel.push(samples, &mut heard);
        self.engine.feed(&heard.into_iter().map(beat).collect::<Vec<_>>(), &mut output)?;
        compare(&mut self.listener, &output, (&mut self.sent, &mut self.first), &mut self.tally);
        Ok(())
    }

    fn finish(mut self, packets: u64) -> Result<Option<Course>, Error> {
        let (mut output, samples) = (Vec::new(), self.engine.fed());
        self.engine.finish(&mut output)?;
        compare(&mut self.listener, &output, (&mut self.sent, &mut self.first), &mut self.tally);
        Ok(Some(self.tally.finish(packets, samples)))
    }
}

fn compare(
    listener: &mut Listener,
    output: &[Beat],
    (sent, first): (&mut VecDeque<Vec<u8>>, &mut u32),
    tally: &mut Tally,
) {
    for heard in listener.hear(output) {
        let Heard::Packet(frame, failed) = heard else { continue };
        let place = frame
            .first_chunk()
            .map(|&number| u32::from_le_bytes(number).wrapping_sub(*first) as usize);
        let errors =
            place.and_then(|place| sent.get(place)).filter(|sent| sent.len() == frame.len());
        // A frame whose number was hit is not taken for another.
        let errors = errors
            .map(|sent| distance(sent, &frame))
            .filter(|&errors| errors < 2 * frame.len() as u64);
        if let Some((place, errors)) = place.zip(errors) {
            sent.drain(..=place);
            *first += place as u32 + 1;
            tally.miss_until(u64::from(*first) - 1);
            tally.arrived(errors, failed);
        }
    }
}

/// The receiver starts anywhere in the first symbol, and has the stated time to lock.
struct Downstream {
    receiver: Rx<Down>,
    channel: Impairments,
    length: usize,
}

impl Experiment for Downstream {
    fn first_trial(&self) -> u64 {
        FIRST_TRIAL
    }

    fn run(&self, mut task: Task) -> Result<Option<Course>, Error> {
        let phy = &self.receiver.0;
        let impairments = Impairments { snr: Some(task.snr), ..self.channel.clone() };
        let mut channel =
            Channel::new(&impairments, &signal(&phy.link, true), task.random.r#gen())?;
        channel.fit();
        let mut judge = Judge::new(&self.receiver, channel, self.length, &task)?;
        let mut model = Tx { phy: phy.clone(), tap: None }.model();
        let mut missed = task.random.gen_range(0..phy.link.symbol_samples());
        let mut send = |judge: &mut Judge, input: &mut dyn Iterator<Item = Beat>| {
            let mut output = Vec::new();
            input.for_each(|beat| model.push(beat, &mut output));
            let samples = output.into_iter().skip(std::mem::take(&mut missed));
            let samples: Vec<_> = samples.map(|beat| to_float(beat_sample(beat))).collect();
            judge.pass(&samples, |sample| sample_beat(to_integer(sample)))
        };
        send(&mut judge, &mut idle_beats(phy.lead_in.max(phy.acquisition() / phy.frames())))?;
        for profile in phy.turns().take(task.packets as usize) {
            let frame = judge.frame(self.length, &mut task.random);
            send(&mut judge, &mut frame_beats(&frame, profile))?;
            if !(task.sent)(1) {
                return Ok(None);
            }
        }
        send(&mut judge, &mut idle_beats(FLUSH + 1))?;
        judge.finish(task.packets)
    }
}

/// Each burst is as from another modem, with its own phase and a delay within a sample. The
/// carrier's offset changes its sign from one to the next, and every other one is stronger.
struct Upstream {
    receiver: Rx<Up>,
    channel: Impairments,
    length: usize,
    spread: f64,
}

impl Experiment for Upstream {
    fn first_trial(&self) -> u64 {
        FIRST_TRIAL
    }

    fn run(&self, mut task: Task) -> Result<Option<Course>, Error> {
        let (phy, all) = (&self.receiver.0, &self.channel);
        let (link, schedule) = (&phy.link, Schedule::usual(phy));
        let &Impairments { iq_gain, iq_phase, dc, gain, dropout, offset, .. } = all;
        let (fades, adjacent) = (all.fades.clone(), all.adjacent.clone());
        let common = Impairments {
            snr: Some(task.snr),
            iq_gain,
            iq_phase,
            dc,
            dropout,
            offset,
            fades,
            adjacent,
            ..Impairments::default()
        };
        let own = Impairments {
            iq_gain: 0.0,
            iq_phase: 0.0,
            dc: None,
            drift: None,
            dropout: None,
            offset: 0.0,
            fades: Vec::new(),
            adjacent: Vec::new(),
            ..all.clone()
        };
        // The ratio is that of the weaker bursts, and the level is set for the stronger.
        let mut channel = Channel::new(&common, &signal(link, false), task.random.r#gen())?;
        channel.fit();
        channel.amplify(gain - self.spread);
        let mut judge = Judge::new(&self.receiver, channel, self.length, &task)?;
        let (mut air, mut calendar) =
            (Air::new(phy, EngineKind::Golden), Calendar::new(link, &schedule));
        let mut end = 0;
        for (number, grant) in
            schedule.grants(link.carriers).take(task.packets as usize).enumerate()
        {
            let random = &mut task.random;
            let swing = all.swing((end * link.carriers.period() as u64) as f64);
            let path = Impairments {
                clock_offset: swing * own.clock_offset,
                delay: own.delay + random.r#gen::<f64>(),
                phase: random.gen_range(0.0..360.0),
                carrier_offset: own.carrier_offset * if number % 2 == 0 { swing } else { -swing },
                gain: phy.station.attenuation + self.spread * (number % 2) as f64,
                ..own.clone()
            };
            air.send(
                &grant,
                &phy.station,
                &[judge.frame(self.length, random)],
                (&path, random.r#gen()),
            )?;
            end = Grant { start: grant.next(link.carriers), ..grant }.place(link.carriers).0;
            judge.pass(&air.take(end), |sample| calendar.beat(to_integer(sample)))?;
            if !(task.sent)(1) {
                return Ok(None);
            }
        }
        judge
            .pass(&air.take(end + FIRST_SYMBOL + 2), |sample| calendar.beat(to_integer(sample)))?;
        judge.finish(task.packets)
    }
}
