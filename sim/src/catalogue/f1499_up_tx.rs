//! The upstream transmitter of F.1499.

use airphy_golden::dsp::burst_modulator::ModulatorPlan;
use airphy_golden::framing::ethernet::Offer;
use airphy_golden::phy::f1499_up::command::{Command, Input};
use airphy_golden::phy::f1499_up::{
    Contents, Driver, F1499Up, F1499UpSettings, F1499UpTx, Grant, MAX_MINI_SLOT,
    MAX_PREAMBLE_SYMBOLS, MODULATIONS, Map, Profile, ROLLOFF, Stages, Station,
};
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::{Tap, f1499_up};
use airphy_hdl::stream::Core;
use num_complex::Complex;
use rand::Rng;

use super::transmitter::{candidates, measured_sps};
use super::{Changes, Error, Listed, parameters};
use crate::design::{Beat, Design, Model, Random, Status};
use crate::measure::{self, Template};
use crate::reception::sample_beat;

/// The transmitter.
pub struct Tx {
    /// Its channel.
    pub phy: F1499Up,
    /// Its filters.
    pub plan: ModulatorPlan,
    /// The stage that it ends at: [`Tap::Rs`], [`Tap::Randomizer`] or [`Tap::Symbols`].
    pub tap: Option<Tap>,
}

impl Tx {
    /// The whole transmitter.
    pub fn of(settings: &F1499UpSettings) -> Result<Self, ParamError> {
        let phy = F1499Up::new(settings)?;
        Ok(Self { plan: phy.modulator()?, phy, tap: None })
    }
}

/// The beat of a [`Driver`]'s input.
pub fn beat((byte, offer): Input) -> Beat {
    Beat { user: offer.user(), ..byte.into() }
}

impl Listed for Tx {
    const NAME: &'static str = "f1499-up-tx";
    const SUMMARY: &'static str =
        "F.1499 upstream transmitter: Ethernet frames or bytes to I/Q bursts in granted mini-slots";
    const VARIANTS: &'static [&'static str] =
        &["sps=2 span=12 pre-taps=3 payload=bytes symbol-rate=20480e3"];
    type Settings = F1499UpSettings;

    fn new(settings: &F1499UpSettings) -> Result<Self, ParamError> {
        Self::of(settings)
    }

    fn measurement(changes: &Changes, rate: Option<f64>) -> Result<measure::Settings, Error> {
        let settings: F1499UpSettings = parameters::read(Self::NAME, changes)?;
        let symbol_rate = F1499Up::new(&settings)?.symbol_rate();
        let sps = measured_sps(changes, rate, settings.sps, symbol_rate);
        // Each burst may have its own modulation.
        let all = candidates(&[], &MODULATIONS.map(|modulation| (modulation, 1)), MODULATIONS[0])?;
        let mut measurement =
            measure::Settings::new(sps, ROLLOFF, Template::f1499_up(symbol_rate), all);
        measurement.bursts = true;
        measurement.carrier = settings.frequency_offset / symbol_rate;
        measurement.start_up_symbols = 0;
        Ok(measurement)
    }
}

struct TxModel(F1499UpTx, Option<Tap>);

impl Model for TxModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        let mut stages = Stages::default();
        self.0.push((beat.data as u8, Offer::from_user(beat.user)), &mut stages);
        let data = |data: u32| Beat { data: data.into(), ..Beat::default() };
        let point = |p: Complex<i8>| data(u16::from_le_bytes([p.re as u8, p.im as u8]).into());
        match self.1 {
            None => out.extend(stages.samples.into_iter().map(sample_beat)),
            Some(Tap::Rs) => out.extend(stages.coded.into_iter().map(Beat::from)),
            Some(Tap::Randomizer) => out.extend(stages.scrambled.into_iter().map(Beat::from)),
            Some(_) => out.extend(stages.points.into_iter().map(point)),
        }
    }

    fn status(&self) -> Status {
        let mut ports = vec![("lost_bytes", self.0.lost_bytes().into())];
        if self.1.is_none() {
            ports.push(("late_bursts", self.0.late_bursts().into()));
            ports.push(("symbol_time", self.0.symbol_time().into()));
        }
        Status(ports)
    }
}

impl Design for Tx {
    fn circuit(&self) -> Box<dyn Core> {
        let whole = f1499_up::transmitter(&self.phy, &self.plan);
        Box::new(match self.tap {
            Some(tap) => f1499_up::tapped(whole, tap).expect("the PHY has the stage"),
            None => whole,
        })
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(TxModel(F1499UpTx::new(&self.phy, &self.plan), self.tap))
    }

