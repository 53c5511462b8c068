//! The burst OFDM front end: what it finds, and its circuit against its model on every clock.

use airphy_golden::phy::ieee80211a::{Ieee80211a, Ieee80211aSettings, Ieee80211aTx};
use airphy_golden::sync::burst_ofdm::{Answer, Burst, Carrier, FrontEnd, Listener};
use airphy_hdl::sync::burst_ofdm::{self as circuit, PLACE_BITS};
use airphy_sim::design::Random;
use airphy_sim::reception::sample_beat;
use num_complex::{Complex, Complex64};
use rand::{Rng, SeedableRng};

use crate::support::{Pins, export};

const SAMPLE_RATE: f64 = 20e6;
const PREAMBLE: usize = 320;

/// A burst as it was sent.
struct Sent {
    start: usize,
    dbfs: f64,
    hertz: f64,
}

fn gaussian(random: &mut Random) -> Complex64 {
    let (size, angle): (f64, f64) = random.r#gen();
    Complex64::from_polar((-(1.0 - size).ln()).sqrt(), std::f64::consts::TAU * angle)
}

fn quantised(samples: impl IntoIterator<Item = Complex64>) -> Vec<Complex<i16>> {
    samples.into_iter().map(|s| Complex::new(s.re.round() as i16, s.im.round() as i16)).collect()
}

