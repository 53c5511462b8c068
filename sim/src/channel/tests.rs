//! Each impairment against its formula.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::Rng;
use rustfft::FftPlannerScalar;

use super::*;

const SPS: f64 = 4.0;

/// `signal` of unit power, as a function of the time in symbols, through a channel.
fn through(
    impairments: &Impairments,
    sps: f64,
    samples: usize,
    signal: impl Fn(f64) -> Complex64,
) -> Vec<Complex64> {
    let narrow = |s: Complex64| Complex32::new(s.re as f32, s.im as f32);
    let input: Vec<_> = (0..samples).map(|n| narrow(signal(n as f64 / sps))).collect();
    let mut channel = Channel::new(impairments, &Signal::new(sps, 1.0), 1).unwrap();
    let mut out = Vec::new();
    channel.push(&input, &mut out);
    channel.finish(&mut out);
    out.iter().map(|s| Complex64::new(s.re.into(), s.im.into())).collect()
}

fn tone(frequency: f64) -> impl Fn(f64) -> Complex64 {
    move |time| Complex64::cis(TAU * frequency * time)
}

fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

fn energy(samples: &[Complex64]) -> f64 {
    samples.iter().map(Complex64::norm_sqr).sum()
}

fn power(samples: &[Complex64]) -> f64 {
    energy(samples) / samples.len() as f64
}

fn correlation(samples: &[Complex64], lag: usize) -> Complex64 {
    let products = samples.iter().zip(&samples[lag..]).map(|(early, late)| late * early.conj());
    products.sum::<Complex64>() / (samples.len() - lag) as f64
}

#[track_caller]
fn assert_near(seen: f64, expected: f64, tolerance: f64) {
    assert!((seen - expected).abs() <= tolerance, "{seen} is not {expected} ± {tolerance}");
}

#[test]
fn the_default_changes_nothing() {
    let samples: Vec<_> = (i16::MIN..=i16::MAX).map(|n| Complex::new(n, !n)).collect();
    let floats: Vec<_> = samples.iter().copied().map(to_float).collect();
    let mut out = Vec::new();
    Channel::new(&Impairments::default(), &Signal::new(SPS, 1.0), 1)
        .unwrap()
        .push(&floats, &mut out);
    assert!(out.into_iter().map(to_integer).eq(samples));
    assert_eq!(to_integer(Complex32::new(7.0, -7.0)), Complex::new(i16::MAX, i16::MIN));
    assert_eq!(to_integer(Complex32::new(2.5, -3.5) / FULL_SCALE), Complex::new(2, -4));
}

#[test]
fn qpsk_behind_a_matched_filter_errs_as_theory_says() {
    // Q(√(Es/N0)), from tables.
    for (snr, expected) in [(0.0, 0.158_655), (6.0206, 0.022_750), (9.5424, 0.001_350)] {
        let impairments = Impairments { snr: Some(snr), ..Default::default() };
        let out = through(&impairments, SPS, 1 << 20, |_| Complex64::cis(TAU / 8.0));
        let sums = out.chunks(SPS as usize).map(|symbol| symbol.iter().sum::<Complex64>());
        let errors = sums.flat_map(|sum| [sum.re, sum.im]).filter(|&rail| rail < 0.0).count();
        let expected = expected * f64::from(1 << 19);
        assert_near(errors as f64, expected, 4.0 * expected.sqrt());
    }
}

#[test]
fn the_tails_of_the_noise_are_gaussian() {
    const DRAWS: usize = 1 << 24;
    let (mut source, mut beyond) = (Gaussian::new(&mut Random::seed_from_u64(1)), [0u32; 8]);
    (0..DRAWS).for_each(|_| beyond[source.draw().abs() as usize] += 1);
    // 2Q(n), from tables.
    for (n, share) in [(1, 0.317_311), (2, 0.045_500), (3, 2.6998e-3), (4, 6.334e-5), (5, 5.73e-7)]
    {
        let expected = share * DRAWS as f64;
        assert_near(beyond[n..].iter().sum::<u32>().into(), expected, 3.0 * expected.sqrt());
    }
}

#[test]
fn noise_is_white_and_keeps_its_density_when_resampled() {
    let impairments = Impairments { snr: Some(10.0), resample: Some(2.5), ..Default::default() };
    let noise = through(&impairments, SPS, 1 << 19, |_| Complex64::ZERO);
    assert_near(power(&noise), 0.25, 0.002);
    (1..8).for_each(|lag| assert_near(correlation(&noise, lag).norm(), 0.0, 0.002));
}

