//! The continuous front end: its model against theory, and its circuit against the model.

use airphy_golden::dsp::qam::Modulation::{self, Qam16, Qam32, Qam64, Qpsk};
use airphy_golden::dsp::shaper::Shaper;
use airphy_golden::phy::mode_a::{ModeA, ModeASettings};
use airphy_golden::sync::Symbol;
use airphy_golden::sync::continuous::{FrontEnd, FrontEndPlan, Status};
use airphy_hdl::stream::Core;
use airphy_hdl::sync::continuous::front_end;
use airphy_sim::channel::{Adjacent, Echo, Fade, Impairments, PhaseNoise, pass};
use airphy_sim::cosim::Check;
use airphy_sim::design::{self, Beat, Design, Model, Random};
use num_complex::{Complex, Complex64};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::support::{export, lint};

const ALL: [Modulation; 4] = [Qpsk, Qam16, Qam32, Qam64];

/// A signal of random points, and how it is received.
#[derive(Clone)]
struct Link {
    modulation: Modulation,
    rolloff: f64,
    sps: f64,
    clocks_per_symbol: usize,
    symbols: usize,
    channel: Impairments,
}

impl Link {
    /// At the limits of the carrier and the clock offset.
    fn new(modulation: Modulation, snr: f64) -> Self {
        let channel = Impairments {
            snr: Some(snr),
            carrier_offset: 0.02,
            clock_offset: 100.0,
            ..Impairments::default()
        };
        Self {
            modulation,
            rolloff: 0.15,
            sps: 2.0,
            clocks_per_symbol: 2,
            symbols: 100_000,
            channel,
        }
    }

    fn with(mut self, change: impl FnOnce(&mut Impairments)) -> Self {
        change(&mut self.channel);
        self
    }

    fn plan(&self) -> FrontEndPlan {
        FrontEndPlan::new(&ALL, self.rolloff, self.sps, self.clocks_per_symbol).unwrap()
    }

    fn mode(&self) -> usize {
        ALL.iter().position(|&modulation| modulation == self.modulation).unwrap()
    }

