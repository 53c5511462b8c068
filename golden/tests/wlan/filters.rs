use std::f64::consts::TAU;

use airphy_golden::dsp::half_band::{Decimator, Interpolator, stages};
use num_complex::Complex;

fn tone(mhz: f64, rate: usize, at: f64) -> Complex<f64> {
    Complex::from_polar(30_000.0, TAU * mhz * at / rate as f64)
}

fn below_tone_db(error: Complex<f64>) -> f64 {
    -20.0 * (error.norm() / 30_000.0).log10()
}

#[test]
fn the_interpolator_follows_every_carrier() {
    for (oversample, delay) in [(2, 7), (4, 8)] {
        for mhz in (-26..=26).map(|carrier| f64::from(carrier) * 0.3125) {
            let (mut filter, mut out) = (Interpolator::new(stages(oversample).unwrap()), vec![]);
            for x in (0..60).map(|at| tone(mhz, 20, at.into())) {
                filter.push(Complex::new(x.re as i32, x.im as i32), &mut |y| out.push(y));
            }
            for (at, y) in out.iter().enumerate().skip(20 * oversample) {
                let ideal = tone(mhz, 20 * oversample, (at - delay * oversample) as f64);
                assert!(below_tone_db(ideal - Complex::new(y.re.into(), y.im.into())) > 36.0);
            }
        }
    }
}

#[test]
fn the_decimator_keeps_its_channel_and_rejects_the_others() {
    for (oversample, channel, least_db) in
        [(2, 0, 43.0), (2, 1, 43.0), (4, 0, 41.0), (4, 1, 43.0), (4, 2, 50.0)]
    {
        for carrier in -26..=26 {
            let mhz = f64::from(64 * channel + carrier) * 0.3125;
            let mut filter = Decimator::new(stages(oversample).unwrap());
            let input = (0..200).map(|at| tone(mhz, 20 * oversample, at.into()));
            let out = input.filter_map(|x| filter.push(Complex::new(x.re as i16, x.im as i16)));
            let (at, y) = out.enumerate().last().unwrap();
            let ideal = tone(mhz, 20, (at - 5 - oversample / 2) as f64) * f64::from(channel == 0);
            let db = below_tone_db(ideal - Complex::new(y.re.into(), y.im.into()));
            assert!(db > least_db, "{oversample} {mhz}: {db}");
        }
    }
}
