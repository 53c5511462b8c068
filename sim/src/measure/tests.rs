//! The analyser against theory. The signals are sums of pulses from the time-domain formula.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use num_complex::{Complex, Complex64};
use rand::{Rng, SeedableRng, rngs::StdRng};

use super::*;

const ROLL_OFF: f64 = 0.15;

/// Square or cross QAM on the odd integers.
fn grid(size: usize) -> Vec<Complex64> {
    let is_cross = size.ilog2() % 2 == 1;
    let side = if is_cross { (size * 9 / 8).isqrt() } else { size.isqrt() };
    let level = |n: usize| (2 * n + 1) as f64 - side as f64;
    let all = (0..side * side).map(|n| Complex64::new(level(n % side), level(n / side)));
    all.filter(|p| !is_cross || p.re.abs().min(p.im.abs()) < (2 * side / 3) as f64).collect()
}

fn pulse(t: f64) -> f64 {
    // The nudge steps past the formula's removable poles.
    let (t, a) = (t.abs() + 1e-7, ROLL_OFF);
    ((PI * t * (1.0 - a)).sin() + 4.0 * a * t * (PI * t * (1.0 + a)).cos())
        / (PI * t * (1.0 - (4.0 * a * t).powi(2)))
}

fn gaussian(rng: &mut StdRng) -> Complex64 {
    Complex64::from_polar((-(1.0 - rng.r#gen::<f64>()).ln()).sqrt(), rng.gen_range(0.0..TAU))
}

#[derive(Clone, Copy)]
struct Signal {
    size: usize,
    symbols: usize,
    rate: f64,
    /// The pulse's length on each side, in symbols.
    reach: usize,
    /// Es/N0.
    snr_db: f64,
    carrier: f64,
    clock_ppm: f64,
    /// The symbols at the start over which the share of one inner point falls from all to none.
    start_up: usize,
    /// The symbols after which the data repeat.
    period: usize,
}

const CLEAN: Signal = Signal {
    size: 64,
    symbols: 20_000,
    rate: 4.0,
    reach: 128,
    snr_db: 200.0,
    carrier: 0.0,
    clock_ppm: 0.0,
    start_up: 0,
    period: usize::MAX,
};

impl Signal {
    /// The samples, at -20 dBFS.
    fn samples(self) -> Vec<Complex64> {
        const STEPS: usize = 4096;
        let mut rng = StdRng::seed_from_u64(self.size as u64);
        let points = grid(self.size);
        let rms = (dsp::energy(&points) / self.size as f64).sqrt();
        let mut symbol = |k| match rng.gen_range(0..=self.start_up) > k {
            true => Complex64::new(1.0, 1.0) / rms,
            false => points[rng.gen_range(0..self.size)] / rms,
        };
        let symbols: Vec<_> = (0..self.symbols + 2 * self.reach).map(&mut symbol).collect();
        let table: Vec<_> =
            (0..=self.reach * STEPS).map(|n| pulse(n as f64 / STEPS as f64)).collect();
        let noise = (self.rate / 10_f64.powf(self.snr_db / 10.0)).sqrt();
        let step = (1.0 + 1e-6 * self.clock_ppm) / self.rate;
        let sample = |n: usize| {
            let t = n as f64 * step + 0.375 + self.reach as f64;
            let near =
                t as usize + 1 - self.reach..(t as usize + self.reach + 1).min(symbols.len());
            let weight = |k: usize| table[((t - k as f64).abs() * STEPS as f64 + 0.5) as usize];
            let sum: Complex64 = near.map(|k| symbols[k % self.period] * weight(k)).sum();
            let turn = Complex64::from_polar(0.1, 1.0 + TAU * self.carrier * n as f64 / self.rate);
            (sum + noise * gaussian(&mut rng)) * turn
        };
        (0..(self.symbols as f64 / step) as usize).map(sample).collect()
    }

    fn report(self) -> Report {
        measure(&self.samples(), self.rate).unwrap()
    }

    /// The rejection of the cut pulse from `edge` outwards, by its Fourier transform.
    fn rejection_db(self, edge: f64) -> f64 {
        let reach = 4 * self.reach as i32;
        let times = (-reach..reach).map(|n| (f64::from(n) + 0.5) / 4.0);
        let gain =
            |f: f64| times.clone().map(|t| pulse(t) * (TAU * f * t).cos() / 4.0).sum::<f64>();
        let power: Vec<_> = (0..800).map(|n| gain(edge + f64::from(n) / 4096.0).powi(2)).collect();
        // The analyser's bandwidth is 21 of these steps, and less at the edge.
        let mean = |band: &[f64]| band.iter().sum::<f64>() / band.len() as f64;
        let bands = (0..10).map(|reach| &power[..=2 * reach]).chain(power.windows(21));
        -dsp::decibels(bands.map(mean).fold(0.0, f64::max))
    }
}

fn analyser(rate: f64) -> Result<Analyser, Error> {
    let qam = |size| Constellation::new(&format!("{size}qam"), grid(size)).unwrap();
    let candidates = [4, 16, 32, 64, 128, 256].map(qam).into();
    Analyser::new(Settings::new(rate, ROLL_OFF, Template::DVB_MC, candidates))
}

fn measure(samples: &[Complex64], rate: f64) -> Result<Report, Error> {
    let mut analyser = analyser(rate)?;
    let samples: Vec<_> = samples.iter().map(|s| Complex::new(s.re as f32, s.im as f32)).collect();
    samples.chunks(3001).try_for_each(|chunk| analyser.push(chunk))?;
    analyser.finish()
}

#[track_caller]
fn assert_near(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance, "{got} is not {expected} ± {tolerance}");
}

#[test]
fn a_near_ideal_signal_shows_the_floor_at_any_rate() {
    for (rate, symbols) in [(2.0, 20_000), (2.37, 30_000), (4.0, 20_000), (64.0, 4400)] {
        let report = Signal { rate, symbols, ..CLEAN }.report();
        assert!(report.mer_db > 65.0 && report.far_rejection_db > 65.0, "{report}");
        assert!(report.ripple_db < 0.02 && report.group_delay_ripple < 0.005, "{report}");
        assert!(report.meets_template, "{report}");
        assert_near(report.rejection_db, CLEAN.rejection_db(0.575), 1.0);
        assert_near(report.nyquist_level_db, -3.01, 0.01);
        assert_near(report.rms_dbfs, -20.0, 0.15);
        assert_near(report.peak_dbfs - report.rms_dbfs, 7.5, 1.5);
        // Every symbol is measured once, but for the start-up and the two ends.
        assert_near((report.symbols + report.start_up_symbols) as f64, symbols as f64 - 256.0, 3.0);
    }
}

#[test]
fn known_noise_gives_the_known_mer_and_the_right_constellation() {
    for (size, lowest) in [(4, 12.0), (16, 19.0), (32, 22.0), (64, 25.0), (128, 29.0), (256, 32.0)]
    {
        for snr_db in [lowest, 40.0] {
            let report = Signal { size, snr_db, reach: 32, ..CLEAN }.report();
            assert_eq!((report.constellation, report.unlocked_symbols), (format!("{size}qam"), 0));
            assert_near(report.mer_db, snr_db, 0.15);
        }
    }
}

#[test]
fn offsets_are_measured_and_cost_nothing() {
    for (size, carrier, clock_ppm) in [(16, 0.02, -400.0), (32, -0.013, 100.0), (64, 1e-4, 3.0)] {
        let report = Signal { size, carrier, clock_ppm, ..CLEAN }.report();
        assert!(report.mer_db > 60.0 && report.meets_template, "{report}");
        assert_near(report.carrier_offset, carrier, 1e-6);
        assert_near(report.clock_error_ppm, clock_ppm, 0.1);
    }
}

#[test]
fn rejection_is_that_of_the_filter_and_a_short_one_fails() {
    for (reach, meets) in [(4, false), (12, false), (48, false), (96, true)] {
        let signal = Signal { reach, size: 16, symbols: 60_000, ..CLEAN };
        let report = signal.report();
        assert_near(report.rejection_db, signal.rejection_db(0.575), 0.5);
        assert_near(report.far_rejection_db, signal.rejection_db(0.6), 0.5);
        assert_near(report.template_margin_db, report.rejection_db - 43.0, 1e-9);
        assert_eq!(report.meets_template, meets, "{report}");
    }
}

#[test]
fn a_spur_far_out_fails_the_template() {
    let mut samples = CLEAN.samples();
    for (n, sample) in samples.iter_mut().enumerate() {
        *sample += Complex64::from_polar(1e-4, -TAU * n as f64 / 4.0);
    }
    let report = measure(&samples, 4.0).unwrap();
    // The spur is 60 dB below the signal, and is seen in 21/4096 of its bandwidth.
    assert_near(report.rejection_db, 60.0 + dsp::decibels(21.0 / 4096.0), 0.3);
    assert_eq!(report.verdict(), "not met: rejection");
}

#[test]
fn an_echo_gives_its_ripple_group_delay_and_mer() {
    const DELAY: usize = 3;
    let clean = CLEAN.samples();
    for (echo, meets) in [(0.01, true), (0.03, false)] {
        let sum: Vec<_> =
            clean[4 * DELAY..].iter().zip(&clean).map(|(a, b)| a + b * echo).collect();
        let report = measure(&sum, 4.0).unwrap();
        assert_near(report.ripple_db, 20.0 * f64::log10((1.0 + echo) / (1.0 - echo)), 0.01);
        assert_near(report.nyquist_level_db, -3.01 + 20.0 * f64::log10(1.0 - echo), 0.01);
        assert_near(report.group_delay_ripple, 2.0 * echo * DELAY as f64, 0.006);
        assert_near(report.mer_db, -20.0 * echo.log10(), 0.15);
        assert_eq!((report.meets_template, report.template_margin_db > 0.0), (meets, meets));
    }
}

#[test]
fn start_up_and_silent_ends_spoil_nothing() {
    for (size, start_up) in [(16, 4500), (32, 3600), (64, 3000)] {
        for (symbols, left_out) in [(20_000, 5000), (6352, 2000), (4900, 548)] {
            let silence = vec![Complex64::ZERO; 100_000];
            let samples = Signal { size, start_up, symbols, ..CLEAN }.samples();
            let report = measure(&[&silence[..], &samples, &silence].concat(), 4.0).unwrap();
            assert!(report.mer_db > 60.0 && report.meets_template, "{report}");
            assert_eq!((report.start_up_symbols, report.unlocked_symbols), (left_out, 0));
        }
    }
}

#[test]
fn the_line_spectrum_of_idle_packets_is_measured() {
    // DVB's randomiser repeats after eight packets, which are this many symbols.
    for (size, period) in [(16, 3264), (64, 2176)] {
        let report = Signal { size, period, ..CLEAN }.report();
        assert!(report.mer_db > 65.0 && report.ripple_db < 0.02, "{report}");
        // No line need fall on the edge itself, so the figure is good to one bin either way.
        let [inside, outside] = [-1.0, 1.0].map(|bins| CLEAN.rejection_db(0.575 + bins / 4096.0));
        assert!((inside..outside).contains(&report.rejection_db), "{inside} {outside} {report}");
    }
}

#[test]
fn a_gap_is_reported_and_the_rest_is_measured() {
    let mut samples = Signal { symbols: 60_000, reach: 32, ..CLEAN }.samples();
    samples[100_000..140_000].fill(Complex64::ZERO);
    let report = measure(&samples, 4.0).unwrap();
    assert!(report.unlocked_symbols >= 8000 && report.mer_db > 50.0, "{report}");
    assert!(report.to_string().contains("did not lock"));
}

#[test]
fn what_cannot_be_measured_gets_an_error() {
    let mut rng = StdRng::seed_from_u64(1);
    let noise: Vec<_> = (0..50_000).map(|_| gaussian(&mut rng)).collect();
    let tone =
        |cycles: f64| (0..50_000).map(|n| Complex64::cis(TAU * cycles * f64::from(n))).collect();
    let signal = Signal { reach: 16, ..CLEAN }.samples();
    for (samples, rate) in [
        (&noise, 4.0),
        (&tone(0.0), 4.0),
        (&tone(1e-3), 4.0),
        (&signal, 3.0),
        (&signal, 2.0),
        (&signal, 8.0),
    ] {
        let result = measure(samples, rate);
        assert!(matches!(result, Err(Error::NotQam { .. })), "{result:?}");
    }
    let error = |samples: &[Complex64]| measure(samples, 4.0).unwrap_err();
    assert_eq!(error(&[]), Error::Silent);
    assert_eq!(error(&vec![Complex64::ZERO; 99_999]), Error::Silent);
    assert_eq!(error(&signal[..4000]), Error::TooShort { symbols: 1000, needed: 4352 });
    assert_eq!(error(&[Complex64::ONE, f64::NAN.into()]), Error::NotFinite(1));
    for rate in [1.9, 65.0, f64::NAN] {
        assert!(matches!(analyser(rate), Err(Error::Settings(_))));
    }
    for points in [&[][..], &[Complex64::ONE; 2], &[Complex64::ZERO; 2]] {
        assert!(Constellation::new("odd", points.iter().copied()).is_err());
    }
}

#[test]
fn outside_recordings_of_other_modulations_are_refused() {
    let Some(folder) = std::env::var_os("AIRPHY_SAMPLES") else {
        // The test runner would hide an `eprintln!`.
        let note = b"skipped the recordings: AIRPHY_SAMPLES is not set\n";
        return std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
    };
    for name in ["wifi-cable-6mbps.ci16", "wifi-air-mixed.ci16", "nbiot-uplink.sigmf-data"] {
        let bytes = std::fs::read(Path::new(&folder).join("iq").join(name)).unwrap();
        let number = |low, high| f64::from(i16::from_le_bytes([low, high])) / 32768.0;
        let sample = |b: &[u8]| Complex64::new(number(b[0], b[1]), number(b[2], b[3]));
        let result = measure(&bytes.chunks(4).map(sample).collect::<Vec<_>>(), 4.0);
        assert!(matches!(result, Err(Error::NotQam { .. })), "{name}: {result:?}");
    }
}

#[test]
fn plots_are_small_and_keep_the_title_as_text() {
    let report = Signal { snr_db: 50.0, ..CLEAN }.report();
    let plot = |name| report.plot("<a> & b", PlotFormat::from_path(Path::new(name))?);
    let (png, svg) = (plot("a.PNG").unwrap(), String::from_utf8(plot("a.svg").unwrap()).unwrap());
    let picture = png::Decoder::new(std::io::Cursor::new(&png)).read_info().unwrap();
    assert!(picture.info().size() == (1280, 660) && png.len() < 60_000, "{}", png.len());
    assert!(
        svg.contains("&lt;a&gt; &amp; b") && svg.contains(&format!("MER {:.1}", report.mer_db))
    );
    assert!(plot("a.jpg").unwrap_err().to_string().contains(".png or .svg"));
}