    /// The points sent, and the samples received at any phase, time and sign of the offsets.
    fn signal(&self, random: &mut Random) -> (Vec<Complex<i8>>, Vec<Complex<i16>>) {
        let mut settings = ModeASettings::default();
        (settings.rolloff, settings.sps) = (self.rolloff, self.sps.ceil().min(4.0));
        let points = self.modulation.points();
        let sent: Vec<_> = (0..self.symbols).map(|_| *points.choose(random).unwrap()).collect();
        let mut samples = Vec::new();
        Shaper::new(ModeA::new(&settings).unwrap().pulse(), 2).extend(&sent, &mut samples);
        let channel = Impairments {
            carrier_offset: self.channel.carrier_offset * [1.0, -1.0].choose(random).unwrap(),
            clock_offset: self.channel.clock_offset * [1.0, -1.0].choose(random).unwrap(),
            phase: random.gen_range(0.0..360.0),
            delay: random.gen_range(0.0..1.0),
            resample: Some(self.sps),
            ..self.channel.clone()
        };
        (sent, pass(&channel, settings.sps, random.r#gen(), &samples).unwrap())
    }

    fn receive(&self, seed: u64) -> Received {
        let (sent, samples) = self.signal(&mut Random::seed_from_u64(seed));
        let (mut model, mut symbols) = (FrontEnd::new(&self.plan(), self.mode()), Vec::new());
        samples.into_iter().for_each(|sample| model.push(sample, &mut symbols));
        Received { sent, symbols, status: model.status() }
    }
}

struct Received {
    sent: Vec<Complex<i8>>,
    symbols: Vec<Symbol>,
    status: Status,
}

impl Received {
    /// The symbol from which the lock holds.
    fn locked_from(&self) -> usize {
        self.symbols.iter().rposition(|symbol| !symbol.locked).unwrap()
    }

    /// The ratio of signal to noise and interference in the last symbols, against what was sent.
    fn snr_db(&self) -> f64 {
        let tail = self.symbols.len() - 30_200..self.symbols.len() - 200;
        let pairs = |delay: usize| {
            tail.clone().map(move |n| {
                let (got, sent) = (self.symbols[n].soft, self.sent[n - delay]);
                let got = Complex64::new(f64::from(got.re) + 0.5, f64::from(got.im) + 0.5);
                (got, Complex64::new(sent.re.into(), sent.im.into()))
            })
        };
        let likeness = |delay, count| {
            pairs(delay).take(count).map(|(got, sent)| got * sent.conj()).sum::<Complex64>()
        };
        let delay = (0..100).max_by_key(|&delay| likeness(delay, 500).norm() as u64).unwrap();
        let power: f64 = pairs(delay).map(|(_, sent)| sent.norm_sqr()).sum();
        let gain = likeness(delay, tail.len()) / power;
        let noise: f64 = pairs(delay).map(|(got, sent)| (got / gain - sent).norm_sqr()).sum();
        10.0 * (power / noise).log10()
    }
}

/// The link locks within 60,000 symbols, and then gives at least `snr`.
fn holds(link: &Link, seed: u64, snr: f64) {
    let received = link.receive(seed);
    let (from, got) = (received.locked_from(), received.snr_db());
    assert!(from < 60_000 && got > snr, "{} {:?}: {from}, {got} dB", link.modulation, link.channel);
}

/// An ideal receiver's output has the channel's Es/N0.
#[test]
fn loses_under_a_third_of_a_decibel_at_each_threshold() {
    for (modulation, snr) in [(Qpsk, 3.7), (Qam16, 17.3), (Qam32, 20.2), (Qam64, 23.3)] {
        (0..4).for_each(|seed| holds(&Link::new(modulation, snr), seed, snr - 0.33));
    }
}

#[test]
fn locks_on_16_qam_as_far_down_as_its_trellis_code_works() {
    (0..4).for_each(|seed| holds(&Link::new(Qam16, 11.0), seed, 10.6));
}

#[test]
fn takes_any_rate_and_roll_off() {
    for (sps, rolloff) in
        [(2.0, 0.35), (2.01, 0.25), (2.83, 0.15), (4.0, 0.25), (11.3, 0.35), (64.0, 0.15)]
    {
        holds(&Link { sps, rolloff, ..Link::new(Qam64, 60.0) }, 1, 37.0);
    }
}

#[test]
fn corrects_a_poor_tuner_and_echoes() {
    let link = || Link::new(Qam64, 27.0);
    holds(&link().with(|c| (c.iq_gain, c.iq_phase, c.dc) = (2.0, 10.0, Some(0.0))), 1, 26.3);
    holds(&link().with(|c| c.gain = -47.0), 2, 26.3);
    holds(&link().with(|c| c.phase_noise = Some(PhaseNoise { rms: 5.0, corner: 1e-5 })), 3, 26.3);
    let neighbour = Adjacent { offset: 1.15, level: 10.0 };
    holds(&Link { sps: 4.0, ..link().with(|c| c.adjacent = vec![neighbour]) }, 4, 26.0);
    for (seed, near, far) in [(5, 1.0, 6.0), (6, 1.3, 6.5), (7, 0.8, 5.6)] {
        let phase = 50.0 * seed as f64;
        let echoes =
            [(near, -14.0), (far, -20.0)].map(|(delay, level)| Echo { delay, level, phase });
        holds(&link().with(|c| c.echoes = echoes.into()), seed, 25.0);
    }
}

#[test]
fn the_status_tells_the_channel() {
    let status = Link::new(Qam16, 22.0).receive(1).status;
    assert!((status.mer_db(Qam16) - 21.8).abs() < 0.4, "{status:?}");
    assert!((status.carrier_offset().abs() - 0.02).abs() < 1e-4, "{status:?}");
    assert!((status.clock_ppm().abs() - 100.0).abs() < 2.0, "{status:?}");
    let weaker = Link::new(Qam16, 22.0).with(|c| c.gain = -20.0).receive(1).status;
    assert!((weaker.gain_db() - status.gain_db() - 20.0).abs() < 0.2, "{weaker:?}");
}

#[test]
fn never_locks_on_noise() {
    for modulation in ALL {
        let received = Link { symbols: 300_000, ..Link::new(modulation, -50.0) }.receive(1);
        assert!(received.symbols.iter().all(|symbol| !symbol.locked), "{modulation}");
    }
}

/// Locks, loses the signal, and locks again.
fn interrupted(modulation: Modulation, snr: f64) -> Link {
    let fade = Fade { start: 55_000.0, length: 15_000.0, depth: 60.0, ramp: 0.0 };
    Link { symbols: 160_000, ..Link::new(modulation, snr).with(|c| c.fades = vec![fade]) }
}

#[test]
fn locks_again_after_a_loss() {
    for (modulation, snr) in [(Qpsk, 3.7), (Qam32, 20.2), (Qam64, 23.3)] {
        let received = interrupted(modulation, snr).receive(2);
        assert!(
            received.symbols[54_000].locked && !received.symbols[63_000].locked,
            "{modulation}"
        );
        assert!(received.locked_from() < 130_000 && received.snr_db() > snr - 0.33, "{modulation}");
    }
}

struct Beats(FrontEnd, Vec<Symbol>);

fn sample(beat: &Beat) -> Complex<i16> {
    Complex::new(beat.data as i16, (beat.data >> 16) as i16)
}

impl Model for Beats {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.0.push(sample(&beat), &mut self.1);
        out.extend(self.1.drain(..).map(|s| Beat { data: s.data(), last: false, user: s.user() }));
    }

    fn status(&self) -> design::Status {
        design::Status(self.0.status().ports().into())
    }
}

impl Design for Link {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(front_end(&self.plan()))
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(Beats(FrontEnd::new(&self.plan(), self.mode()), Vec::new()))
    }

