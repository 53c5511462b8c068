//! The receivers of HIPERLAN/2 and 802.11a.

use airphy_golden::phy::hiperlan2::{Hiperlan2, Hiperlan2Settings};
use airphy_golden::phy::ieee80211a::{Ieee80211a, Ieee80211aSettings, Ieee80211aTx, MODES};
use airphy_golden::phy::ofdm_rx::Received;
use airphy_golden::phy::ofdm_rx::hiperlan2::{self, Run};
use airphy_golden::phy::ofdm_rx::ieee80211a;
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::ofdm_rx as circuits;
use airphy_hdl::stream::Core;
use airphy_hdl::sync::ofdm_intake;
use num_complex::Complex;
use rand::Rng;
use rand::seq::SliceRandom;

use super::{Listed, changes, settings};
use crate::bursts::{FLUSH, OfdmPhy};
use crate::channel::{Impairments, Signal, mean_power, pass_signal, to_float};
use crate::design::{Beat, Design, Model, Random, Status, spoil};
use crate::reception::{beat_sample, sample_beat};

/// More clocks than any burst takes from its last sample to its last byte.
const LATENCY: u64 = 1400;

/// The bursts of HIPERLAN/2's regression.
const TRAINS: [&str; 7] = [
    "burst=broadcast train=bch,fch,ach",
    "burst=downlink train=sch@9,lch@54/2xlch@27,sch@18,lch@36",
    "burst=direct mbps=12 attenuation=9",
    "burst=uplink-short bypass=true train=sch@9,lch@18,lch@27,lch@54",
    "burst=downlink train=7xsch@18",
    "mbps=54 pdus=3 attenuation=3",
    "mbps=54",
];

const SHARED_NOTES: [&str; 4] = [
    "m_axis_tuser[34:26] is the burst's level, and [43:35] its noise, in eighths of an octave",
    "m_axis_tuser[63:44] counts the samples at 20 MS/s from reset to the end of its preamble",
    "bursts counts the preambles found since reset",
    "frequency is the latest one's carrier offset, signed, in units of 312500/16384 Hz",
];

/// Either receiver.
pub(super) struct Rx<const HIPERLAN2: bool> {
    phy: OfdmPhy,
    calibration: i8,
}

impl Listed for Rx<true> {
    const NAME: &'static str = "hiperlan2-rx";
    const SUMMARY: &'static str = "HIPERLAN/2 (TS 101 475) receiver: I/Q samples to PDUs";
    const VARIANTS: &'static [&'static str] =
        &["short-prefix=true calibration=-45 iq-correction=true"];
    type Settings = Hiperlan2Settings;

    fn new(settings: &Hiperlan2Settings) -> Result<Self, ParamError> {
        let phy = OfdmPhy::Hiperlan2(Hiperlan2::new(settings)?);
        Ok(Self { phy, calibration: settings.calibration as i8 })
    }
}

impl Listed for Rx<false> {
    const NAME: &'static str = "802.11a-rx";
    const SUMMARY: &'static str = "IEEE 802.11a receiver: I/Q samples to checked frames";
    const VARIANTS: &'static [&'static str] = &[];
    type Settings = Ieee80211aSettings;

    fn new(settings: &Ieee80211aSettings) -> Result<Self, ParamError> {
        let phy = OfdmPhy::Ieee80211a(Ieee80211a::new(settings)?, settings.length);
        Ok(Self { phy, calibration: 0 })
    }
}

enum RxModel {
    Hiperlan2(Box<hiperlan2::Hiperlan2Rx>),
    Ieee80211a(Box<ieee80211a::Ieee80211aRx>),
}

impl RxModel {
    fn receive(&mut self, beat: Beat, give: impl FnMut(Received)) {
        match self {
            Self::Hiperlan2(rx) => rx.push(beat_sample(beat), beat.user).for_each(give),
            Self::Ieee80211a(rx) => rx.push(beat_sample(beat)).for_each(give),
        }
    }
}

