//! A burst front end's validated parameters.

use num_complex::Complex;

use super::{Expected, Point, detector};
use crate::dsp::qam::Modulation;
use crate::settings::{ParamError, in_range};
use crate::sync::continuous::{matched, resampler};
use crate::sync::corrector::InputPlan;

/// The symbols of the word with which every granted burst begins. No word is longer.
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

    /// 0 for QPSK, 1 for 16-QAM and 2 for 64-QAM.
    pub fn mode(&self) -> usize {
        self.modulation.bits() / 2 - 1
    }

    /// The size of I and of Q in each point of the word.
    pub(super) fn word_level(&self) -> f64 {
        self.preamble[0].re.abs().into()
    }

    /// The quarter turns from the first quadrant to each point of the word.
    fn word(&self) -> Result<Vec<u8>, ParamError> {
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
        Ok(word.map(turns).into())
    }
}

fn turns(point: Point) -> u8 {
    2 * u8::from(point.im < 0) + u8::from((point.re ^ point.im) < 0)
}

/// The mean of I² + Q² over the [`Point`]s of a [`mode`](Profile::mode).
pub fn mean_power(mode: usize) -> usize {
    2 * (64 - (16 >> (2 * mode))) / 3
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
    pub word: Vec<u8>,
    /// The same for the preamble by which a burst inside a frame is found, which is as long as half
    /// the word. Only a front end for frames has one.
    pub short_word: Option<Vec<u8>>,
    /// An expected length counts slots of four symbols, and not bytes.
    pub in_slots: bool,
    /// The pulse's roll-off.
    pub rolloff: f64,
    /// Nominal samples a symbol.
    pub sps: f64,
    /// The matched filter, at two samples a symbol.
    pub filter: Vec<i16>,
    /// The fewest clocks that a symbol lasts in the circuit: 4, or 2 with more multipliers.
    pub ticks: usize,
    /// What is done to the samples first.
    pub input: InputPlan,
}

impl BurstPlan {
    /// Validates the parameters. There are 1 to 16 `profiles`.
    pub fn new(profiles: Vec<Profile>, rolloff: f64, sps: f64) -> Result<Self, ParamError> {
        in_range("profiles", profiles.len(), 1..=1 << Expected::PROFILE_BITS)?;
        let words = profiles.iter().map(Profile::word).collect::<Result<Vec<_>, _>>()?;
        if words.iter().any(|word| *word != words[0]) {
            return Err(unusable("be in the same quadrants in every profile"));
        } else if detector::side_lobes(&words[0]) > SIDE_LOBES {
            return Err(unusable("not resemble themselves when shifted"));
        }
        Self::with_word(profiles, words[0].clone(), rolloff, sps)
    }

    /// A front end for frames that begin with the QPSK points of `long`, and whose later bursts
    /// begin with those of `short`. They are profiles 0 and 1.
    pub fn for_frames(
        [long, short]: [Vec<Complex<i8>>; 2],
        rolloff: f64,
        sps: f64,
    ) -> Result<Self, ParamError> {
        let [word, short_word] = [&long, &short].map(|it| it.iter().copied().map(turns).collect());
        let profiles = [long, short].map(|points| Profile::new(Modulation::Qpsk, points));
        let plan = Self::with_word(profiles.into(), word, rolloff, sps)?;
        Ok(Self { short_word: Some(short_word), ..plan })
    }

    fn with_word(
        profiles: Vec<Profile>,
        word: Vec<u8>,
        rolloff: f64,
        sps: f64,
    ) -> Result<Self, ParamError> {
        Ok(Self {
            profiles,
            word,
            short_word: None,
            in_slots: false,
            rolloff: in_range("rolloff", rolloff, 0.15..=0.35)?,
            sps: in_range("sps", sps, 2.0..=64.0)?,
            filter: matched::design(rolloff),
            ticks: 4,
            input: InputPlan::new(sps),
        })
    }

    /// The same, with a circuit that takes a sample on every clock.
    pub fn at_full_speed(self) -> Self {
        Self { ticks: if self.sps < 4.0 { 2 } else { 4 }, ..self }
    }

    /// The circuit takes a sample in this many clocks.
    pub fn pace(&self) -> usize {
        if self.sps < self.ticks as f64 { 2 } else { 1 }
    }

    /// It is for frames.
    pub fn is_framed(&self) -> bool {
        self.short_word.is_some()
    }

    /// Such a burst begins with the short word.
    pub fn is_short(&self, expected: Expected) -> bool {
        self.is_framed() && expected.profile > 0
    }

    /// The symbols in each half of the word.
    pub fn half(&self) -> usize {
        self.word.len() / 2
    }

    /// The eighths of an expected length that a symbol of `profile` takes.
    pub fn stride(&self, profile: &Profile) -> usize {
        if self.in_slots { 2 } else { profile.modulation.bits() }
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
        self.word.len() + (self.filter_delay() + detector::LAG) / 2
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
