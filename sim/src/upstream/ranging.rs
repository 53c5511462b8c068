//! A cell whose modems are pulled in by the receiver's reports, and then share the channel.
//!
//! The head end knows only those reports. Its corrections reach the modems at once, since the MAC
//! messages that would carry them are not built.

use airphy_golden::phy::upstream::{Grant, GrantError, MAX_ATTENUATION, RxPlan, Station};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::burst_carrier::equaliser::CENTRE;
use airphy_golden::sync::burst_carrier::{FLUSH, Report};
use num_complex::Complex;
use rand::{Rng, SeedableRng};
use serde::Serialize;

use super::{Air, Burst, Listener, input_beat};
use crate::catalogue::upstream_rx::Rx;
use crate::channel::{Channel, Echo, Impairments, ratio, to_integer};
use crate::cosim::{self, Engine, EngineKind};
use crate::design::Random;

/// The level at which the head end wants every burst, in dB of full scale.
pub const WANTED_DBFS: f64 = -22.0;
/// The attenuation with which a modem starts. Its level is then up to [`LEVELS`] dB out.
const FIRST_ATTENUATION: usize = 20;
const LEVELS: f64 = 9.0;
/// The farthest modem in kilometres, and the largest carrier offset in symbol rates.
const RADIUS: f64 = 5.0;
const OFFSETS: f64 = 0.015;
/// The seconds there and back, for each kilometre.
pub(super) const ROUND_TRIP: f64 = 2.0 / 299_792.458;
/// The bytes in a ranging burst, over which the equaliser settles, and in a frame.
const RANGING_BYTES: usize = 400;
const FRAME_BYTES: usize = 1500;

/// Why a cell cannot be run.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A parameter is wrong.
    #[error(transparent)]
    Parameter(#[from] ParamError),
    /// A modem cannot send what it is asked to.
    #[error("a grant cannot be used: {0}")]
    Grant(#[from] GrantError),
    /// The Verilog could not be run, or differs from the model.
    #[error(transparent)]
    Engine(#[from] cosim::Error),
}

/// Where a modem stands, which neither it nor the head end knows.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Site {
    /// From the head end.
    pub kilometres: f64,
    /// Its first burst's level, against the wanted one.
    pub level_db: f64,
    /// Its oscillator's error.
    pub frequency_hz: f64,
    /// Its echo.
    pub echo: Echo,
}

/// What the receiver reported of a burst, against what the head end wants.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Errors {
    /// How much too late it came.
    pub timing_symbols: f64,
    /// How much too strong it was.
    pub power_db: f64,
    /// How far its carrier was off.
    pub frequency_hz: f64,
    /// The power in all of the equaliser's taps but the main one, against that one's.
    pub echo_db: f64,
    /// Its modulation error ratio.
    pub mer_db: f64,
}

/// What became of the frames that the modems sent in turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Traffic {
    /// Those sent.
    pub sent: usize,
    /// Those that arrived unchanged.
    pub received: usize,
}

/// The modems, the air and the head end.
pub struct Cell<'a> {
    plan: &'a RxPlan,
    /// Each modem's place.
    pub sites: Vec<Site>,
    stations: Vec<Station>,
    air: Air,
    noise: Channel,
    engine: Engine<'a>,
    listener: Listener,
    random: Random,
    /// The next free slot.
    slot: u64,
    /// The slots within which the receiver's decoders give a burst's last byte.
    drain: u64,
}

impl<'a> Cell<'a> {
    /// A cell of so many `modems` at random sites, with an Es/N0 of `snr` dB at the wanted level.
    pub fn new(
        receiver: &'a Rx,
        engine: EngineKind,
        modems: usize,
        snr: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        let (plan, mut random) = (&receiver.plan, Random::seed_from_u64(seed));
        let site = |_| Site {
            kilometres: random.gen_range(0.1..RADIUS),
            level_db: random.gen_range(-LEVELS..LEVELS),
            frequency_hz: random.gen_range(-OFFSETS..OFFSETS) * plan.phy.symbol_rate,
            echo: Echo {
                delay: random.gen_range(0.7..2.0),
                level: random.gen_range(-24.0..-16.0),
                phase: random.gen_range(0.0..360.0),
            },
        };
        let sites = (0..modems).map(site).collect();
        let station = Station {
            attenuation: FIRST_ATTENUATION,
            frequency_offset: 0.0,
            ranging_offset: 0.0,
            invert: plan.front_end.input.invert,
            pre_equaliser: vec![Complex::ONE],
        };
        let air = Air::new(&plan.phy, &plan.profiles)?;
        let mut signal = air.signal();
        signal.power = ratio(WANTED_DBFS);
        let noise = Impairments { snr: Some(snr), ..Impairments::default() };
        Ok(Self {
            plan,
            sites,
            stations: vec![station; modems],
            air,
            noise: Channel::new(&noise, &signal, seed)?,
            engine: Engine::new(receiver, engine, None)?,
            listener: Listener::default(),
            random,
            slot: 0,
            drain: receiver.flush() as u64 / (plan.phy.sps as u64 * plan.phy.slot as u64),
        })
    }

    /// The slots within which any burst comes, and its report.
    fn margin(&self) -> u64 {
        let farthest = RADIUS * ROUND_TRIP * self.plan.phy.symbol_rate;
        (farthest as u64 + 4 * FLUSH as u64).div_ceil(self.plan.phy.slot as u64)
    }