impl Model for RxModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.receive(beat, |it| {
            out.push(Beat { data: it.byte.into(), last: it.last, user: it.user })
        });
    }

    fn status(&self) -> Status {
        Status(match self {
            Self::Hiperlan2(rx) => rx.status(),
            Self::Ieee80211a(rx) => rx.status(),
        })
    }
}

/// Samples, and for some of them a `tuser`.
type Sent = (Vec<Complex<i16>>, Vec<(usize, u64)>);

/// A burst that has no description, then each of [`TRAINS`], and then bursts under descriptions of
/// random bits.
fn trains(base: &Hiperlan2, random: &mut Random) -> Sent {
    let (mut samples, mut users) = Sent::default();
    let mut trains = TRAINS;
    trains.shuffle(random);
    for (number, train) in [""].iter().chain(&trains).chain(&["pdus=4"; 2]).enumerate() {
        let mut settings: Hiperlan2Settings = settings("", &changes(train)).expect("it is valid");
        (settings.oversample, settings.short_prefix) =
            (base.format.oversample(), base.tag.short_prefix);
        settings.frame_counter = random.gen_range(0..16);
        let phy = OfdmPhy::Hiperlan2(Hiperlan2::new(&settings).expect("it is valid"));
        // One PDU each, with no slow mode, so that they end soon.
        let mut junk = |last: u64| random.gen_range(0..1 << 24) | 4 | 1 << 24 | last << 34;
        let description = match number {
            0 => vec![(1 << Run::USER_BITS) - 1 - (1023 << 24)],
            _ if number <= TRAINS.len() => phy.description(),
            _ => vec![junk(0), junk(0), junk(1)],
        };
        users.extend((samples.len()..).step_by(random.gen_range(1..4)).zip(description));
        samples.extend(phy.sender()(random).0);
    }
    (samples, users)
}

/// A frame at each rate, and among them one with an invalid SIGNAL and one that ends early.
fn frames(base: &Ieee80211a, random: &mut Random) -> Sent {
    let mut settings = Ieee80211aSettings::default();
    (settings.oversample, settings.gap) = (base.format.oversample(), 20);
    let mut samples = Vec::new();
    for (number, mode) in MODES.iter().rev().enumerate() {
        settings.mbps = mode.mbps();
        let phy = Ieee80211a::new(&settings).expect("it is valid");
        if let Some(&claim) = [0, 4095].get(number) {
            samples.extend(Ieee80211aTx::new(&phy).frame(&[7; 40], phy.header(0, claim)).samples);
            samples.resize(samples.len() + 100 * settings.oversample, Complex::ZERO);
        }
        let length = random.gen_range(1..3 * settings.mbps);
        samples.extend(OfdmPhy::Ieee80211a(phy, length).sender()(random).0);
    }
    (samples, Vec::new())
}

impl<const HIPERLAN2: bool> Rx<HIPERLAN2> {
    fn intake_latency(&self) -> u64 {
        let format = self.phy.format();
        ofdm_intake::least_latency(format.filters, format.input)
    }

    fn golden(&self) -> RxModel {
        match &self.phy {
            OfdmPhy::Hiperlan2(phy) => {
                RxModel::Hiperlan2(hiperlan2::Hiperlan2Rx::new(phy, self.calibration).into())
            }
            OfdmPhy::Ieee80211a(phy, _) => {
                RxModel::Ieee80211a(ieee80211a::Ieee80211aRx::new(phy).into())
            }
        }
    }
}

impl<const HIPERLAN2: bool> Design for Rx<HIPERLAN2> {
    fn circuit(&self) -> Box<dyn Core> {
        match &self.phy {
            OfdmPhy::Hiperlan2(phy) => Box::new(circuits::hiperlan2::Hiperlan2Rx::new(phy)),
            OfdmPhy::Ieee80211a(phy, _) => Box::new(circuits::ieee80211a::Ieee80211aRx::new(phy)),
        }
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(self.golden())
    }

