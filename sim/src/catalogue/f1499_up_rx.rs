//! The receiver of F.1499's upstream.

use airphy_golden::framing::ethernet::MAC_OVERHEAD;
use airphy_golden::phy::f1499_up::rx::{F1499UpRx, RxPlan};
use airphy_golden::phy::f1499_up::{Contents, F1499Up, F1499UpSettings, Grant, Profile};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::burst_carrier::{Expected, FLUSH};
use airphy_hdl::phy::f1499_up::rx as circuits;
use airphy_hdl::stream::Core;
use rand::Rng;

use super::{Listed, parameters, value_text};
use crate::channel::{Channel, Echo, Impairments, to_integer};
use crate::design::{Beat, Design, Model, Random, Status};
use crate::reception::beat_sample;
use crate::upstream::{Air, NAME, input_beat};

/// What a further profile may change.
const PROFILE_KEYS: &str =
    "mod differential rs-t rs-k shortened seed preamble preamble-pattern guard";

/// The receiver.
pub struct Rx {
    /// Its parameters.
    pub plan: RxPlan,
}

/// The profile that differs from that of `settings` by a `text` such as `mod:16qam,rs-t:5`.
fn further(settings: &F1499UpSettings, text: &str) -> Result<Profile, ParamError> {
    let refuse = |fix: String| ParamError::new("profiles", &settings.profiles, fix);
    let values = parameters::values(settings);
    let mut changes: Vec<_> =
        values.iter().map(|(name, value)| (name.clone(), value_text(value))).collect();
    for change in text.split(',') {
        let is_known = |(name, _): &(&str, &str)| PROFILE_KEYS.split(' ').any(|it| it == *name);
        let (name, value) = change.trim().split_once(':').filter(is_known).ok_or_else(|| {
            refuse(format!("write it as mod:16qam,rs-t:5/mod:64qam, with any of {PROFILE_KEYS}"))
        })?;
        changes.push((name.into(), value.into()));
    }
    Profile::new(&parameters::read(NAME, &changes).map_err(|error| refuse(error.to_string()))?)
}

impl Rx {
    /// The receiver for the profiles of `settings`.
    pub fn of(settings: &F1499UpSettings) -> Result<Self, ParamError> {
        let phy = F1499Up::new(settings)?;
        let texts = settings.profiles.split('/').filter(|text| !text.is_empty());
        let all =
            [Ok(phy.profile.clone())].into_iter().chain(texts.map(|it| further(settings, it)));
        Ok(Self { plan: RxPlan::new(&phy, &all.collect::<Result<Vec<_>, _>>()?)? })
    }
}

impl Listed for Rx {
    const NAME: &'static str = "f1499-up-rx";
    const SUMMARY: &'static str =
        "ITU-R F.1499 upstream receiver: I/Q samples to frames, and a report on each burst";
    const VARIANTS: &'static [&'static str] =
        &["payload=bytes sps=2.5 invert=true preamble=64 rs-t=0 guard=5 differential=true \
         profiles=mod:16qam,preamble:128,rs-t:10,rs-k:20/mod:64qam,preamble:192,rs-t:1,rs-k:1\
         /mod:64qam,preamble:1024,rs-t:5,differential:false,seed:1"];
    type Settings = F1499UpSettings;

    fn new(settings: &F1499UpSettings) -> Result<Self, ParamError> {
        Self::of(settings)
    }
}

struct RxModel(F1499UpRx);

impl Model for RxModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.0.push(beat_sample(beat), Expected::from_user(beat.user), |it, _| {
            out.push(Beat { data: it.byte.into(), last: it.last, user: it.kind as u64 });
        });
    }

    fn status(&self) -> Status {
        let counters = self.0.counters();
        Status(vec![
            ("bursts", counters.bursts.into()),
            ("failed_blocks", counters.failed_blocks.into()),
            ("corrected_bytes", counters.corrected_bytes.into()),
        ])
    }
}

impl Design for Rx {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(circuits::circuit(&self.plan))
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(RxModel(F1499UpRx::new(&self.plan)))
    }

    /// Bursts with only the guard between, at levels that give anything from clipping to failed
    /// blocks. The first reaches the top gear, and two are expected wrongly or not at all.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let RxPlan { front_end, profiles, phy } = &self.plan;
        let mut settings = phy.settings.clone();
        (settings.sps, settings.symbol_rate, settings.mini_slot) = (4.0, 1280e3, 8);
        (settings.grant, settings.frequency_offset) = (255, 0.0);
        let sender = F1499Up::new(&settings).expect("any profile fits 2040 symbols");
        let mut air = Air::new(&sender, profiles).expect("the transmitter has its usual filter");
        let (mut start, mut changes) = (random.gen_range(1..20), Vec::new());
        for number in 0..8 {
            let which = number % profiles.len();
            let profile = &profiles[which];
            let least = profile.symbols_for(1).max(if number == 0 { 1100 } else { 0 });
            let slots = (least.div_ceil(8) + random.gen_range(0..=number % 3 * 12)).min(255) as u8;
            let words = sender.codewords(profile, slots);
            let (mut room, mut frames) = (words.data_bytes(), Vec::new());
            let overhead = if phy.settings.payload == Contents::Bytes { 0 } else { MAC_OVERHEAD };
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
                5 => Expected { profile: which, length: words.coded_bytes().div_ceil(2) },
                _ => Expected { profile: which, length: words.coded_bytes() },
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
        circuits::LATENCY
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        let input = input.iter().map(|&beat| (beat_sample(beat), Expected::from_user(beat.user)));
        circuits::schedule(&self.plan, input)
    }

    fn port_notes(&self) -> Vec<String> {
        let front_end = &self.plan.front_end;
        let payload = match self.plan.contents() {
            Contents::Ethernet => "a frame without its FCS; 1 with tlast: drop that frame",
            Contents::Bytes => "a code word's data; 1: one that could not be corrected",
        };
        vec![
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
                "[19:0] its data and parity bytes, {} in the usual grant; with 0 no burst is looked for",
                self.plan.usual().length
            ),
            format!("m_axis_tuser 0: {payload}"),
            "m_axis_tuser 2: the 64 bytes of a burst's report, after its data; tlast ends each"
                .into(),
            "bursts, failed_blocks and corrected_bytes count from reset".into(),
        ]
    }
}
