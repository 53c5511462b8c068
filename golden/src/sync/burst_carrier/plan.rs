//! A burst front end's validated parameters.

use num_complex::Complex;

use super::{Expected, Point, detector};
use crate::dsp::qam::Modulation;
use crate::settings::{ParamError, in_range};
use crate::sync::continuous::{matched, resampler};

/// The symbols of the word with which every preamble begins.
pub const WORD: usize = 32;
/// The most symbols in a preamble.
const LONGEST: usize = 512;
/// Away from its peak, the word's correlation may reach this much of the detector's threshold.
const SIDE_LOBES: f64 = 0.8;

/// A kind of burst, as far as the front end must know it.
#[derive(Clone, Debug)]
pub struct Profile {
    /// QPSK, 16-QAM or 64-QAM.
    pub modulation: Modulation,
    /// The points before the data.
    pub preamble: Vec<Point>,
}

impl Profile {
    /// A profile whose `preamble` is on the grid of odd integers.
    pub fn new(modulation: Modulation, preamble: impl IntoIterator<Item = Complex<i8>>) -> Self {
        let unit = Self::unit(modulation);
        Self { modulation, preamble: preamble.into_iter().map(|point| point * unit).collect() }
    }

    /// The level of a [`Point`] that is level 1 in `modulation`.
    pub fn unit(modulation: Modulation) -> i8 {
        8 >> (modulation.bits() / 2)
    }

    /// The size of I and of Q in each point of the word.
    pub(super) fn word_level(&self) -> f64 {
        self.preamble[0].re.abs().into()
    }

    /// The mean of I² + Q² over the constellation's [`Point`]s.
    pub(super) fn mean_power(&self) -> f64 {
        2.0 * (64.0 - f64::from(Self::unit(self.modulation)).powi(2)) / 3.0
    }

    /// The symbols of a burst with these `bytes` after its preamble.
    pub fn symbols(&self, bytes: usize) -> usize {
        self.preamble.len() + (8 * bytes).div_ceil(self.modulation.bits())
    }

    /// The quarter turns from the first quadrant to each point of the word.
    fn word(&self) -> Result<[u8; WORD], ParamError> {
        let (symbols, bits) = (self.preamble.len(), self.modulation.bits());
        let Some(word) = self.preamble.first_chunk::<WORD>().filter(|_| symbols <= LONGEST) else {
            let fix = format!(
                "the receiver needs {WORD} to {LONGEST} symbols of preamble; in {}, send and \
                 receive with at least {} bits",
                self.modulation,
                WORD * bits
            );
            return Err(ParamError::new("preamble", symbols * bits, fix));
        };
        let level = word[0].re.abs();
        if word.iter().any(|point| point.re.abs() != level || point.im.abs() != level) {
            return Err(unusable("lie on the diagonals and be of one size"));
        }
        Ok(word.map(|point| 2 * u8::from(point.im < 0) + u8::from((point.re ^ point.im) < 0)))
    }
}

fn unusable(need: &str) -> ParamError {
    let fix = format!(
        "for the receiver, a preamble's first {WORD} symbols must {need}; send and receive with auto"
    );
    ParamError::new("preamble-pattern", "…", fix)
}

/// The parameters of a burst front end.
#[derive(Clone, Debug)]
pub struct BurstPlan {
    /// The kinds of burst.
    pub profiles: Vec<Profile>,
    /// The quarter turns from the first quadrant to each point of their common word.
    pub word: [u8; WORD],
    /// The pulse's roll-off.
    pub rolloff: f64,
    /// Nominal samples a symbol.
    pub sps: f64,
    /// The matched filter, at two samples a symbol.
    pub filter: Vec<i16>,
    /// The circuit takes a sample in this many clocks, so that a symbol lasts four or more.
    pub pace: usize,
    /// The spectrum is inverted, so I and Q are exchanged.
    pub invert: bool,
}

impl BurstPlan {
    /// Validates the parameters. There are 1 to 16 `profiles`.
    pub fn new(profiles: Vec<Profile>, rolloff: f64, sps: f64) -> Result<Self, ParamError> {
        in_range("profiles", profiles.len(), 1..=1 << Expected::PROFILE_BITS)?;
        in_range("rolloff", rolloff, 0.15..=0.35)?;
        in_range("sps", sps, 2.0..=64.0)?;
        let words = profiles.iter().map(Profile::word).collect::<Result<Vec<_>, _>>()?;
        if words.iter().any(|word| *word != words[0]) {
            return Err(unusable("be in the same quadrants in every profile"));
        } else if detector::side_lobes(&words[0]) > SIDE_LOBES {
            return Err(unusable("not resemble themselves when shifted"));
        }
        let (filter, pace) = (matched::design(rolloff), if sps < 4.0 { 2 } else { 1 });
        Ok(Self { profiles, word: words[0], rolloff, sps, filter, pace, invert: false })
    }

    /// The profile of this number.
    pub fn profile(&self, number: usize) -> &Profile {
        &self.profiles[number.min(self.profiles.len() - 1)]
    }

    /// The half symbols from a sample to its value behind the matched filter.
    pub fn filter_delay(&self) -> usize {
        6 + self.filter.len() / 2
    }

    /// The symbols from the centre of a burst's first symbol to the sample whose [`Expected`] it
    /// gets, to within two.
    pub fn found_after(&self) -> usize {
        WORD + (self.filter_delay() + detector::LAG) / 2
    }

    fn filter_gain(&self) -> f64 {
        let weights: i32 = resampler::weights(0).iter().sum();
        f64::from(weights) * self.sps / f64::from(1 << resampler::dropped_bits(self.sps))
    }

    /// The low bits of a sample that are dropped, rounding down, for a gain of 0.05 to 0.1.
    pub fn dropped_bits(&self) -> usize {
        (10.0 * self.filter_gain()).log2().ceil() as usize
    }

    /// The amplitude behind the matched filter, against that of the samples.
    pub(super) fn gain(&self) -> f64 {
        self.filter_gain() / f64::from(1 << self.dropped_bits())
    }
}