    /// Bursts in every map with only the guard between them, from a station that keeps changing.
    /// Then what a MAC should not do: too much data, a grant without room, and one that is late.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let mut phy = self.phy.clone();
        phy.mini_slot = (1 << phy.rate).max(32);
        let slots = |symbols: usize| symbols.div_ceil(phy.mini_slot) as u8;
        let (mut input, mut start) = (Vec::new(), u64::from(slots(256)));
        // The first silence covers the time that the profiles take to store.
        Command::Idle(200).write(&mut input);
        let profiles: Vec<_> = (0..4).map(|place| profile(place, random)).collect();
        let mut driver = Driver::new(&phy, &self.plan, &profiles, &mut input);
        driver.idle(200, &mut Vec::new());
        let mut station = phy.station.clone();
        for number in 0..12 {
            let place = number % 4;
            if number % 3 != 1 {
                station = self.station(number, &station, random);
                start += u64::from(slots(32));
            }
            let least = profiles[place].symbols_for([30, 300][number / 8]);
            let slots = slots(least + random.gen_range(0..200));
            let grant = Grant { start, slots, profile: place, station: station.clone() };
            driver.open(&grant, &mut input).expect("the grant is valid");
            while driver.room() > 0 && random.gen_bool(0.8) {
                let length = random.gen_range(1..=driver.room() + 9).min(driver.room());
                let frame: Vec<u8> = (0..length).map(|_| random.r#gen()).collect();
                driver.put(&frame, &mut input).expect("the frame fits");
            }
            start += u64::from(slots);
        }
        let longest = Profile { preamble: vec![0; MAX_PREAMBLE_SYMBOLS], ..profile(4, random) };
        Command::Profile(2, longest.clone()).write(&mut input);
        longest
            .preamble
            .iter()
            .for_each(|_| Command::Label(random.gen_range(0..4)).write(&mut input));
        // The last grants have room to wait for all those labels.
        let start = start as u32 + u32::from(slots(640));
        let pause = input.len() - 8 - MAX_PREAMBLE_SYMBOLS;
        let mut idle = Vec::new();
        Command::Idle((start - u32::from(slots(64))) * phy.mini_slot as u32).write(&mut idle);
        input.splice(pause..pause, idle);
        for (profile, symbols) in [(2, 128), (2, 640), (3, 256)] {
            Command::Grant { profile, start, slots: slots(symbols) }.write(&mut input);
            let offer = Offer { length: 90, more: random.r#gen() };
            input.extend((0..90).map(|_| (random.r#gen::<u8>(), offer)));
        }
        Command::End.write(&mut input);
        input.into_iter().map(beat).collect()
    }

    fn latency(&self) -> u64 {
        match self.tap {
            None => f1499_up::transmitter_latency(&self.phy, &self.plan),
            // A tap of bytes is silent for as long as a preamble lasts.
            Some(_) => MAX_PREAMBLE_SYMBOLS as u64,
        }
    }

    /// The longest grant, behind a queue full of silence.
    fn longest_pause(&self) -> u64 {
        (2 * 255 * MAX_MINI_SLOT * self.plan.sps()) as u64
    }

    fn port_notes(&self) -> Vec<String> {
        let data = match self.phy.settings.payload {
            Contents::Ethernet => "on a frame's first beat, its length without the FCS",
            Contents::Bytes => "any other value marks a byte of data",
        };
        vec![
            format!("s_axis_tuser[15:0]: 0 marks a command's byte; {data}"),
            "s_axis_tuser[16]: the opcode, which follows its operand; docs/phys/f1499-up.md lists them"
                .into(),
            "commands set channel, profiles and station; of -p, only sps, span, pre-taps and payload count"
                .into(),
            format!("m_axis gives {{Q, I}}, 16 bits each, signed: {} samples a symbol", self.plan.sps()),
            "free_run: send silence while there is no command, as a DAC needs".into(),
            "symbol_time is the earliest start still possible; late_bursts and lost_bytes count drops"
                .into(),
        ]
    }
}

impl Tx {
    /// The station of the regression's burst of this `number`. One of them saturates.
    fn station(&self, number: usize, before: &Station, random: &mut Random) -> Station {
        let size: f64 = if number == 6 { 1.9 } else { 0.3 };
        let mut tap = || Complex::new(random.gen_range(-size..size), random.gen_range(-size..size));
        let mut pre_equaliser: Vec<_> = (0..self.plan.taps()).map(|_| tap()).collect();
        pre_equaliser[self.plan.main_tap()] = Complex::new(size.max(0.9), size);
        let reach = (0.3 * self.phy.symbol_rate()).min(350e3);
        let steps_a_symbol = 64.0 / f64::from(1 << self.phy.rate);
        Station {
            attenuation: if number == 6 { 0 } else { random.gen_range(0..=50) },
            frequency_offset: random.gen_range(-reach..reach),
            ranging_offset: random.gen_range(0.0..20.0) * steps_a_symbol,
            invert: !before.invert,
            pre_equaliser,
        }
    }
}

/// The regression's profile of this `number`. The first three have the three modulations.
fn profile(number: usize, random: &mut Random) -> Profile {
    let modulation = MODULATIONS[[2, 1, 0, random.gen_range(0..3), 0][number]];
    let map = Map { modulation, differential: number == 0 || random.r#gen() };
    let (t, k) = match number {
        0 => (random.gen_range(1..=10), random.gen_range(16..40)),
        1 => (0, random.gen_range(1..=253)),
        2 => (10, 235),
        _ => (random.gen_range(1..4), random.gen_range(1..16)),
    };
    let symbols = if number == 1 { 0 } else { random.gen_range(1..24) };
    Profile {
        map,
        t,
        k,
        shortened: k >= 16 && (number == 2 || random.r#gen()),
        seed: random.gen_range(0..1 << 15),
        preamble: (0..symbols).map(|_| random.gen_range(0..1 << map.bits())).collect(),
        guard: random.gen_range(5..12),
    }
}
