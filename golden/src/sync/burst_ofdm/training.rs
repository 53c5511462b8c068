//! From the transform of a candidate's training field to the channel.

use super::angle::{self, ANGLE_BITS, VECTOR_BITS};
use super::{DROPPED_BITS, PHASE_BITS, Rotator, Spectrum, UNITY, energy, product};
use crate::dsp::ofdm::{EDGE, SIZE, training};
use crate::sync::pipeline::{Rails, each, saturate, wrap};

/// The carriers in use.
pub const USED: usize = 2 * EDGE as usize;
/// The whole carrier spacings by which the offset may differ from the search's.
pub const SHIFTS: [i32; 3] = [-1, 0, 1];
/// The field is looked for from minus this carrier to this one.
pub const REACH: i32 = EDGE + 1;
/// A field whose energy does not fit this many bits, once scaled, was not the one that set the gain.
pub const ENERGY_BITS: usize = 17;
/// A carrier is lit when its power does not fit this many bits, which is an eighth of the mean.
pub const DARK_BITS: usize = 16;
/// A field lights half of the carriers at least. A narrow signal could match its few by chance.
pub const LEAST_LIT: usize = REACH as usize;
/// The smoothing is halved when the logarithm of the channel's roughness, plus the first of these,
/// passes that of the noise; and left out at the second. Noise alone is 30 below.
pub const ROUGH: [u16; 2] = [22, 10];

/// The sign of the product of `carrier` and the one below it, in a field that is moved by `shift`.
pub fn expected(carrier: i32, shift: i32) -> i32 {
    training(carrier - shift) * training(carrier - shift - 1)
}

/// Where the training sequence lies in a spectrum.
pub(super) struct Fit {
    pub shift: i32,
    /// The angle by which each carrier lags the one below it: the channel's mean delay.
    pub slope: i32,
}

impl Fit {
    /// Neighbouring carriers see nearly the same channel, so their products show the sequence.
    /// They must add up to 0.46 of the energy: noise does once in 70,000 times, and a burst at 0 dB
    /// gives 0.67.
    pub fn find(spectrum: &Spectrum) -> Option<Self> {
        let pairs = || (1 - REACH..=REACH).map(|k| (k, spectrum.at(k), spectrum.at(k - 1)));
        let total = pairs().map(|(_, upper, _)| energy(upper)).sum::<i64>() >> DROPPED_BITS;
        let products: Vec<_> = pairs().map(|(k, a, b)| (k, product(a, b.conj()))).collect();
        let (mut longest, mut fit) = ((total >> 2) + (total >> 3), None);
        for shift in SHIFTS {
            let sum: Rails =
                products.iter().map(|&(k, product)| product * expected(k, shift)).sum();
            let polar = angle::measure(each(sum, |part| wrap(part, VECTOR_BITS) >> 1));
            if i64::from(polar.length) > longest {
                longest = polar.length.into();
                // The window begins a quarter of its length early, give or take a half.
                let quarter = 1 << (ANGLE_BITS - 2);
                fit =
                    Some(Self { shift, slope: wrap(-polar.angle - quarter, ANGLE_BITS) + quarter });
            }
        }
        let lit = pairs().filter(|&(_, upper, _)| energy(upper) >> DARK_BITS != 0).count();
        fit.filter(|_| total >> ENERGY_BITS == 0 && lit >= LEAST_LIT)
    }

    /// The samples from the window's start to the first C.
    pub fn delay(&self) -> i32 {
        (self.slope * SIZE as i32 + (1 << (ANGLE_BITS - 1))) >> ANGLE_BITS
    }
}

/// The channel at each carrier in use, from the lowest, without its mean delay.
#[derive(Clone, Debug)]
pub(super) struct Channel([Rails; USED]);

impl Channel {
    /// Smoothing takes most of the noise away, but also the fine structure of long echoes. So how
    /// much of it there is depends on how rough the channel is, against the `noise`.
    pub fn estimate(spectrum: &Spectrum, fit: &Fit, noise: u16, rotator: &Rotator) -> Self {
        let mut channel = Self(std::array::from_fn(|place| {
            let k = place as i32 - EDGE + i32::from(place >= USED / 2);
            let phase = (k * fit.slope).wrapping_shl((PHASE_BITS - ANGLE_BITS) as u32);
            let sign = i32::from(training(k) < 0) << (PHASE_BITS - 1);
            rotator.turn(spectrum.at(k + fit.shift), phase ^ sign, UNITY)
        }));
        let roughness = angle::logarithm((0..USED).map(|place| energy(channel.bend(place))).sum());
        let [smooth, gentle] = ROUGH.map(|margin| roughness + margin <= noise);
        for wanted in [gentle, smooth] {
            let step = |bend: Rails| each(bend, |part| if wanted { part >> 2 } else { 0 });
            channel =
                Self(std::array::from_fn(|place| channel.0[place] + step(channel.bend(place))));
        }
        channel
    }

    /// The second difference. Each end is its own outer neighbour, and carrier 0 is left out.
    fn bend(&self, place: usize) -> Rails {
        let (below, above) = (self.0[place.saturating_sub(1)], self.0[(place + 1).min(USED - 1)]);
        each(below + above - self.0[place] * 2, |part| saturate(part, 16))
    }

    pub fn at(&self, carrier: i32) -> Rails {
        self.0[(carrier + EDGE - i32::from(carrier > 0)) as usize]
    }
}