    /// Lets a `modem` send `frames` in the next so many `slots`.
    fn send(&mut self, modem: usize, slots: u32, frames: Option<&[u8]>) -> Result<(), Error> {
        let (site, rate) = (self.sites[modem], self.plan.phy.symbol_rate);
        let full_dbfs = 10.0 * self.air.signal().power.log10();
        let path = Impairments {
            delay: site.kilometres * ROUND_TRIP * rate,
            gain: WANTED_DBFS + site.level_db + FIRST_ATTENUATION as f64 - full_dbfs,
            carrier_offset: site.frequency_hz / rate,
            phase: self.random.gen_range(0.0..360.0),
            echoes: vec![site.echo],
            ..Impairments::default()
        };
        let station = self.stations[modem].clone();
        self.air.send(&Grant { start: self.slot, slots, profile: 0, station }, frames, &path)?;
        self.slot += u64::from(slots);
        Ok(())
    }

    /// Receives up to the slot `until`, while it expects grants of so many `slots`.
    fn receive(&mut self, until: u64, slots: u32) -> Result<Vec<Burst>, Error> {
        let (mut noisy, mut output) = (Vec::new(), Vec::new());
        self.noise.push(&self.air.take(until), &mut noisy);
        let expected = self.plan.expected(0, slots);
        let input: Vec<_> = noisy.iter().map(|&it| input_beat(to_integer(it), expected)).collect();
        self.engine.feed(&input, &mut output)?;
        Ok(self.listener.hear(&output))
    }

    /// Gives each modem a grant with room on both sides, and corrects it by its burst's report.
    /// A modem that was not heard is told to send more strongly.
    pub fn range(&mut self) -> Result<Vec<Option<Errors>>, Error> {
        let (phy, margin) = (&self.plan.phy, self.margin());
        let slots = phy.slots_for(&phy.profile, RANGING_BYTES).min(phy.most_slots()) as u32;
        let mut reported = Vec::new();
        for modem in 0..self.sites.len() {
            self.slot += margin;
            let start = (self.slot * phy.slot as u64) as f64;
            self.send(modem, slots, None)?;
            self.slot += margin + self.drain;
            let report = self.receive(self.slot, slots)?.first().map(|burst| burst.report);
            reported.push(report.map(|report| self.correct(modem, &report, start)));
            if report.is_none() {
                let attenuation = &mut self.stations[modem].attenuation;
                *attenuation = attenuation.saturating_sub(6);
            }
        }
        Ok(reported)
    }

    /// Corrects a `modem` whose burst was due on the symbol `start`.
    fn correct(&mut self, modem: usize, report: &Report, start: f64) -> Errors {
        let RxPlan { front_end, phy, .. } = self.plan;
        let taps = report.equaliser(front_end);
        let main = taps[CENTRE].norm_sqr();
        let errors = Errors {
            timing_symbols: report.arrival(start) - start,
            power_db: report.dbfs(front_end) - WANTED_DBFS,
            frequency_hz: report.carrier_offset(front_end) * phy.symbol_rate,
            echo_db: 10.0 * (taps.iter().map(Complex::norm_sqr).sum::<f64>() / main - 1.0).log10(),
            mer_db: report.mer_db(front_end),
        };
        let station = &mut self.stations[modem];
        // It sends on whole symbols, so the offset is set to the nearest of those.
        station.set_advance(
            phy,
            (station.advance(phy) as f64 + errors.timing_symbols).round().max(0.0),
        );
        let attenuation = (station.attenuation as f64 + errors.power_db).round();
        station.attenuation = (attenuation as usize).min(MAX_ATTENUATION);
        station.frequency_offset = (station.frequency_offset - errors.frequency_hz).round();
        station.pre_equaliser = cascade(&station.pre_equaliser, &taps, phy.pre_taps);
        errors
    }

    /// Lets the modems send a frame each in turn, so many `times`, with only the guard between.
    pub fn share(&mut self, times: usize) -> Result<Traffic, Error> {
        let (phy, margin) = (&self.plan.phy, self.margin());
        let length = phy.room();
        let (mut traffic, mut on_air) = (Traffic::default(), Vec::new());
        let mut count = |bursts: Vec<Burst>, on_air: &mut Vec<Vec<u8>>| {
            for packet in bursts.iter().flat_map(|burst| &burst.packets).filter(|it| !it.failed) {
                if let Some(place) = on_air.iter().position(|frame| *frame == packet.bytes) {
                    on_air.drain(..=place);
                    traffic.received += 1;
                }
            }
        };
        self.slot += margin;
        for modem in (0..self.sites.len()).cycle().take(times * self.sites.len()) {
            let frame: Vec<u8> =
                (0..length.clamp(1, FRAME_BYTES)).map(|_| self.random.r#gen()).collect();
            self.send(modem, phy.slots, Some(&frame))?;
            on_air.push(frame);
            count(self.receive(self.slot - margin, phy.slots)?, &mut on_air);
        }
        self.slot += 2 * margin + self.drain;
        count(self.receive(self.slot, phy.slots)?, &mut on_air);
        Ok(Traffic { sent: times * self.sites.len(), ..traffic })
    }
}

/// A modem's coefficients followed by the receiver's `taps`, cut to `length` with the main one in
/// the middle, and at unit power.
fn cascade(old: &[Complex<f64>], taps: &[Complex<f64>], length: usize) -> Vec<Complex<f64>> {
    let (old_main, main) = ((old.len() - 1) / 2, (length - 1) / 2);
    let at = |place: usize| {
        let tap = |own: usize| taps.get((place + old_main + CENTRE).checked_sub(main + own)?);
        (0..old.len()).filter_map(|own| Some(old[own] * tap(own)?)).sum::<Complex<f64>>()
    };
    let power: f64 = (0..length).map(|place| at(place).norm_sqr()).sum();
    let new: Vec<_> = (0..length).map(|place| at(place) / power.sqrt()).collect();
    // Taps that noise has spoiled must not move the main one.
    if new[main].norm_sqr() > 0.5 { new } else { old.to_vec() }
}
