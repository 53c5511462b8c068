//! The receivers of both upstreams.

use std::marker::PhantomData;

use airphy_golden::phy::f1499_up::rx::F1499UpRx;
use airphy_golden::phy::ieee80216::upstream::UpRx;
use airphy_golden::phy::upstream::{Grant, RxPlan, Standard, Upstream};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::burst_carrier::{Expected, FLUSH};
use airphy_hdl::phy::upstream as circuits;
use airphy_hdl::stream::Core;
use rand::Rng;

use super::Listed;
use super::qam_burst::{RxModel, receiver_notes, variations};
use crate::channel::{Channel, Echo, Impairments, to_integer};
use crate::design::{Beat, Design, Model, Random};
use crate::reception::beat_sample;
use crate::upstream::{Air, Described, input_beat};

/// The receiver. In the catalogue, `S` is its settings.
pub struct Rx<S = ()> {
    /// Its parameters.
    pub plan: RxPlan,
    settings: PhantomData<fn(S)>,
}

impl<S> From<RxPlan> for Rx<S> {
    fn from(plan: RxPlan) -> Self {
        Self { plan, settings: PhantomData }
    }
}

impl<S> Rx<S> {
    /// The samples of silence within which all of a signal comes out.
    pub fn flush(&self) -> usize {
        2 * FLUSH * self.plan.front_end.sps.ceil() as usize + 4 * self.latency() as usize
    }
}

impl<S: Described> Listed for Rx<S> {
    const NAME: &'static str = S::RX.name;
    const SUMMARY: &'static str = S::RX.summary;
    const VARIANTS: &'static [&'static str] = S::RX.variants;
    type Settings = S;

    fn new(settings: &S) -> Result<Self, ParamError> {
        let (phy, text) = (settings.phy()?, ("profiles", settings.profiles()));
        let mut profiles = vec![phy.profile.clone()];
        for further in variations(settings, text, phy.standard.profile_keys())? {
            let refuse = |error| {
                ParamError::new(text.0, text.1, format!("in profile {}, {error}", profiles.len()))
            };
            profiles.push(further.phy().map_err(refuse)?.profile);
        }
        Ok(RxPlan::new(&phy, &profiles)?.into())
    }
}

impl<S> Design for Rx<S> {
    fn circuit(&self) -> Box<dyn Core> {
        circuits::receiver(&self.plan)
    }

    fn model(&self) -> Box<dyn Model> {
        match self.plan.phy.standard {
            Standard::F1499(_) => Box::new(RxModel {
                model: F1499UpRx::new(&self.plan),
                push: |model, beat, give| {
                    _ = model.push(beat_sample(beat), Expected::from_user(beat.user), give)
                },
                counters: F1499UpRx::counters,
            }),
            Standard::Ieee80216(coding) => Box::new(RxModel {
                model: UpRx::new(&self.plan, coding),
                push: |model, beat, give| {
                    _ = model.push(beat_sample(beat), Expected::from_user(beat.user), give)
                },
                counters: |model| model.decoder.counters(),
            }),
        }
    }

    /// Bursts with only the guard between, at levels that give anything from clipping to failed
    /// blocks. The first reaches the top gear, and two are expected wrongly or not at all.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let RxPlan { front_end, profiles, phy } = &self.plan;
        let mut sender = Upstream { sps: 4.0, slot: 8, ..phy.clone() };
        (sender.station.frequency_offset, sender.station.ranging_offset) = (0.0, 0.0);
        let mut air = Air::new(&sender, profiles).expect("the transmitter has its usual filter");
        let (mut start, mut changes) = (random.gen_range(1..20), Vec::new());
        for number in 0..profiles.len().max(6) + 2 {
            // Those that are expected wrongly do not count as their profiles' turns.
            let which = (if number > 5 { number - 2 } else { number }) % profiles.len();
            let least =
                phy.symbols_for(&profiles[which], 1).max(if number == 0 { 1100 } else { 0 });
            let slots = (least.div_ceil(8) + random.gen_range(0..=number % 3 * 12)).min(255) as u32;
            let load = sender.load(&profiles[which], slots);
            let (mut room, mut frames, overhead) =
                (load.data_bytes, Vec::new(), phy.payload.overhead());
            while room > overhead {
                let length = random.gen_range(1..=room - overhead);
                frames.push((0..length).map(|_| random.r#gen()).collect::<Vec<u8>>());
                room -= length + overhead;
            }
            let path = Impairments {
                gain: if number == 7 { 12.0 } else { random.gen_range(-22.0..0.0) },
                delay: random.gen_range(0.0..1.0),
                phase: random.gen_range(0.0..360.0),
                carrier_offset: random.gen_range(-0.02..0.02),
                clock_offset: random.gen_range(-200.0..200.0),
                echoes: vec![Echo {
                    delay: random.gen_range(-1.0..6.0),
                    level: -20.0,
                    phase: 45.0,
                }],
                ..Impairments::default()
            };
            let grant = Grant { start, slots, profile: which, station: sender.station.clone() };
            air.send(&grant, frames, &path).expect("they fit");
            let expected = match number {
                4 => Expected { profile: random.gen_range(0..16), length: random.gen_range(0..4) },
                5 => Expected { profile: which, length: load.length.div_ceil(2) },
                _ => Expected { profile: which, length: load.length },
            };
            changes.push(((8 * start) as f64 + front_end.found_after() as f64 - 20.0, expected));
            start += u64::from(slots);
        }
        let common = Impairments {
            snr: Some(27.0),
            resample: Some(front_end.sps),
            ..Impairments::default()
        };
        let (mut channel, mut samples) = (
            Channel::new(&common, &air.signal(), random.r#gen()).expect("it is valid"),
            Vec::new(),
        );
        channel.push(&air.take(start + FLUSH as u64 / 4), &mut samples);
        let beat = |(number, sample)| {
            let change = changes.iter().rfind(|(at, _)| at * front_end.sps <= number as f64);
            input_beat(to_integer(sample), change.map_or(Expected::default(), |change| change.1))
        };
        samples.into_iter().enumerate().map(beat).collect()
    }

    fn latency(&self) -> u64 {
        circuits::receiver_latency(&self.plan)
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        let input = input.iter().map(|&beat| (beat_sample(beat), Expected::from_user(beat.user)));
        circuits::schedule(&self.plan, input)
    }

    fn port_notes(&self) -> Vec<String> {
        let front_end = &self.plan.front_end;
        let length = if front_end.in_slots {
            "slots of four symbols after the preamble"
        } else {
            "data and parity bytes"
        };
        let inputs = [
            format!(
                "s_axis takes {} samples a symbol, one in {} clocks: {{Q, I}}, 16 bits each, signed",
                front_end.sps,
                front_end.pace()
            ),
            format!(
                "s_axis_tuser describes a burst that began about {} symbols before: [23:20] its profile,",
                front_end.found_after()
            ),
            format!(
                "[19:0] its {length}, {} in the usual grant; with 0 no burst is looked for",
                self.plan.usual().length
            ),
        ];
        [inputs, receiver_notes(self.plan.phy.payload)].concat()
    }
}
