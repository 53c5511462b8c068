//! The front end for OFDM whose channel is learnt from pilots alone: EOFDM's downstream, which is
//! [`continuous`], and its upstream, whose time the head end sets.
//!
//! All work on a symbol is done before the next is begun, so the loops have no delay. Values have 18
//! bits and saturate. A shift rounds down unless it is said otherwise.

pub mod continuous;
pub mod equaliser;
pub mod filters;
pub mod finder;
pub mod ranger;
pub mod report;
pub mod search;
pub mod tracker;
pub mod window;

use std::collections::VecDeque;
use std::sync::LazyLock;

use num_complex::Complex;

use super::burst_ofdm::angle::{ENERGY_BITS, logarithm, measure, normalise};
use super::phasor::{ADDRESS_BITS, phasor};
use super::pipeline::{Rails, each, saturate};
use crate::dsp::fft::{FftPlan, FftSettings, Order};
use crate::dsp::half_band::rounded;
use crate::phy::eofdm::Carriers;

/// The bits of a carrier's I and Q.
pub const VALUE_BITS: usize = 18;
/// The low bits that a sum of powers or of products loses before it is measured.
pub const DROPPED: usize = 9;
/// The same for a sum of errors.
pub const ERROR_DROPPED: usize = 7;
/// The bits of a [`Cell`]'s parts.
pub const CELL_BITS: usize = 12;

/// A data carrier, times the conjugate of its channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    /// That product. A pilot would have the size of `weight`.
    pub value: Complex<i32>,
    /// The channel's power, whose mean is 256 to 512.
    pub weight: i32,
}

/// The transform of both ends. Its gain is 2 / N.
pub fn transform(carriers: Carriers, inverse: bool, order: Order) -> FftPlan {
    let size = carriers.size;
    FftPlan::new(&FftSettings { size, inverse, order, gain_shift: 1, ..FftSettings::default() })
        .expect("the size is valid")
}

/// `value` turned by `angle` / 1024 of a turn and scaled by 255 / 256, with a tie rounded up.
#[inline]
pub(crate) fn rotate(value: Rails, angle: usize) -> Rails {
    static PHASORS: LazyLock<[Rails; 1 << ADDRESS_BITS]> =
        LazyLock::new(|| std::array::from_fn(phasor));
    each(rounded(value * PHASORS[angle % PHASORS.len()], 8), |part| saturate(part, VALUE_BITS))
}

#[inline]
pub(crate) fn conjugate_product(a: Rails, b: Rails) -> Complex<i64> {
    each(a, i64::from) * each(b, i64::from).conj()
}

#[inline]
pub(crate) fn power(value: Rails) -> i64 {
    each(value, i64::from).norm_sqr()
}

fn sizes(value: Complex<i64>) -> [i64; 2] {
    [value.re, value.im].map(|part| part ^ part >> 63)
}

/// The larger part and half of the smaller, which is within 12 % of the length.
#[inline]
fn magnitude(value: Complex<i64>) -> i64 {
    let [re, im] = sizes(value);
    re.max(im) + (re.min(im) >> 1)
}

/// The angle of `vector`, in 14 bits.
pub(crate) fn angle(vector: Complex<i64>) -> i32 {
    let [re, im] = sizes(vector);
    measure(normalise(re | im, vector).vector).angle
}

/// 8 log₂ of an energy's low 38 bits.
pub(crate) fn level(energy: i64) -> u16 {
    logarithm(energy % (1 << ENERGY_BITS))
}

/// Each sample times the conjugate of an earlier one's signs, which needs no multiplier.
struct Lag(VecDeque<Rails>);

impl Lag {
    /// It gives zeros for the first `lag` samples.
    fn new(lag: usize) -> Self {
        Self(vec![Rails::ZERO; lag].into())
    }

    #[inline]
    fn push(&mut self, sample: Complex<i16>) -> Complex<i64> {
        self.0.push_back(each(sample, |part| if part < 0 { -1 } else { 1 }));
        conjugate_product(each(sample, i32::from), self.0.pop_front().unwrap_or_default())
    }
}
