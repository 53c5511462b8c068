//! Trials of a PHY: its transmitter's model, the channel, and its receiver on any engine.

use airphy_golden::framing::ts::{PACKET_BYTES, Packet, SYNC};
use num_complex::Complex32;
use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::counts::{BATCH, Course, Tally, distance};
use super::{Error, Experiment, Setup, Task};
use crate::catalogue;
use crate::channel::{Channel, Impairments, Signal, mean_power, to_float, to_integer};
use crate::cosim::Engine;
use crate::design::{Beat, Design, Model};
use crate::reception::{beat_sample, sample_beat};

const FIRST_TRIAL_SYMBOLS: f64 = 262_144.0;
/// The symbols sent after a trial's last packet has left the transmitter: they outlast the
/// channel's longest delay and the receiver's.
const TAIL_SYMBOLS: f64 = 4096.0;
const PACKET_BITS: u64 = 8 * PACKET_BYTES as u64;
/// Where a packet holds its number: three times, so that a damaged packet still tells it.
const NUMBER_AT: [usize; 3] = [4, 68, 132];
/// The transport error indicator, in a packet's second byte.
const INDICATOR: u8 = 0x80;

/// Numbered packets of random bytes, any of which can be made again.
#[derive(Clone, Copy)]
pub(super) struct Packets(pub u64);

impl Packets {
    pub fn get(self, number: u32) -> Packet {
        let mut packet = [0; PACKET_BYTES];
        Xoshiro256PlusPlus::seed_from_u64(self.0 ^ u64::from(number)).fill_bytes(&mut packet);
        (packet[0], packet[1]) = (SYNC, packet[1] & !INDICATOR);
        for at in NUMBER_AT {
            packet[at..at + 4].copy_from_slice(&number.to_be_bytes());
        }
        packet
    }

    /// The number of the packet that `received` was, most likely `next`, and its wrong bits.
    fn recognise(self, mut received: Packet, next: u32) -> Option<(u32, u64)> {
        received[1] &= !INDICATOR;
        let [a, b, c] =
            NUMBER_AT.map(|at| u32::from_be_bytes(std::array::from_fn(|n| received[at + n])));
        // Two different packets disagree in 47 % of their bits, give or take 1.3 %.
        let tried = |number| (number, distance(&self.get(number), &received));
        [next, a & b | a & c | b & c].into_iter().map(tried).find(|found| found.1 < PACKET_BITS / 3)
    }
}

/// Compares what a receiver gives with the packets from `first` to before `end`.
pub(super) struct Judge {
    packets: Packets,
    first: u32,
    end: u32,
    open: Vec<u8>,
    tally: Tally,
}

impl Judge {
    pub fn new(packets: Packets, first: u32, end: u32) -> Self {
        Self { packets, first, end, open: Vec::new(), tally: Tally::new(PACKET_BITS) }
    }

    pub fn take(&mut self, beats: &[Beat]) {
        for beat in beats {
            self.open.push(beat.data as u8);
            if !beat.last {
                continue;
            }
            let next = self.first + self.tally.packets() as u32;
            if let Ok(packet) = Packet::try_from(&self.open[..])
                && let Some((number, wrong)) = self.packets.recognise(packet, next)
                && (next..self.end).contains(&number)
            {
                self.tally.miss_until((number - self.first).into());
                self.tally.arrived(wrong, beat.user & 1 == 1 || packet[1] & INDICATOR != 0);
            }
            self.open.clear();
        }
    }

    pub fn finish(self, samples: u64) -> Course {
        self.tally.finish((self.end - self.first).into(), samples)
    }
}

/// A transmitter's model at work.
struct Sender {
    model: Box<dyn Model>,
    beats: Vec<Beat>,
    samples: Vec<Complex32>,
}

impl Sender {
    fn new(transmitter: &dyn Design) -> Self {
        Self { model: transmitter.model(), beats: Vec::new(), samples: Vec::new() }
    }

    fn send(&mut self, packet: Packet) -> &[Complex32] {
        self.beats.clear();
        packet.into_iter().for_each(|byte| self.model.push(byte.into(), &mut self.beats));
        self.samples.clear();
        self.samples.extend(self.beats.iter().map(|&beat| to_float(beat_sample(beat))));
        &self.samples
    }
}

pub(super) struct Link {
    transmitter: Box<dyn Design>,
    receiver: Box<dyn Design>,
    channel: Impairments,
    signal: Signal,
    symbols_per_packet: f64,
    /// The packets that fill the transmitter, and those in which the receiver must lock.
    flush: u32,
    lead_in: u32,
}