    fn setting(&self, port: &str) -> u64 {
        match (port, &self.phy) {
            ("short_prefix", OfdmPhy::Hiperlan2(phy)) => phy.tag.short_prefix.into(),
            _ => (self.calibration as u8).into(),
        }
    }

    /// Bursts close together, with offsets, and with enough noise for errors in the fastest.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let (mut sent, users) = match &self.phy {
            OfdmPhy::Hiperlan2(phy) => trains(phy, random),
            OfdmPhy::Ieee80211a(phy, _) => frames(phy, random),
        };
        let oversample = self.phy.format().oversample();
        sent.resize(sent.len() + random.gen_range(FLUSH..2 * FLUSH) * oversample, Complex::ZERO);
        let channel = Impairments {
            snr: Some(random.gen_range(16.0..24.0)),
            carrier_offset: random.gen_range(-0.01..0.01),
            clock_offset: random.gen_range(-40.0..40.0),
            phase: random.gen_range(0.0..360.0),
            delay: random.gen_range(0.0..1.0),
            dc: Some(-25.0),
            gain: random.gen_range(-30.0..0.0),
            ..Impairments::default()
        };
        let signal =
            Signal::ofdm(oversample as f64, mean_power(sent.iter().copied().map(to_float)));
        let received = pass_signal(&channel, &signal, random.r#gen(), &sent);
        let mut beats: Vec<_> =
            received.expect("it is in range").into_iter().map(sample_beat).collect();
        users.into_iter().for_each(|(at, user)| beats[at].user = user);
        beats
    }

    /// The stimulus has descriptions of random bits, and the circuit keeps only so many.
    fn junk(&self, random: &mut Random) -> Vec<Beat> {
        spoil(self.stimulus(random), random, |beat, random| Beat { data: random.r#gen(), ..beat })
    }

    fn latency(&self) -> u64 {
        LATENCY + self.intake_latency()
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        let (mut model, mut clocks) = (self.golden(), Vec::new());
        let start = self.intake_latency();
        input.iter().for_each(|&beat| model.receive(beat, |it| clocks.push(start + it.clock)));
        clocks
    }

    fn port_notes(&self) -> Vec<String> {
        let oversample = self.phy.format().oversample();
        let samples = format!(
            "s_axis takes {} MS/s, at a clock of 80 MHz or more: {{Q, I}}, 16 bits each, signed",
            20 * oversample
        );
        let own: &[&str] = match HIPERLAN2 {
            true => &[
                "s_axis_tuser is 0, or a run of PDUs: [20:0] as the transmitter's tuser, [33:24] their count,",
                "[23:21] 0 BCH, 1 FCH, 2 ACH, 3 SCH, 4 LCH; [34] it is the burst's last run",
                "the runs up to a last one describe every later burst; -p does not set them",
                "m_axis gives bytes, with tlast and tuser[20:0] as the transmitter takes them",
                "m_axis_tuser[21]: the byte ends a PDU; [24:22]: its channel",
                "short_prefix is 1 for the prefix of 400 ns; calibration is the dBm of 0 dBFS, signed",
                "sln0, sln1 and sln2 are the signal level numbers of 5.11.2",
                "corrected_bits counts the received bits that the Viterbi decoder corrected",
            ],
            false => &[
                "m_axis gives each frame's bytes, its FCS included, with tlast on the last",
                "m_axis_tuser[11:0] is its length, [14:12] its rate (0 for 6 Mbit/s to 7 for 54), [21:15] its seed",
                "m_axis_tuser[22] with tlast: the FCS is wrong, or the frame was cut short",
            ],
        };
        [samples]
            .into_iter()
            .chain(own.iter().chain(&SHARED_NOTES).map(|&note| note.into()))
            .collect()
    }

    fn bursts(&self) -> Option<&OfdmPhy> {
        Some(&self.phy)
    }
}
