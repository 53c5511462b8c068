//! Trials of an OFDM PHY: bursts at unknown times, through the channel, to a receiver on any engine.

use std::collections::VecDeque;
use std::iter::repeat_n;

use airphy_golden::phy::ofdm_rx::Arrival;
use num_complex::Complex32;
use rand::Rng;

use super::counts::{Course, Tally, distance};
use super::{Error, Experiment, Setup, Task};
use crate::bursts::{FLUSH, OfdmPhy};
use crate::catalogue;
use crate::channel::{Channel, Impairments, Signal, burst_power, to_float, to_integer};
use crate::cosim::Engine;
use crate::design::{Beat, Design};
use crate::reception::sample_beat;

/// A trial's first burst comes after up to this many samples, and each gap grows by up to this many.
const JITTER: (usize, usize) = (1024, 64);
/// A burst is known by the end of its preamble, to within this many samples.
const TOLERANCE: f64 = 64.0;
/// The level is this many dB below that of a continuous signal, since fading may raise it.
const HEADROOM: f64 = 6.0;
const FIRST_TRIAL: u64 = 256;

pub(super) struct Bursts {
    phy: OfdmPhy,
    receiver: Box<dyn Design>,
    channel: Impairments,
    signal: Signal,
    /// A burst's longest PDUs are its packets: their length, and where each starts.
    length: usize,
    starts: Vec<usize>,
}

/// Compares the bursts that come out with those that were sent.
struct Judge<'a> {
    bursts: &'a Bursts,
    /// Each burst that may yet come: the end of its preamble, its first packet, and its bytes.
    sent: VecDeque<(f64, u64, Vec<u8>)>,
    packets: u64,
    open: Vec<u8>,
    tally: Tally,
}

impl Judge<'_> {
    /// Takes the output that has come after `samples` at 20 MS/s.
    fn take(&mut self, beats: &[Beat], samples: u64) {
        for beat in beats {
            self.open.push(beat.data as u8);
            if !beat.last {
                continue;
            }
            let position = Arrival::from_user(beat.user).burst(samples).end_of_training as f64;
            while self.sent.pop_front_if(|sent| sent.0 < position - TOLERANCE).is_some() {}
            let fits = |sent: &mut (f64, u64, Vec<u8>)| {
                sent.0 < position + TOLERANCE && sent.2.len() == self.open.len()
            };
            if let Some((_, first, bytes)) = self.sent.pop_front_if(fits) {
                self.tally.miss_until(first);
                for (&start, _) in self.bursts.starts.iter().zip(first..self.packets) {
                    let packet = start..start + self.bursts.length;
                    self.tally.arrived(distance(&bytes[packet.clone()], &self.open[packet]), false);
                }
            }
            self.open.clear();
        }
    }
}

impl Bursts {
    pub fn new(setup: &Setup) -> Result<Self, Error> {
        let receiver =
            catalogue::find(&format!("{}-rx", setup.name))?.configure(&setup.told())?.design;
        let phy = receiver.bursts().expect("the PHY is one of bursts").clone();
        if setup.channel.resample.is_some() {
            return Err(Error::Refused(
                "for OFDM, give -p oversample in place of --resample".into(),
            ));
        }
        let (mut sender, mut random, mut samples) =
            (phy.sender(), setup.random(0.0, u64::MAX), Vec::new());
        while samples.len() < 1 << 17 {
            samples.extend(sender(&mut random).0.into_iter().map(to_float));
        }
        let oversample = phy.format().oversample();
        let signal = Signal::ofdm(oversample as f64, burst_power(samples, oversample));
        setup.channel.check(&signal).map_err(Error::Channel)?;
        let lengths = phy.lengths();
        let length = lengths.iter().copied().max().unwrap_or_default();
        let starts =
            lengths.iter().scan(0, |at, &own| Some((std::mem::replace(at, *at + own), own)));
        let starts = starts.filter(|&(_, own)| own == length).map(|(start, _)| start).collect();
        Ok(Self { phy, receiver, channel: setup.channel.clone(), signal, length, starts })
    }
}

impl Experiment for Bursts {
    fn first_trial(&self) -> u64 {
        FIRST_TRIAL.max((self.starts.len() as u64).next_power_of_two())
    }

    fn run(&self, mut task: Task) -> Result<Option<Course>, Error> {
        let (random, oversample) = (&mut task.random, self.phy.format().oversample());
        let impairments = Impairments {
            snr: Some(task.snr),
            phase: (self.channel.phase + random.gen_range(0.0..360.0)) % 360.0,
            delay: self.channel.delay.min(999.0) + random.r#gen::<f64>(),
            gain: 0.0,
            ..self.channel.clone()
        };
        let mut channel = Channel::new(&impairments, &self.signal, random.r#gen())?;
        channel.fit();
        channel.amplify(self.channel.gain - HEADROOM);
        let arrives = |sample: usize| {
            let end = (sample / oversample + self.phy.preamble()) as f64 + impairments.delay;
            impairments.sampled(end)
        };

        let tally = Tally::new(8 * self.length as u64);
        let mut judge = Judge {
            bursts: self,
            sent: VecDeque::new(),
            packets: task.packets,
            open: Vec::new(),
            tally,
        };
        let (mut sender, mut engine) =
            (self.phy.sender(), Engine::new(&*self.receiver, task.engine, None)?);
        let (mut samples_in, mut samples_out, mut packets) = (0, 0, 0);
        let (mut received, mut output) = (Vec::new(), Vec::new());
        let mut pause = JITTER.0;
        loop {
            let mut samples = vec![Complex32::ZERO; random.gen_range(0..pause * oversample)];
            let ended = packets >= task.packets;
            if ended {
                let rest = 2 * FLUSH + impairments.delay as usize;
                samples.extend(repeat_n(Complex32::ZERO, rest * oversample));
            } else {
                let (burst, bytes) = sender(random);
                judge.sent.push_back((arrives(samples_in + samples.len()), packets, bytes));
                samples.extend(burst.into_iter().map(to_float));
            }
            channel.push(&samples, &mut received);
            let mut input: Vec<_> =
                received.drain(..).map(|it| sample_beat(to_integer(it))).collect();
            self.phy.describe(if samples_out == 0 { &mut input } else { &mut [] });
            (samples_in, samples_out) = (samples_in + samples.len(), samples_out + input.len());
            engine.feed(&input, &mut output)?;
            if ended {
                engine.finish(&mut output)?;
                judge.take(&output, (samples_out / oversample) as u64);
                return Ok(Some(judge.tally.finish(task.packets, samples_out as u64)));
            }
            judge.take(&output, (samples_out / oversample) as u64);
            output.clear();
            let more = (self.starts.len() as u64).min(task.packets - packets);
            (packets, pause) = (packets + more, JITTER.1);
            if !(task.sent)(more) {
                return Ok(None);
            }
        }
    }
}
