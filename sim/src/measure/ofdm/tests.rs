use std::f64::consts::TAU;

use airphy_golden::phy::hiperlan2::{Hiperlan2, Hiperlan2Settings, Hiperlan2Tx, Pattern};
use rand::{Rng, SeedableRng};

use super::*;
use crate::catalogue::{changes, settings};
use crate::design::Random;

/// Bursts of random bytes, and how to measure them.
fn signal(parameters: &str, bursts: usize) -> (Vec<Complex64>, Settings) {
    let given: Hiperlan2Settings = settings("", &changes(parameters)).unwrap();
    let phy = Hiperlan2::new(&given).unwrap();
    let (mut tx, tags, mut random) = (Hiperlan2Tx::new(&phy), phy.tags(), Random::seed_from_u64(1));
    let burst = |_| {
        let mut bytes = phy.test_burst();
        if phy.pattern == Pattern::None {
            random.fill(&mut bytes[..]);
        }
        tx.burst(&bytes, &tags).samples
    };
    let scaled = |s: Complex<i16>| Complex64::new(s.re.into(), s.im.into()) / 32768.0;
    let (oversample, short_prefix) = (given.oversample, given.short_prefix);
    let samples = (0..bursts).flat_map(burst).map(scaled).collect();
    (samples, Settings { oversample, short_prefix, limits: Limits::HIPERLAN2 })
}

fn measure((samples, settings): (Vec<Complex64>, Settings)) -> Result<Report, Error> {
    let mut analyser = Analyser::new(settings)?;
    for chunk in samples.chunks(777) {
        analyser.push(
            &chunk.iter().map(|s| Complex::new(s.re as f32, s.im as f32)).collect::<Vec<_>>(),
        )?;
    }
    analyser.finish()
}

fn changed(parameters: &str, mut change: impl FnMut(f64, Complex64) -> Complex64) -> Report {
    let (samples, settings) = signal(parameters, 30);
    let samples = samples.iter().enumerate().map(|(n, &x)| change(n as f64, x)).collect();
    measure((samples, settings)).unwrap()
}

#[test]
fn the_transmitter_passes_40_db_and_the_mask_in_every_mode_down_to_42_db() {
    let train = "train=sch,lch@9,lch@12,lch@18,lch@27,lch@36,4xlch@54";
    let bursts = ["broadcast", "downlink", "uplink-short", "uplink-long", "direct"];
    for step in 0..15 {
        let (burst, oversample) = (bursts[step % 5], 1 << (step % 3));
        let more = format!("burst={burst} oversample={oversample} short-prefix={}", step / 2 % 2);
        let report = measure(signal(&format!("{train} {more} gap=16 attenuation={}", 3 * step), 4));
        let report = report.unwrap();
        assert_eq!((report.bursts, report.symbols, report.constellations.len()), (4, 4 * 45, 4));
        assert!(report.mer_db > 40.0, "{more}: {report}");
        assert!(report.meets_template, "{more}: {report}");
        assert!((report.rms_dbfs + 12.04 + 3.01 * step as f64).abs() < 0.1, "{more}: {report}");
    }
}

/// There the output's last bit sets the error, and a channel estimate from C would add to it.
#[test]
fn the_lowest_power_is_within_40_db_of_the_signal_at_a_high_one() {
    let [high, low] = [3, 45].map(|db| signal(&format!("mbps=54 pdus=9 attenuation={db}"), 4).0);
    let error: f64 = high.iter().zip(&low).map(|(high, low)| (high - low * 128.0).norm_sqr()).sum();
    assert!(high.iter().map(Complex64::norm_sqr).sum::<f64>() > 1e4 * error);
}

#[test]
fn a_constant_pattern_fits_at_9_db_down() {
    let given = "mbps=54 pdus=4 oversample=4 bypass=true pattern=0 attenuation=9";
    let report = measure(signal(given, 4)).unwrap();
    assert!(report.mer_db > 40.0 && report.symbols == 32, "{report}");
}

#[test]
fn noise_and_an_offset_read_as_theory_says() {
    // Even noise of this width is 30 dB below the signal. 12 of the 64 bins hold no carrier, and
    // the two C symbols add half as much noise again.
    let (width, mut random) = (0.25 * (1.5e-3_f64).sqrt(), Random::seed_from_u64(2));
    let report = changed("mbps=54 pdus=5", |n, x| {
        let noise =
            Complex64::new(random.gen_range(-width..width), random.gen_range(-width..width));
        x * Complex64::cis(TAU * n * -230e3 / 20e6) + noise
    });
    let expected = 30.0 + 10.0 * (64.0_f64 / 52.0 / 1.5).log10();
    assert!((report.mer_db - expected).abs() < 0.4 && report.symbols == 300, "{report}");
    assert!((report.carrier_offset_hz + 230e3).abs() < 300.0, "{report}");
}

#[test]
fn a_tone_shows_on_its_carrier_or_against_the_mask() {
    let with_tone = |mhz: f64, db: f64| {
        let amplitude = 0.25 * 10_f64.powf(db / 20.0);
        changed("oversample=4 pdus=8", |n, x| {
            x + Complex64::from_polar(amplitude, TAU * n * mhz / 80.0)
        })
    };
    assert_eq!(with_tone(0.3125 * -11.0, -40.0).worst_carrier().carrier, -11);
    // The signal fills 16.25 MHz for 97 % of the time, and the filter's noise bandwidth is 1.06 MHz.
    let report = with_tone(25.0, -40.0);
    assert!((report.template_margin_db + 5.6).abs() < 0.6, "{report}");
    assert!(report.broken == ["mask"] && (report.template_margin_mhz - 25.0).abs() < 0.2);
    let report = with_tone(0.0, -14.0);
    assert!(report.broken == ["leakage"] && (report.leakage_db + 14.0).abs() < 0.2, "{report}");
}

#[test]
fn an_echo_breaks_the_flatness_and_noise_is_no_burst() {
    let mut earlier = Complex64::ZERO;
    let report = changed("pdus=3", |_, x| x + 0.5 * std::mem::replace(&mut earlier, x));
    assert!(report.broken == ["flatness"] && report.mer_db > 40.0, "{report}");
    let (mut random, settings) = (Random::seed_from_u64(3), signal("", 0).1);
    let noise = (0..20_000).map(|_| Complex64::cis(random.gen_range(0.0..TAU))).collect();
    assert_eq!(measure((noise, settings)).err(), Some(Error::NoBurst(20)));
}
