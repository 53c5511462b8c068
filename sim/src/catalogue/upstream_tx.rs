//! The transmitters of both upstreams.

use std::marker::PhantomData;

use airphy_golden::dsp::burst_modulator::ModulatorPlan;
use airphy_golden::framing::ethernet::Offer;
use airphy_golden::phy::qam_burst::{Fec, Format, Input, MODULATIONS};
use airphy_golden::phy::upstream::command::{Command, opcode};
use airphy_golden::phy::upstream::{
    Driver, Grant, MAX_GRANT, MAX_PREAMBLE_SYMBOLS, Profile, Standard, Station, Upstream,
    UpstreamTx,
};
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::{Tap, upstream};
use airphy_hdl::stream::Core;
use num_complex::Complex;
use rand::Rng;

use super::qam_burst::{TxModel, junk_commands, measurement, tapped, transmitter_notes};
use super::transmitter::measured_sps;
use super::{Changes, Error, Listed, parameters};
use crate::design::{Beat, Design, Model, Random};
use crate::measure::{self, Template};
use crate::upstream::{Described, command_beat};

/// The transmitter. In the catalogue, `S` is its settings.
pub struct Tx<S = ()> {
    /// Its channel.
    pub phy: Upstream,
    /// Its filters.
    pub plan: ModulatorPlan,
    /// The stage that it ends at, which is not [`Tap::Interleaver`].
    pub tap: Option<Tap>,
    settings: PhantomData<fn(S)>,
}

impl<S> Tx<S> {
    /// The transmitter up to `tap`.
    pub fn of(phy: Upstream, tap: Option<Tap>) -> Result<Self, ParamError> {
        Ok(Self { plan: phy.modulator()?, phy, tap, settings: PhantomData })
    }
}

impl<S: Described> Listed for Tx<S> {
    const NAME: &'static str = S::TX.name;
    const SUMMARY: &'static str = S::TX.summary;
    const VARIANTS: &'static [&'static str] = S::TX.variants;
    type Settings = S;

    fn new(settings: &S) -> Result<Self, ParamError> {
        Self::of(settings.phy()?, None)
    }

    fn measurement(changes: &Changes, rate: Option<f64>) -> Result<measure::Settings, Error> {
        let phy = parameters::read::<S>(Self::NAME, changes)?.phy()?;
        let template = match phy.standard {
            Standard::F1499(_) => Template::f1499_up(phy.symbol_rate),
            Standard::Ieee80216(_) => Template::mode_a(phy.rolloff),
        };
        let sps = measured_sps(changes, rate, phy.sps, phy.symbol_rate);
        let mut measurement = measurement(sps, phy.rolloff, template)?;
        measurement.carrier = phy.station.frequency_offset / phy.symbol_rate;
        Ok(measurement)
    }
}

impl<S> Design for Tx<S> {
    fn circuit(&self) -> Box<dyn Core> {
        tapped(upstream::transmitter(&self.phy, &self.plan), self.tap)
    }

    fn model(&self) -> Box<dyn Model> {
        let (model, tap) = (UpstreamTx::new(&self.phy, &self.plan), self.tap);
        Box::new(TxModel {
            model,
            push: UpstreamTx::push,
            emitter: |it| &mut it.emitter,
            tap,
            counts: [0; 3],
        })
    }

    /// Bursts in every map and code with only the guard between them, from a station that keeps
    /// changing. Then what a MAC should not do.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let (mut phy, stored) = (self.phy.clone(), self.phy.standard.profiles());
        if let Standard::F1499(rate) = phy.standard {
            phy.slot = (1 << rate).max(32);
        }
        let slots = |symbols: usize| symbols.div_ceil(phy.slot) as u32;
        let (mut input, mut start) = (Vec::new(), u64::from(slots(64 * stored)));
        // The first silence covers the time that the profiles take to store.
        Command::Idle(50 * stored as u32).write(&mut input);
        let profiles: Vec<_> =
            (0..stored).map(|place| profile(phy.standard, place, random)).collect();
        let mut driver = Driver::new(&phy, &self.plan, &profiles, &mut input);
        driver.idle(50 * stored as u64, &mut Vec::new());
        let mut station = phy.station.clone();
        for number in 0..stored.max(12) {
            let place = number % stored;
            if number % 3 != 1 {
                station = self.station(number, &station, random);
                start += u64::from(slots(32));
            }
            let is_long = number >= 8 && profiles[place].format.fec != Fec::Btc;
            let least = phy.symbols_for(&profiles[place], if is_long { 300 } else { 30 });
            let slots = slots(least + random.gen_range(0..if stored > 4 { 100 } else { 200 }));
            let grant = Grant { start, slots, profile: place, station: station.clone() };
            driver.open(&grant, &mut input).expect("the grant is valid");
            while driver.room() > 0 && random.gen_bool(0.8) {
                let length = random.gen_range(1..=driver.room() + 9).min(driver.room());
                let frame: Vec<u8> = (0..length).map(|_| random.r#gen()).collect();
                driver.put(&frame, &mut input).expect("the frame fits");
            }
            start += u64::from(slots);
        }
        mistakes(&phy, start as usize * phy.slot, random, &mut input);
        input.into_iter().map(command_beat).collect()
    }

