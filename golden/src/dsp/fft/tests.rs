//! The model against rustfft. `-- --nocapture` prints the figures.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustfft::FftPlanner;

use super::*;

const SIZES: [usize; 6] = [64, 128, 256, 512, 1024, 2048];

fn plan(change: impl FnOnce(&mut FftSettings)) -> FftPlan {
    let mut settings = FftSettings::default();
    change(&mut settings);
    FftPlan::new(&settings).unwrap()
}

fn noise(random: &mut ChaCha8Rng, size: usize, peak: i32) -> Vec<Complex<i32>> {
    let mut part = || random.gen_range(!peak..=peak);
    (0..size).map(|_| Complex::new(part(), part())).collect()
}

/// The corners of the square that lie nearest to a tone: the input that makes its bin largest.
fn square(size: usize, bin: usize, phase: f64, peak: i32) -> Vec<Complex<i32>> {
    let limit = |part: f64| if part > 0.0 { peak } else { !peak };
    let tone = |n| Complex::cis(phase + TAU * (n * bin) as f64 / size as f64);
    (0..size).map(tone).map(|x| Complex::new(limit(x.re), limit(x.im))).collect()
}

fn float(x: Complex<i32>) -> Complex<f64> {
    Complex::new(x.re.into(), x.im.into())
}

/// Compares a transform with rustfft's, saturated.
struct Judge(Fft, FftPlanner<f64>);

impl Judge {
    fn new(plan: &FftPlan) -> Self {
        Self(Fft::new(plan), FftPlanner::new())
    }

    /// Each bin's error. A wrong flag fails, unless the true result is within `margin` of a limit.
    fn errors(&mut self, frame: &[Complex<i32>], margin: f64) -> Vec<Complex<f64>> {
        let (size, FftSettings { width, inverse, order, .. }) =
            (frame.len(), self.0.plan.settings().clone());
        let mut exact: Vec<_> = frame.iter().map(|&x| float(x) * self.0.plan.gain(size)).collect();
        match inverse {
            true => self.1.plan_fft_inverse(size).process(&mut exact),
            false => self.1.plan_fft_forward(size).process(&mut exact),
        }
        let limit = f64::from(1 << (width - 1));
        let error = |(at, bin): (usize, &Bin)| {
            let reversed = (0..size.ilog2()).fold(0, |k, bit| k << 1 | at >> bit & 1);
            let Complex { re, im } = exact[if order == Order::Natural { at } else { reversed }];
            let beyond = (re + 0.5).abs().max((im + 0.5).abs()) - limit;
            assert!(beyond.abs() < margin || bin.saturated == (beyond > 0.0), "{re} {im} {bin:?}");
            let [re, im] = [re, im].map(|part| part.clamp(-limit, limit - 1.0));
            float(bin.value) - Complex::new(re, im)
        };
        self.0.transform(frame).unwrap().iter().enumerate().map(error).collect()
    }
}

fn rms(errors: &[Complex<f64>]) -> f64 {
    (errors.iter().map(Complex::norm_sqr).sum::<f64>() / errors.len() as f64).sqrt()
}

fn worst(errors: &[Complex<f64>]) -> f64 {
    errors.iter().map(|error| error.re.abs().max(error.im.abs())).fold(0.0, f64::max)
}

#[test]
fn the_complex_error_is_within_six_tenths_of_a_bit() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for size in SIZES {
        for (max_size, inverse, order) in [
            (0, false, Order::Natural),
            (0, true, Order::BitReversed),
            (2048, true, Order::Natural),
        ] {
            let mut judge = Judge::new(&plan(|s| {
                (s.size, s.max_size, s.inverse, s.order) = (size, max_size, inverse, order)
            }));
            let mut measure = |frame: &mut dyn FnMut() -> Vec<_>| {
                let frames = (0..(1 << 16) / size).flat_map(|_| judge.errors(&frame(), 2.0));
                let errors: Vec<_> = frames.collect();
                assert!(rms(&errors) < 0.6 && worst(&errors) < 2.0, "{size}: {}", rms(&errors));
                format!("{:.2} rms, {:.1} peak", rms(&errors), worst(&errors))
            };
            let [full, quiet] = [32767, 255].map(|peak| measure(&mut || noise(random, size, peak)));
            let squares = measure(&mut || {
                square(size, random.gen_range(0..size), random.gen_range(0.0..TAU), 32767)
            });
            println!(
                "size={size} max-size={max_size}: noise {full}; quiet {quiet}; squares {squares}"
            );
        }
    }
}

