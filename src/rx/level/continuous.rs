//! For a continuous signal, whose front end has a gain control of its own.

use num_complex::Complex;

use super::{power, scaled};

/// The mean power to which it scales, and the range in which it then leaves the level alone.
const TARGET_DBFS: f64 = -18.0;
const RANGE_DBFS: std::ops::RangeInclusive<f64> = -42.0..=-9.0;

/// A level within this many dB of that range has drifted there, as in a fade. A step in the gain
/// would cost the lock, so it glides.
const DRIFT: f64 = 6.0;

/// A chunk of fewer samples, such as a file's last, says too little to change a gain for.
const FEWEST: usize = 256;

/// A gain that changes seldom, like the attenuator before a converter.
pub(crate) struct Leveller {
    /// The samples are a converter's own: they fit, and a smaller gain would undo no clipping.
    fits: bool,
    gain: Option<f64>,
}

impl Leveller {
    /// Samples that are integers of up to 16 bits pass unchanged unless they are faint.
    pub fn new(fits: bool) -> Self {
        Self { fits, gain: fits.then_some(1.0) }
    }

    pub fn scale(&mut self, chunk: &[Complex<f32>]) -> impl Iterator<Item = Complex<i16>> {
        // The second loudest part, so that one spike does not count.
        let mut parts: Vec<_> = chunk.chunks(FEWEST).map(|it| power(it.iter(), it.len())).collect();
        parts.sort_by(|a, b| b.total_cmp(a));
        let level = 10.0 * parts.get(1).or(parts.first()).unwrap_or(&0.0).log10();
        let serves = |gain: f64| {
            chunk.len() < FEWEST
                || RANGE_DBFS.contains(&(level + 20.0 * gain.log10()))
                || self.fits && gain == 1.0 && level > TARGET_DBFS
        };
        let mut from = self.gain;
        if level.is_finite() && !self.gain.is_some_and(serves) {
            let now = from.map_or(f64::INFINITY, |gain| level + 20.0 * gain.log10());
            let edge = now.clamp(*RANGE_DBFS.start(), *RANGE_DBFS.end());
            from = from.filter(|_| (now - edge).abs() < DRIFT);
            let (aim, least) =
                (from.map_or(TARGET_DBFS, |_| edge), if self.fits { 1.0 } else { 0.0 });
            self.gain = Some(10f64.powf((aim - level) / 20.0).max(least));
        }
        let to = self.gain.unwrap_or(1.0);
        let (from, length) = (from.unwrap_or(to), chunk.len() as f64);
        let gain = move |at: usize| from + (to - from) * at as f64 / length;
        chunk.iter().enumerate().map(move |(at, &sample)| scaled(sample, gain(at)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The output for a constant of each of `levels` in turn.
    fn outputs<const N: usize>(fits: bool, levels: [f32; N]) -> [i16; N] {
        let mut leveller = Leveller::new(fits);
        levels.map(|level| leveller.scale(&[level.into(); 4096]).next().unwrap().re)
    }

    #[test]
    fn floats_of_any_scale_come_to_one_level_and_then_may_vary() {
        for scale in [1e-38, 1e-6, 1.0, 32768.0, 1e37] {
            let levels = [0.0, 1.0, 2.0, 0.25, 0.0, 10.0].map(|level| level * scale);
            assert_eq!(outputs(false, levels), [0, 4125, 8250, 1031, 0, 4125], "{scale}");
        }
    }

    #[test]
    fn a_slow_fade_of_any_depth_meets_no_step() {
        for (fits, start, slope) in [(false, 1.0, -0.3), (false, 1.0, 0.3), (true, 0.2, -0.2)] {
            let (mut leveller, mut out) = (Leveller::new(fits), Vec::new());
            for chunk in 0..200u8 {
                let level =
                    |n: u16| 10f32.powf(slope * (f32::from(chunk) + f32::from(n) / 4096.0) / 20.0);
                let samples: Vec<_> = (0..4096).map(|n| Complex::from(start * level(n))).collect();
                out.extend(leveller.scale(&samples).map(|sample| sample.re));
            }
            assert!(out.windows(2).all(|pair| pair[0].abs_diff(pair[1]) <= 1), "{fits} {slope}");
            assert!(out.iter().all(|sample| (240..12_500).contains(sample)), "{fits} {slope}");
        }
    }

    #[test]
    fn one_spike_leaves_the_gain_alone() {
        let (mut leveller, mut chunk) = (Leveller::new(false), [Complex::from(0.3); 4096]);
        let before = leveller.scale(&chunk).next();
        chunk[700].re = 1000.0;
        assert_eq!(leveller.scale(&chunk).next(), before);
    }

    #[test]
    fn a_converters_samples_are_changed_only_while_they_are_faint() {
        let levels = [32767.0, 300.0, 20.0, 30.0, 20000.0].map(|level| level / 32768.0);
        assert_eq!(outputs(true, levels), [32767, 300, 4125, 6188, 20000]);
    }
}