#[test]
fn a_tone_comes_out_as_the_paths_the_clock_and_the_carrier_say() {
    let echoes = [(1.13, -14.0, 40.0), (6.37, -20.0, -110.0), (-0.4, -6.0, 0.0)];
    for (sps, resample, invert) in
        [(2.0, None, false), (4.0, Some(2.7), true), (2.0, Some(9.0), true)]
    {
        let impairments = Impairments {
            echoes: echoes.map(|(delay, level, phase)| Echo { delay, level, phase }).into(),
            delay: 0.3,
            clock_offset: 100.0,
            resample,
            invert,
            carrier_offset: -0.02,
            phase: 33.0,
            ..Default::default()
        };
        let rate = resample.unwrap_or(sps);
        for frequency in [-0.69, -0.31, 0.0, 0.5, 0.7] {
            let out = through(&impairments, sps, 30_000, tone(frequency));
            assert_eq!(out.len(), (30_000.0 / sps * rate / 1.0001).ceil() as usize);
            let paths = [(0.0, 0.0, 0.0)].iter().chain(&echoes).map(|&(delay, level, phase)| {
                let gain = Complex64::from_polar(ratio(level).sqrt(), f64::to_radians(phase));
                gain * tone(frequency)(-0.3 - delay)
            });
            let paths: Vec<_> = paths.collect();
            let response = paths.iter().sum::<Complex64>() / energy(&paths).sqrt();
            let error = |n: usize| {
                let time = n as f64 / rate;
                let sent = response * tone(frequency)(time * 1.0001);
                let carrier = tone(-0.02)(time) * Complex64::cis(33f64.to_radians());
                out[n] - if invert { sent.conj() } else { sent } * carrier
            };
            let errors: Vec<_> = (200..out.len() - 200).map(error).collect();
            let error = decibels(power(&errors));
            assert!(error < -65.0, "{error} dB at {frequency} with {sps} samples a symbol");
        }
    }
}

#[test]
fn phase_noise_has_its_size_and_its_corner() {
    let phase_noise = Some(PhaseNoise { rms: 3.0, corner: SPS / TAU / 20.0 });
    let out = through(&Impairments { phase_noise, ..Default::default() }, SPS, 1 << 19, tone(0.0));
    assert_near(power(&out), 1.0, 1e-6);
    let angles: Vec<_> = out.iter().map(|s| Complex64::from(s.arg().to_degrees())).collect();
    assert_near(power(&angles).sqrt(), 3.0, 0.06);
    assert_near(correlation(&angles, 20).re / power(&angles), (-1f64).exp(), 0.02);
}

#[test]
fn imbalance_makes_the_image_of_the_textbooks_and_dc_its_line() {
    let impairments = Impairments {
        iq_gain: 1.0,
        iq_phase: 5.0,
        dc: Some(-20.0),
        gain: 6.0,
        ..Default::default()
    };
    let mut bins = through(&impairments, SPS, 64, tone(SPS / 64.0));
    FftPlannerScalar::new().plan_fft_forward(bins.len()).process(&mut bins);
    let (gain, cos) = (ratio(1.0).sqrt(), 5f64.to_radians().cos());
    let image = (1.0 + gain * gain - 2.0 * gain * cos) / (1.0 + gain * gain + 2.0 * gain * cos);
    assert_near(decibels(bins[63].norm_sqr() / bins[1].norm_sqr()), decibels(image), 0.001);
    assert_near(decibels((bins[0] / 64.0).norm_sqr()), -14.0, 0.001);
}

#[test]
fn a_ramp_is_even_in_decibels() {
    let fades = vec![Fade { start: 5.0, length: 15.0, depth: 40.0, ramp: 5.0 }];
    let out = through(&Impairments { fades, ..Default::default() }, SPS, 100, tone(0.0));
    for (n, gain) in [(20, 1.0), (30, 0.1), (40, 0.01), (60, 0.01), (70, 0.1), (80, 1.0)] {
        assert_near(out[n].re, gain, 1e-6);
    }
}

#[test]
fn a_fade_covers_its_samples_and_no_others() {
    let fades = vec![Fade { start: 10.0, length: 2.5, depth: 20.0, ramp: 0.0 }];
    let out = through(&Impairments { fades, ..Default::default() }, SPS, 100, tone(0.0));
    for (n, sample) in out.iter().enumerate() {
        assert_near(sample.re, if (40..50).contains(&n) { 0.1 } else { 1.0 }, 1e-6);
    }
}