/// Short frames at any of `levels`, with offsets up to 440 kHz and an `echo` five samples late, from
/// 2 µs apart, in noise of −60 dBFS.
fn bursts(levels: &[f64], echo: f64, random: &mut Random) -> (Vec<Sent>, Vec<Complex64>) {
    let phy = Ieee80211a::new(&Ieee80211aSettings::default()).unwrap();
    let (mut sent, mut samples) = (Vec::new(), vec![Complex64::ZERO; 300]);
    for (number, &dbfs) in levels.iter().enumerate() {
        let bytes: Vec<u8> = (0..250).map(|_| random.r#gen()).collect();
        let frame = Ieee80211aTx::new(&phy).frame(&bytes, phy.header(number as u64, bytes.len()));
        let clean = |n: usize| {
            let sample = frame.samples.get(n).copied().unwrap_or_default();
            Complex64::new(sample.re.into(), sample.im.into()) / 8192.0
        };
        let (start, hertz) = (samples.len(), random.gen_range(-440e3..440e3));
        let length = frame.samples.iter().rposition(|s| *s != Complex::ZERO).unwrap();
        samples.extend((0..length + random.gen_range(40..200)).map(|n| {
            let angle = std::f64::consts::TAU * hertz / SAMPLE_RATE * n as f64;
            let carrier = Complex64::from_polar(32768.0 * 10f64.powf(dbfs / 20.0), angle);
            (clean(n) + clean(n.wrapping_sub(5)) * echo) * carrier
        }));
        sent.push(Sent { start, dbfs, hertz });
    }
    samples.iter_mut().for_each(|sample| *sample += gaussian(random) * 32.8);
    (sent, samples)
}

/// Takes a number of symbols that varies, and answers after a time that varies.
#[derive(Debug, Default, PartialEq)]
struct Log {
    bursts: Vec<Burst>,
    symbols: Vec<(Vec<Carrier>, u64)>,
    wanted: usize,
}

impl Listener for Log {
    fn begin(&mut self, burst: &Burst) {
        self.wanted = [10, 1, 9, 2][self.bursts.len() % 4];
        self.bursts.push(*burst);
    }

    fn symbol(&mut self, carriers: &[Carrier; 48], clock: u64) -> Answer {
        self.symbols.push((carriers.into(), clock));
        self.wanted -= 1;
        Answer { more: self.wanted > 0, clock: clock + [1, 3, 4, 90][self.symbols.len() % 4] }
    }
}

fn by_model(samples: &[Complex<i16>], short_prefix: bool) -> Log {
    let (mut model, mut log) = (FrontEnd::new(short_prefix), Log::default());
    samples.iter().for_each(|&sample| model.push(sample, &mut log));
    log
}

fn by_circuit(pins: &mut Pins, samples: &[Complex<i16>], short_prefix: bool) -> Log {
    let (mut log, mut carriers, mut taken) = (Log::default(), Vec::new(), 0);
    let mut answer = Answer { more: true, clock: 0 };
    for (port, value) in [("rst", 1), ("s_axis_tvalid", 0), ("short_prefix", short_prefix.into())] {
        pins.set(port, value);
    }
    pins.tick("clk");
    pins.set("rst", 0);
    for clock in 0..4 * samples.len() as u64 + 4000 {
        if pins.get("begins") == 1 {
            let behind = (taken as u64).wrapping_sub(pins.get("position")) % (1 << PLACE_BITS);
            log.begin(&Burst {
                end_of_training: taken as u64 - behind,
                level: pins.get("level") as u16,
                noise: pins.get("noise") as u16,
                frequency: pins.get("frequency") as i16,
            });
            answer = Answer { more: true, clock };
        }
        if pins.get("valid") == 1 {
            let point = Complex::new(pins.get("i") as i16, pins.get("q") as i16);
            carriers.push(Carrier { point, strength: pins.get("strength") as u16 });
        }
        if pins.get("last") == 1 {
            answer = log.symbol(&std::mem::take(&mut carriers).try_into().unwrap(), clock);
        }
        pins.set("go", (clock >= answer.clock && answer.more).into());
        pins.set("stop", (clock >= answer.clock && !answer.more).into());
        pins.set("s_axis_tvalid", (taken < samples.len()).into());
        if let Some(&sample) = samples.get(taken) {
            pins.set("s_axis_tdata", sample_beat(sample).data);
            taken += pins.get("s_axis_tready") as usize;
        }
        pins.tick("clk");
    }
    log
}

#[test]
fn finds_each_burst_with_its_time_level_and_offset() {
    let levels = [-12.0, -42.0, -20.0, -57.0, -15.0, -45.0].repeat(8);
    let (sent, samples) = bursts(&levels, 0.0, &mut Random::seed_from_u64(1));
    let dc = Complex64::new(900.0, -2500.0);
    let found = by_model(&quantised(samples.into_iter().map(|sample| sample + dc)), false).bursts;
    assert_eq!(found.len(), sent.len());
    for (sent, found) in sent.iter().zip(&found) {
        let total = 10.0 * (10f64.powf(sent.dbfs / 10.0) + 1e-6).log10();
        assert!(found.end_of_training.abs_diff((sent.start + PREAMBLE) as u64) <= 1, "{found:?}");
        assert!((found.dbfs() - total).abs() < 1.5, "{found:?} at {}", sent.dbfs);
        assert!((found.hertz() - sent.hertz).abs() < 15e3, "{found:?} at {}", sent.hertz);
    }
    let weak = sent.iter().zip(&found).filter(|(sent, _)| sent.dbfs < -30.0);
    let misses: Vec<_> = weak.map(|(sent, found)| found.snr_db() - (sent.dbfs + 60.0)).collect();
    assert!((misses.iter().sum::<f64>() / misses.len() as f64).abs() < 1.0, "{misses:?}");
}

/// Noise, then with DC, then with tones from below the noise up to full scale; and then a narrow
/// signal whose symbols repeat as the training field does.
fn no_bursts(length: usize, random: &mut Random) -> Vec<Complex64> {
    let cases = [(0.0, 0.0), (9000.0, 0.0), (80.0, 0.3), (300.0, 1.2345), (32767.0, -2.0)];
    let tones = cases.into_iter().flat_map(|(size, step)| {
        (0..length).map(move |n| Complex64::from_polar(size, step * n as f64))
    });
    let mut samples: Vec<_> = tones.collect();
    for _ in 0..length / 1000 + 5 {
        let points: Vec<_> = (0..12).map(|_| gaussian(random) * 1000.0).collect();
        let symbol = |n: usize| {
            let turn =
                |k: usize| Complex64::cis(std::f64::consts::TAU * ((k + 5) * n) as f64 / 64.0);
            points.iter().enumerate().map(|(k, point)| point * turn(k)).sum::<Complex64>()
        };
        samples.extend((0..200).map(symbol));
    }
    samples.into_iter().map(|sample| sample + gaussian(random) * 100.0).collect()
}

#[test]
fn noise_dc_tones_and_narrow_signals_do_not_set_it_off() {
    let samples = quantised(no_bursts(200_000, &mut Random::seed_from_u64(1)));
    assert_eq!(by_model(&samples, false).bursts, []);
}

#[test]
fn the_circuit_equals_the_model_on_every_clock() {
    let (random, mut pins) =
        (&mut Random::seed_from_u64(2), Pins::new(export(&circuit::FrontEnd::new())));
    for (echo, short_prefix) in [(0.0, false), (0.9, true), (0.3, false)] {
        let mut samples = no_bursts(1500, random);
        // The loudest clip.
        let levels: Vec<_> = (0..20).map(|_| random.gen_range(-61.0..3.0)).collect();
        samples.extend(bursts(&levels, echo, random).1);
        samples.extend([Complex64::new(-32768.0, -32768.0); 300]);
        samples.extend([Complex64::ZERO; 300]);
        let samples = quantised(samples);
        let (expected, got) =
            (by_model(&samples, short_prefix), by_circuit(&mut pins, &samples, short_prefix));
        assert!(expected.bursts.len() >= 17);
        assert_eq!(got.bursts, expected.bursts);
        for (number, (got, expected)) in got.symbols.iter().zip(&expected.symbols).enumerate() {
            assert_eq!(got, expected, "symbol {number}");
        }
        assert_eq!(got.symbols.len(), expected.symbols.len());
    }
}
