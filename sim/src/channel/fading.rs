//! Changes of the wanted signal's strength.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::{Complex32, Complex64};
use rand::Rng;

use super::{Fade, Fading, ratio};
use crate::design::Random;

/// The rays whose sum is the scattered part.
const RAYS: usize = 64;
/// The gain is worked out this often in a cycle of the Doppler shift, and is linear in between.
const KNOTS_A_CYCLE: f64 = 128.0;

/// Fades at given times.
pub(super) struct Fades {
    /// Each with its gain, and the samples of its ramp.
    spans: Vec<(Range<u64>, f32, u64)>,
    now: u64,
}

impl Fades {
    pub fn new(fades: &[Fade], sps: f64) -> Self {
        let sample = |symbols: f64| (symbols * sps).round() as u64;
        let span = |fade: &Fade| {
            let span = sample(fade.start)..sample(fade.start + fade.length);
            (span, ratio(-fade.depth).sqrt() as f32, sample(fade.ramp))
        };
        Self { spans: fades.iter().map(span).collect(), now: 0 }
    }

    pub fn apply(&mut self, samples: &mut [Complex32]) {
        let length = samples.len() as u64;
        let index = |time: u64| time.saturating_sub(self.now).min(length) as usize;
        for &(Range { start, end }, gain, ramp) in &self.spans {
            for (sample, time) in
                samples[index(start)..index(end)].iter_mut().zip(start.max(self.now)..)
            {
                let inside = (time - start).min(end - time);
                *sample *=
                    if inside < ramp { gain.powf(inside as f32 / ramp as f32) } else { gain };
            }
        }
        self.now += length;
    }
}

/// A steady ray, and rays of equal strength and random phase from all directions.
pub(super) struct Rician {
    steady: f64,
    /// Each ray's gain at the next knot, and its turn from one knot to another.
    rays: Vec<(Complex64, Complex64)>,
    knots: [Complex32; 2],
    /// Samples from knot to knot, and since the last.
    hop: u64,
    since: u64,
}

impl Rician {
    pub fn new(fading: Fading, sps: f64, random: &mut Random) -> Self {
        let (doppler, k) = (fading.doppler / sps, fading.k.map_or(0.0, ratio));
        let hop = (doppler * KNOTS_A_CYCLE).recip().ceil();
        let size = ((1.0 + k) * RAYS as f64).sqrt().recip();
        // The other half of the circle would give the same shifts again.
        let ray = |ray: usize| {
            let direction = PI * (ray as f64 + random.r#gen::<f64>()) / RAYS as f64;
            let turn = Complex64::cis(TAU * doppler * hop * direction.cos());
            (Complex64::from_polar(size, TAU * random.r#gen::<f64>()), turn)
        };
        let (steady, rays) = ((k / (1.0 + k)).sqrt(), (0..RAYS).map(ray).collect());
        let mut this = Self { steady, rays, knots: Default::default(), hop: hop as u64, since: 0 };
        this.knots = [this.next_knot(), this.next_knot()];
        this
    }

    fn next_knot(&mut self) -> Complex32 {
        let gain = self.rays.iter().map(|(gain, _)| gain).sum::<Complex64>() + self.steady;
        self.rays.iter_mut().for_each(|(gain, turn)| *gain *= *turn);
        Complex32::new(gain.re as f32, gain.im as f32)
    }

    pub fn apply(&mut self, samples: &mut [Complex32]) {
        let per_sample = (self.hop as f32).recip();
        for sample in samples {
            let [from, to] = self.knots;
            *sample *= from + (to - from) * (self.since as f32 * per_sample);
            self.since += 1;
            if self.since == self.hop {
                (self.knots, self.since) = ([to, self.next_knot()], 0);
            }
        }
    }
}