    /// A time or a length is obeyed however far off it is, so those are kept near. Most preambles
    /// are short, so that their labels come.
    fn junk(&self, random: &mut Random) -> Vec<Beat> {
        junk_commands(self.model(), random, |code, operand, now, random| {
            let soon = u64::from(now.wrapping_add_signed(random.gen_range(-100..700)));
            match code >> 4 {
                opcode::CHANNEL => operand & !0xf00,
                opcode::PROFILE if random.gen_bool(0.9) => {
                    operand & !(0x3fc << 42 | 0xc0 << 34 | ((operand >> 60 & 1) * 0x1880))
                }
                opcode::STATION => operand & !(0x1_ff80 << 32),
                opcode::IDLE | opcode::GRANT => operand & 0xf0_03ff << 32 | soon,
                _ => operand,
            }
        })
    }

    fn latency(&self) -> u64 {
        match self.tap {
            None => upstream::transmitter_latency(&self.phy, &self.plan),
            // A tap of bytes is silent for as long as a preamble lasts.
            Some(_) => MAX_PREAMBLE_SYMBOLS as u64,
        }
    }

    /// The longest grant, behind a queue full of silence.
    fn longest_pause(&self) -> u64 {
        (2 * MAX_GRANT * self.plan.sps()) as u64
    }

    fn port_notes(&self) -> Vec<String> {
        let fixed = match self.phy.standard {
            Standard::F1499(_) => "sps, span, pre-taps and payload",
            Standard::Ieee80216(_) => "sps, span, rolloff, convergence and payload",
        };
        let commands =
            format!("commands set channel, profiles and station; of -p, only {fixed} count");
        transmitter_notes(self.phy.payload, self.phy.standard.name(), &commands, self.plan.sps())
    }
}

impl<S> Tx<S> {
    /// The station of the regression's burst of this `number`. One of them saturates.
    fn station(&self, number: usize, before: &Station, random: &mut Random) -> Station {
        let size: f64 = if number == 6 { 1.9 } else { 0.3 };
        let mut tap = || Complex::new(random.gen_range(-size..size), random.gen_range(-size..size));
        let mut pre_equaliser: Vec<_> = (0..self.plan.taps()).map(|_| tap()).collect();
        pre_equaliser[self.plan.main_tap()] = Complex::new(size.max(0.9), size);
        let reach = (0.3 * self.phy.symbol_rate).min(350e3);
        let mut station = Station {
            attenuation: if number == 6 { 0 } else { random.gen_range(0..=50) },
            frequency_offset: random.gen_range(-reach..reach),
            ranging_offset: 0.0,
            invert: !before.invert,
            pre_equaliser,
        };
        station.set_advance(&self.phy, random.gen_range(0.0..20.0));
        station
    }
}

/// After the symbol `end`: the longest preamble in a grant without room, then with too much data,
/// and then a grant that is late.
fn mistakes(phy: &Upstream, end: usize, random: &mut Random, input: &mut Vec<Input>) {
    let units = |symbols: usize| symbols.div_ceil(phy.unit()) as u32;
    // The grants have room to wait for all the labels.
    Command::Idle(end as u32 + 640).write(input);
    let mut longest =
        Profile { preamble: vec![0; MAX_PREAMBLE_SYMBOLS], ..profile(phy.standard, 0, random) };
    longest.format = Format { modulation: MODULATIONS[0], t: 2, k: 9, ..longest.format };
    Command::Profile(2, longest).write(input);
    (0..MAX_PREAMBLE_SYMBOLS).for_each(|_| Command::Label(random.gen_range(0..4)).write(input));
    for (profile, symbols) in [(2, 128), (2, 640), (1, 256)] {
        Command::Grant { profile, start: units(end + 704), slots: units(symbols) }.write(input);
        let offer = Offer { length: 90, more: random.r#gen() };
        input.extend((0..90).map(|_| (random.r#gen::<u8>(), offer)));
    }
    Command::End.write(input);
}

/// The regression's profile of this `number`. Together they have every modulation with every code.
fn profile(standard: Standard, number: usize, random: &mut Random) -> Profile {
    let (fec, mode, t, k) = match (standard, number) {
        (Standard::F1499(_), 0) => (Fec::Rs, 2, random.gen_range(1..=10), random.gen_range(16..40)),
        (Standard::F1499(_), 1) => (Fec::Rs, 1, 0, random.gen_range(1..=253)),
        (Standard::F1499(_), 2) => (Fec::Rs, 0, 10, 235),
        (Standard::F1499(_), _) => {
            (Fec::Rs, random.gen_range(0..3), random.gen_range(1..4), random.gen_range(1..16))
        }
        (_, 3 | 7 | 11 | 15) => (Fec::Btc, 2 - (number / 4).min(2), 0, number / 4),
        (_, 12..) => (Fec::ALL[number % 4], number % 3, number % 2 * 16, 255 - number % 2 * 32),
        _ => (Fec::ALL[number % 4], number % 3, random.gen_range(0..=16), random.gen_range(16..60)),
    };
    let shortened = k >= 16 && (number == 2 || random.r#gen());
    let symbols = if number == 1 { 0 } else { random.gen_range(1..24) };
    Profile {
        format: Format { modulation: MODULATIONS[mode], fec, t, k, shortened },
        differential: number == 0 || random.r#gen(),
        seed: random.gen_range(0..1 << 15),
        preamble: (0..symbols).map(|_| random.gen_range(0..4 << (2 * mode))).collect(),
        guard: random.gen_range(5..12),
    }
}