    fn setting(&self, _: &str) -> u64 {
        self.mode() as u64
    }

    /// The signal, and then what no signal holds: full scale, steady and at random, and silence.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let signal = self.signal(random).1.into_iter();
        let mut words: Vec<u32> =
            signal.map(|s| u32::from(s.im as u16) << 16 | u32::from(s.re as u16)).collect();
        let count = self.symbols / 10;
        words.extend([0x7fff_8000].repeat(count));
        words.extend((0..count).map(|_| random.r#gen::<u32>()));
        words.extend([0].repeat(count));
        words.into_iter().map(|word| Beat { data: word.into(), ..Beat::default() }).collect()
    }

    fn latency(&self) -> u64 {
        self.plan().latency()
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        self.plan().clocks(input.iter().map(sample))
    }
}

fn check(link: &Link, check: Check) {
    if let Err(error) = check.run(link, 1, None) {
        panic!("{} at {}, {}: {error}", link.modulation, link.sps, check.name());
    }
}

/// At two samples a symbol, where the resampler sometimes owes an output.
#[test]
fn the_fastest_circuit_equals_the_model_through_a_loss() {
    lint(&export(&front_end(&Link::new(Qpsk, 0.0).plan())));
    for (modulation, snr) in [(Qpsk, 3.7), (Qam16, 17.3), (Qam32, 20.2), (Qam64, 23.3)] {
        check(&interrupted(modulation, snr), Check::Timing);
    }
}

#[test]
fn a_circuit_with_shared_multipliers_equals_the_model() {
    let link = Link { sps: 3.3, rolloff: 0.35, clocks_per_symbol: 7, ..Link::new(Qam32, 22.0) };
    check(&Link { symbols: 50_000, ..link.clone() }, Check::Timing);
    check(&Link { symbols: 7000, ..link }, Check::Stalls);
}