#[test]
fn fading_follows_rayleigh_rice_and_clarke() {
    let gains = |k| {
        let fading = Some(Fading { doppler: SPS / 1000.0, k });
        through(&Impairments { fading, ..Default::default() }, SPS, 1 << 21, tone(0.0))
    };
    let rayleigh = gains(None);
    assert_near(power(&rayleigh), 1.0, 0.03);
    let deep = rayleigh.iter().filter(|gain| gain.norm_sqr() < 0.1).count();
    assert_near(deep as f64 / rayleigh.len() as f64, 1.0 - (-0.1f64).exp(), 0.01);
    // J0 at 1, at its first zero and at its first minimum.
    for (angle, bessel) in [(1.0, 0.7652), (2.4048, 0.0), (3.8317, -0.4028)] {
        assert_near(correlation(&rayleigh, (angle / TAU * 1000.0) as usize).re, bessel, 0.04);
    }
    let rice = gains(Some(6.0));
    let steady = (rice.iter().sum::<Complex64>() / rice.len() as f64).norm_sqr();
    assert_near(decibels(steady / (power(&rice) - steady)), 6.0, 0.3);
}

#[test]
fn a_neighbour_has_its_power_in_its_own_band() {
    let adjacent = vec![Adjacent { offset: -1.15, level: 10.0 }];
    let impairments = Impairments { adjacent, ..Default::default() };
    let mut bins = through(&impairments, SPS, 1 << 16, |_| Complex64::ZERO);
    assert_near(power(&bins), 10.0, 0.001);
    FftPlannerScalar::new().plan_fft_forward(bins.len()).process(&mut bins);
    let share = |width: f64| {
        let inside = |&bin: &usize| ((bin as f64 / 65536.0 - 1.0) * SPS + 1.15).abs() < width / 2.0;
        (0..1 << 16).filter(inside).map(|bin| bins[bin].norm_sqr()).sum::<f64>() / energy(&bins)
    };
    assert_near(share(1.15), 1.0, 1e-6);
    assert_near(share(0.5), 0.5, 0.02);
    assert!(impairments.check(&Signal::new(3.0, 1.0)).is_err());
}

#[test]
fn the_seed_decides_the_output_and_the_chunks_do_not() {
    let mut random = Random::seed_from_u64(1);
    let input: Vec<_> =
        (0..20_000).map(|_| Complex32::new(random.r#gen(), random.r#gen())).collect();
    for (sps, resample) in [(SPS, None), (2.0, Some(7.3)), (200.0, Some(3.5))] {
        let impairments = Impairments {
            snr: Some(10.0),
            echoes: [3.3, -1.7].map(|delay| Echo { delay, level: -9.0, phase: 10.0 }).into(),
            clock_offset: -3000.0,
            resample,
            fades: vec![Fade { start: 30.0, length: 500.0, depth: 9.0, ramp: 0.0 }],
            fading: Some(Fading { doppler: 1e-3, k: Some(3.0) }),
            adjacent: vec![Adjacent { offset: 1.1, level: 0.0 }],
            carrier_offset: 0.01,
            phase_noise: Some(PhaseNoise { rms: 2.0, corner: 1e-3 }),
            ..Default::default()
        };
        let mut run = |seed, longest: usize| {
            let mut channel = Channel::new(&impairments, &Signal::new(sps, 1.0), seed).unwrap();
            let (mut rest, mut out) = (&input[..], Vec::new());
            while !rest.is_empty() {
                let length = random.gen_range(0..=longest).min(rest.len());
                channel.push(rest.split_off(..length).unwrap(), &mut out);
            }
            channel.finish(&mut out);
            out
        };
        let whole = run(1, usize::MAX);
        assert!(run(1, 3) == whole && run(1, 700) == whole && run(2, 700) != whole);
    }
}

#[test]
fn a_fitted_channel_hardly_clips() {
    let samples = vec![Complex::new(20_000, -20_000); 100_000];
    let out =
        pass(&Impairments { snr: Some(0.0), ..Default::default() }, SPS, 1, &samples).unwrap();
    assert_near(mean_power(out.iter().copied().map(to_float)), FITTING_POWER, 0.002);
    assert!(out.iter().all(|s| s.re.unsigned_abs() < 32767 && s.im.unsigned_abs() < 32767));
}
