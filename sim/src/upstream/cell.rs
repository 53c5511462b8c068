//! One TDD cell of 802.16.1: a base station, and a terminal on each modulation.
//!
//! A terminal knows only what its receiver gives. It takes the time from each frame's report, the
//! next frame's upstream map from the MAC control, and its correction from its own group. These two
//! messages stand in for the MAC, which the draft does not have.

use std::collections::VecDeque;

use airphy_golden::phy::ieee80216::SLOT;
use airphy_golden::phy::ieee80216::mode_b::control::control_slots;
use airphy_golden::phy::ieee80216::mode_b::{Driver, FrameError, Heard, ModeB, ModeBTx};
use airphy_golden::phy::qam_burst::{Contents, Input, MODULATIONS};
use airphy_golden::phy::upstream::{Grant, RxPlan, Station, Upstream};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::burst_carrier::Expected;
use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use serde::Serialize;

use super::ranging::{Error, ROUND_TRIP};
use super::{Air, Burst, Listener, full_power, input_beat};
use crate::catalogue::{mode_b, upstream_rx};
use crate::channel::{Channel, Impairments, to_float, to_integer};
use crate::cosim::{Engine, EngineKind};
use crate::design::Random;
use crate::reception::sample_beat;

/// Each terminal's distance in kilometres, and its oscillator's error in symbol rates.
const SITES: [(f64, f64); 3] = [(3.0, 4e-4), (1.5, -3e-4), (0.5, 2e-4)];
/// The frames of ranging before the first upstream data, and those in which the last data arrive.
const RANGING: u64 = 3;
const DRAINING: u64 = 3;
/// The lengths of Ethernet frames. The MAC's two messages are shorter.
const LENGTHS: [usize; 2] = [60, 1500];
const MAP_BYTES: usize = 12;

/// The frames of one direction.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Flow {
    /// Those sent.
    pub sent: usize,
    /// Those that arrived unchanged.
    pub received: usize,
    /// The receiver's last MER.
    pub mer_db: Option<f64>,
    #[serde(skip)]
    on_air: VecDeque<Vec<u8>>,
}