impl Link {
    pub fn from_catalogue(setup: &Setup) -> Result<Self, Error> {
        let end = |end: &str| catalogue::find(&format!("{}-{end}", setup.name));
        if let Some(payload) = setup.parameters.get("payload")
            && end("tx")?.parameters().iter().any(|p| p.name == "payload" && p.default != *payload)
        {
            return Err(Error::Refused("ber sends transport packets; leave out payload".into()));
        }
        let mut changes = setup.changes();
        let transmitter = end("tx")?.configure(&changes).map_err(|error| match error {
            catalogue::Error::Range(error) if error.name == "sps" => {
                Error::Refused(format!("{error}; --resample gives the receiver any other number"))
            }
            other => other.into(),
        })?;
        changes.extend(setup.channel.resample.map(|sps| ("sps".into(), sps.to_string())));
        let receiver = end("rx")?.configure(&changes)?.design;
        let unfit = || Error::Refused(format!("{} carries no transport packets", setup.name));
        let (tx, rx) =
            transmitter.design.transmitter().zip(receiver.receiver()).ok_or_else(unfit)?;
        let ((lead_in, flush), symbols_per_packet) = (tx.padding(), rx.symbols_per_packet());
        let lead_in = if lead_in == 0 { rx.lead_in() } else { lead_in };

        let (mut sender, mut samples) = (Sender::new(&*transmitter.design), Vec::new());
        for number in 0..flush + (FIRST_TRIAL_SYMBOLS / symbols_per_packet) as usize {
            let sent = sender.send(Packets(0).get(number as u32));
            samples.extend_from_slice(if number < flush { &[] } else { sent });
        }
        let mut signal = Signal::new(tx.sps() as f64, mean_power(samples));
        if let Some((plan, _)) = rx.front_end() {
            signal.rolloff = plan.rolloff;
        }
        setup.channel.check(&signal).map_err(Error::Channel)?;
        Ok(Self {
            transmitter: transmitter.design,
            receiver,
            channel: setup.channel.clone(),
            signal,
            symbols_per_packet,
            flush: flush as u32,
            lead_in: lead_in as u32,
        })
    }
}

impl Experiment for Link {
    fn first_trial(&self) -> u64 {
        ((FIRST_TRIAL_SYMBOLS / self.symbols_per_packet) as u64).next_multiple_of(BATCH)
    }

    fn run(&self, mut task: Task) -> Result<Option<Course>, Error> {
        let random = &mut task.random;
        let impairments = Impairments {
            snr: Some(task.snr),
            phase: (self.channel.phase + random.gen_range(0.0..360.0)) % 360.0,
            delay: self.channel.delay.min(999.0) + random.r#gen::<f64>(),
            gain: 0.0,
            ..self.channel.clone()
        };
        let mut channel = Channel::new(&impairments, &self.signal, random.r#gen())?;
        channel.fit();
        channel.amplify(self.channel.gain);
        // The receiver joins a transmitter that is already running, anywhere in its frame.
        let (packets, joins) = (Packets(random.r#gen()), self.flush + random.gen_range(4..60));
        let first = joins + self.lead_in;
        let end = first + task.packets as u32;
        let tail = self.flush + (TAIL_SYMBOLS / self.symbols_per_packet).ceil() as u32;
        let mut skip = (random.r#gen::<f64>() * self.symbols_per_packet * self.signal.sps) as usize;

        let (mut sender, mut judge) =
            (Sender::new(&*self.transmitter), Judge::new(packets, first, end));
        let mut engine = Engine::new(&*self.receiver, task.engine, None)?;
        let (mut received, mut input, mut output) = (Vec::new(), Vec::new(), Vec::new());
        for number in 0..end + tail {
            let samples = sender.send(packets.get(number));
            if number < joins {
                continue;
            }
            channel.push(&samples[std::mem::take(&mut skip).min(samples.len())..], &mut received);
            input.extend(received.drain(..).map(|sample| sample_beat(to_integer(sample))));
            engine.feed(&input, &mut output)?;
            judge.take(&output);
            input.clear();
            output.clear();
            if !(task.sent)((first..end).contains(&number).into()) {
                return Ok(None);
            }
        }
        let samples = engine.fed();
        engine.finish(&mut output)?;
        judge.take(&output);
        Ok(Some(judge.finish(samples)))
    }
}