#[test]
fn no_bin_has_a_bias() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for (size, frames) in [(64, 10_000), (128, 5000), (2048, 2000)] {
        let mut judge = Judge::new(&plan(|s| s.size = size));
        let mut means = vec![Complex::ZERO; size];
        for _ in 0..frames {
            let errors = judge.errors(&noise(random, size, 32767), 2.0);
            means.iter_mut().zip(errors).for_each(|(mean, error)| *mean += error / frames as f64);
        }
        // Five standard deviations of a mean.
        assert!(worst(&means) < 5.0 * 0.4 / f64::from(frames).sqrt(), "{size}: {}", worst(&means));
    }
}

#[test]
fn every_gain_and_width_is_accurate_in_range() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    for (size, width) in SIZES.into_iter().flat_map(|size| [8, 13, 16, 24].map(|w| (size, w))) {
        for shift in 0..=size.ilog2() as usize {
            let plan = plan(|s| (s.size, s.width, s.gain_shift) = (size, width, shift));
            // Noise that leaves the output about 15 dB below full scale, if the input can.
            let level = (0.3 / plan.gain(size) / (size as f64).sqrt()).min(1.0);
            let peak = (level * f64::from((1 << (width - 1)) - 1)) as i32;
            let mut judge = Judge::new(&plan);
            let frames =
                (0..8192 / size).flat_map(|_| judge.errors(&noise(random, size, peak), 4.0));
            let error = rms(&frames.collect::<Vec<_>>());
            assert!(error < 0.6, "size={size} width={width} gain-shift={shift}: {error}");
        }
    }
}

#[test]
fn results_out_of_range_saturate_at_every_gain() {
    let random = &mut ChaCha8Rng::seed_from_u64(4);
    for (size, width) in SIZES.into_iter().flat_map(|size| [8, 16, 24].map(|w| (size, w))) {
        for shift in 0..=size.ilog2() as usize {
            let plan = plan(|s| (s.size, s.width, s.gain_shift) = (size, width, shift));
            let (mut judge, peak) = (Judge::new(&plan), (1 << (width - 1)) - 1);
            // The factors' error grows with the frame's level before saturation.
            let margin = 2.0 + 0.5 * f64::from(1 << shift);
            for bin in [0, 1, size / 8, size / 4, size / 2, size - 1, random.gen_range(0..size)] {
                for phase in [0.01, 0.8, 3.2, 3.9] {
                    let error = worst(&judge.errors(&square(size, bin, phase, peak), margin));
                    assert!(error < margin, "{size} {width} {shift} {bin} {phase}: {error}");
                }
            }
        }
    }
    let mut fft = Fft::new(&plan(|_| ()));
    let bin = fft.transform(&square(64, 1, 0.01, 32767)).unwrap()[1];
    assert_eq!((bin.value.re, bin.saturated), (32767, true));
}

#[test]
fn full_scale_constants_are_exact() {
    for size in SIZES {
        let (mut fft, corner) = (Fft::new(&plan(|s| s.size = size)), Complex::new(32767, -32768));
        let bins = fft.transform(&vec![corner; size]).unwrap();
        assert_eq!(bins[0], Bin { value: corner, saturated: false });
        assert!(bins[1..].iter().all(|bin| *bin == Bin::default()));
    }
}

#[test]
fn a_new_size_waits_for_the_next_frame() {
    let mut fft = Fft::new(&plan(|s| s.max_size = 256));
    fft.push(Complex::ZERO);
    fft.set_size(128).unwrap();
    let lengths = (2..=192).map(|count| (count, fft.push(Complex::ZERO).len()));
    assert_eq!(lengths.filter(|&(_, bins)| bins > 0).collect::<Vec<_>>(), [(64, 64), (192, 128)]);
}

#[test]
fn impossible_parameters_are_refused_with_the_range() {
    let refusal = |change: fn(&mut FftSettings)| {
        let mut settings = FftSettings::default();
        change(&mut settings);
        FftPlan::new(&settings).unwrap_err().to_string()
    };
    assert_eq!(refusal(|s| s.size = 100), "size=100: give a power of two from 64 to 2048");
    assert_eq!(refusal(|s| s.size = 0), "size=0: give a power of two from 64 to 2048");
    assert_eq!(
        refusal(|s| (s.size, s.max_size) = (256, 128)),
        "max-size=128: give a power of two from 256 to 2048"
    );
    assert_eq!(refusal(|s| s.width = 25), "width=25: give 8 to 24");
    assert_eq!(refusal(|s| s.gain_shift = 7), "gain-shift=7: give 0 to 6");
    let short = Fft::new(&plan(|_| ())).transform(&[]).unwrap_err();
    assert_eq!(short.to_string(), "size=0: give 64");
}