impl Flow {
    /// Random frames that fill so many `bytes`.
    fn send(&mut self, mut bytes: usize, random: &mut Random) -> Vec<Vec<u8>> {
        let mut frames = Vec::new();
        while let Some(most) =
            bytes.checked_sub(Contents::Ethernet.overhead()).filter(|&it| it >= LENGTHS[0])
        {
            let length = random.gen_range(LENGTHS[0]..=LENGTHS[1]).min(most);
            frames.push((0..length).map(|_| random.r#gen()).collect::<Vec<u8>>());
            bytes = most - length;
        }
        self.sent += frames.len();
        self.on_air.extend(frames.clone());
        frames
    }

    fn receive(&mut self, burst: &Burst) {
        for packet in burst.packets.iter().filter(|packet| !packet.failed) {
            if let Some(place) = self.on_air.iter().position(|frame| *frame == packet.bytes) {
                self.on_air.drain(..=place);
                self.received += 1;
            }
        }
    }
}

/// What became of a terminal.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Outcome {
    /// Its modulation, in both directions.
    #[serde(rename = "mod")]
    pub modulation: String,
    /// From the base station.
    pub kilometres: f64,
    /// Its Es/N0, in both directions.
    pub snr_db: f64,
    /// How much too late its first burst came, and its last.
    pub timing_symbols: [Option<f64>; 2],
    /// Its frames.
    pub down: Flow,
    /// See `down`.
    pub up: Flow,
}

struct Terminal<'a> {
    outcome: Outcome,
    /// The way down with the noise, and the way up without.
    channel: Channel,
    path: Impairments,
    receiver: (Engine<'a>, Listener),
    station: Station,
    /// What the base station has yet to tell it: symbols and hertz.
    correction: Option<[i32; 2]>,
}

/// The receivers of a cell, which outlive it.
pub struct Receivers {
    base: upstream_rx::Rx,
    terminals: Vec<mode_b::Rx>,
}

impl Receivers {
    /// Those for a TDD downstream and an upstream, each in QPSK, 16-QAM and 64-QAM.
    pub fn new(down: &ModeB, up: [Upstream; 3]) -> Result<Self, ParamError> {
        let base = RxPlan::new(&up[0], &up.each_ref().map(|it| it.profile.clone()))?.into();
        let terminal =
            |mode: usize| mode_b::Rx::of(ModeB { listen: (2 << mode) - 1, ..down.clone() });
        Ok(Self { base, terminals: (0..SITES.len()).map(terminal).collect::<Result<_, _>>()? })
    }
}

/// The base station, the air and the terminals.
pub struct Cell<'a> {
    receivers: &'a Receivers,
    transmitter: (Driver, ModeBTx, Vec<Input>),
    /// The downstream's samples that have yet to be heard, and the samples that have been.
    downstream: Vec<Complex32>,
    samples: u64,
    upstream: Air,
    noise: Channel,
    receiver: (Engine<'a>, Listener),
    /// The grants that have been given and are not long over.
    grants: VecDeque<Grant>,
    terminals: Vec<Terminal<'a>>,
    random: Random,
}

impl<'a> Cell<'a> {
    /// A cell whose terminals have these Es/N0.
    pub fn new(
        receivers: &'a Receivers,
        engine: EngineKind,
        snrs: [f64; 3],
        seed: u64,
    ) -> Result<Self, Error> {
        let (down, RxPlan { phy: up, profiles, .. }) =
            (&receivers.terminals[0].phy, &receivers.base.plan);
        let (signal, best) =
            (full_power(up.sps, up.rolloff), snrs.into_iter().fold(f64::MIN, f64::max));
        let mut random = Random::seed_from_u64(seed);
        let mut terminals = Vec::new();
        for (mode, (kilometres, carrier_offset)) in SITES.into_iter().enumerate() {
            let (delay, snr_db) = (kilometres * ROUND_TRIP / 2.0 * up.symbol_rate, snrs[mode]);
            let path = Impairments {
                delay,
                carrier_offset,
                gain: snr_db - best - 6.0,
                ..Default::default()
            };
            let noisy = Impairments { snr: Some(snr_db), ..path.clone() };
            let modulation = MODULATIONS[mode].to_string();
            terminals.push(Terminal {
                outcome: Outcome { modulation, kilometres, snr_db, ..Default::default() },
                channel: Channel::new(&noisy, &signal, random.r#gen())?,
                path,
                receiver: (
                    Engine::new(&receivers.terminals[mode], engine, None)?,
                    Listener::default(),
                ),
                station: up.station.clone(),
                correction: None,
            });
        }
        let (plan, mut input) = (down.modulator()?, Vec::new());
        let noise = Impairments { snr: Some(best + 6.0), ..Default::default() };
        Ok(Self {
            receivers,
            transmitter: (Driver::new(down, &plan, &mut input), ModeBTx::new(down, &plan), input),
            downstream: Vec::new(),
            samples: 0,
            upstream: Air::new(up, profiles)?,
            noise: Channel::new(&noise, &signal, random.r#gen())?,
            receiver: (Engine::new(&receivers.base, engine, None)?, Listener::default()),
            grants: VecDeque::new(),
            terminals,
            random,
        })
    }

    /// Ranges the terminals, and then sends data both ways for so many `frames`.
    pub fn run(mut self, frames: u64) -> Result<Vec<Outcome>, Error> {
        for number in 0..RANGING + frames + DRAINING {
            let sends = |number: u64| (RANGING..RANGING + frames).contains(&number);
            let map =
                if number == 0 || sends(number + 1) { self.grant(number + 1) } else { Vec::new() };
            self.send(&map, sends(number))?;
            self.hear(number)?;
        }
        Ok(self.terminals.into_iter().map(|terminal| terminal.outcome).collect())
    }

    /// Shares out the upstream of a frame. Before ranging, a grant is short and has room to be late.
    fn grant(&mut self, number: u64) -> Vec<u8> {
        let (down, up) = (&self.receivers.terminals[0].phy, &self.receivers.base.plan.phy);
        let (range, mut map) = (down.upstream(), Vec::new());
        let share = range.len() / SITES.len();
        for (profile, stored) in self.receivers.base.plan.profiles.iter().enumerate() {
            let first = range.start + profile * share;
            let slots = if number < RANGING { up.slots_for(stored, 1).min(share) } else { share };
            map.extend([first, slots].into_iter().flat_map(|it| (it as u16).to_be_bytes()));
            let start = down.start(number) / SLOT as u64 + first as u64;
            self.grants.push_back(Grant {
                start,
                slots: slots as u32,
                profile,
                station: up.station.clone(),
            });
        }
        self.grants.drain(..self.grants.len().saturating_sub(4 * SITES.len()));
        map
    }

    fn send(&mut self, map: &[u8], has_data: bool) -> Result<(), Error> {
        let down = &self.receivers.terminals[0].phy;
        let (share, mut loads) =
            ((down.room - control_slots(SITES.len())) / SITES.len(), Vec::new());
        for (terminal, group) in self.terminals.iter_mut().zip(&down.groups) {
            let bytes = if has_data { down.coding.capacity(group.format, share) } else { 0 };
            loads.push(match terminal.correction.take() {
                Some(correction) => vec![
                    [&[loads.len() as u8], correction.map(i32::to_be_bytes).as_flattened()]
                        .concat(),
                ],
                None => terminal.outcome.down.send(bytes, &mut self.random),
            });
        }
        let (driver, model, input) = &mut self.transmitter;
        let refusal = |it: FrameError| ParamError::new("down-slots", down.room, it.to_string());
        driver.frame(map, &loads, input).map_err(refusal)?;
        driver.idle(input);
        input.drain(..).for_each(|beat| model.push(beat));
        self.downstream
            .extend(std::mem::take(&mut model.emitter.stages).samples.into_iter().map(to_float));
        Ok(())
    }

    /// Lets all receivers hear the air up to the end of a frame.
    fn hear(&mut self, number: u64) -> Result<(), Error> {
        let (down, base) = (&self.receivers.terminals[0].phy, &self.receivers.base.plan);
        let bursts = self.upstream.take(down.start(number + 1) / SLOT as u64);
        let sent = self.downstream.drain(..bursts.len()).zip(&bursts);
        let air: Vec<_> = sent.map(|(down, up)| down + up).collect();
        self.hear_upstream(&bursts, down.start(number) as f64)?;
        for mode in 0..SITES.len() {
            let (terminal, mut heard, mut output) =
                (&mut self.terminals[mode], Vec::new(), Vec::new());
            terminal.channel.push(&air, &mut heard);
            let input: Vec<_> = heard.into_iter().map(|it| sample_beat(to_integer(it))).collect();
            terminal.receiver.0.feed(&input, &mut output)?;
            for burst in terminal.receiver.1.hear(&output) {
                terminal.outcome.down.receive(&burst);
                if Heard::from(&burst.report).frame.is_some() {
                    let front_end = &self.receivers.terminals[mode].front_end;
                    terminal.outcome.down.mer_db = Some(burst.report.mer_db(front_end));
                }
                let next =
                    burst.report.arrival(down.start(number) as f64) + (SLOT * down.slots) as f64;
                let Some([first, slots]) = terminal.obey(&burst, mode, &base.phy) else { continue };
                // The grant starts on a slot, so the rest of the time goes into the ranging offset.
                let (due, mut station) =
                    (next.round() as u64 + (SLOT * first) as u64, terminal.station.clone());
                let start = due.div_ceil(SLOT as u64);
                station.ranging_offset += (SLOT as u64 * start - due) as f64;
                let room = base.phy.load(&base.profiles[mode], slots as u32).data_bytes;
                let room = if number + 1 < RANGING { 0 } else { room };
                let frames = terminal.outcome.up.send(room, &mut self.random);
                let grant = Grant { start, slots: slots as u32, profile: mode, station };
                self.upstream.send(&grant, frames, &terminal.path)?;
            }
        }
        Ok(())
    }

    /// The base station looks for a burst only from just before its grant, and up to the next one.
    fn hear_upstream(&mut self, bursts: &[Complex32], near: f64) -> Result<(), Error> {
        let (plan, mut heard, mut output) = (&self.receivers.base.plan, Vec::new(), Vec::new());
        let share = (SLOT * self.receivers.terminals[0].phy.upstream().len() / SITES.len()) as f64;
        let grant_at = |symbol: f64| {
            let late = |grant: &Grant| symbol - (SLOT as u64 * grant.start) as f64;
            let is_due = |grant: &&Grant| (-16.0..share - 16.0).contains(&late(grant));
            self.grants.iter().rfind(is_due).map(|grant| (grant, late(grant)))
        };
        self.noise.push(bursts, &mut heard);
        let beat = |(sample, number): (Complex32, u64)| {
            let grant =
                grant_at(number as f64 / plan.phy.sps - plan.front_end.found_after() as f64);
            let expected =
                grant.map_or(Expected::default(), |it| plan.expected(it.0.profile, it.0.slots));
            input_beat(to_integer(sample), expected)
        };
        let input: Vec<_> = heard.into_iter().zip(self.samples..).map(beat).collect();
        self.samples += input.len() as u64;
        self.receiver.0.feed(&input, &mut output)?;
        for burst in self.receiver.1.hear(&output) {
            let Some((grant, late)) = grant_at(burst.report.arrival(near)) else { continue };
            let Terminal { outcome, correction, .. } = &mut self.terminals[grant.profile];
            outcome.up.receive(&burst);
            outcome.up.mer_db = Some(burst.report.mer_db(&plan.front_end));
            if outcome.timing_symbols[0].is_none() {
                let hertz = burst.report.carrier_offset(&plan.front_end) * plan.phy.symbol_rate;
                *correction = Some([late, hertz].map(|it| it.round() as i32));
            }
            outcome.timing_symbols = [outcome.timing_symbols[0].or(Some(late)), Some(late)];
        }
        Ok(())
    }
}

impl Terminal<'_> {
    /// Acts on the MAC's messages in a frame. Gives its grant's first slot and its slots.
    fn obey(&mut self, burst: &Burst, mode: usize, up: &Upstream) -> Option<[usize; 2]> {
        let mut grant = None;
        for packet in burst.packets.iter().filter(|packet| !packet.failed) {
            if let Ok(map) = <[u8; MAP_BYTES]>::try_from(&packet.bytes[..]) {
                let number =
                    |at: usize| u16::from_be_bytes([map[4 * mode + at], map[4 * mode + at + 1]]);
                grant = Some([0, 2].map(|at| number(at).into()));
            } else if let Some((&[to], fields)) = packet.bytes.split_first_chunk()
                && let (&[late, hertz], []) = fields.as_chunks()
                && usize::from(to) == mode
            {
                self.station.set_advance(up, f64::from(i32::from_be_bytes(late).max(0)));
                self.station.frequency_offset = -f64::from(i32::from_be_bytes(hertz));
            }
        }
        grant
    }
}
