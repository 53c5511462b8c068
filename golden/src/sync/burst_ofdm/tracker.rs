//! Follows the pilots: their common phase for the carrier, and their slope for the sampling clock.
//!
//! Both loops are of second order. The phase is corrected within the same symbol. The window never
//! moves: 40 ppm shift it by 4.4 samples in the longest 802.11a frame, which the prefix allows.

use super::angle::ANGLE_BITS;
use super::training::Channel;
use super::{
    Carrier, DROPPED_BITS, PHASE_BITS, Rotator, STRENGTH_BITS, Spectrum, UNITY, energy, product,
};
use crate::dsp::ofdm::{DATA_CARRIERS, EDGE, PILOTS, Polarity, SIZE, is_data};
use crate::sync::pipeline::each;

/// The slope's rate has this many bits below those of a phase.
pub const FINE_BITS: usize = 4;
/// The left shift from the slope's error to the slope, which corrects a tenth of it.
pub const SLOPE_SHIFT: usize = 1;
/// The left shift from the phase's error to the frequency, for each symbol and all after the last.
pub const FREQUENCY_SHIFTS: [usize; 8] = [7, 7, 7, 6, 6, 6, 6, 5];

/// The left shift from the phase's error to the phase: 8, which corrects 0.39 of it, from 3 to 23 dB
/// of SNR. Above that a radio's phase noise matters more than the pilots' noise, and below it the
/// pilots are weaker, since the gain counts the noise too.
pub fn phase_shift(noise: u16) -> usize {
    if (176..224).contains(&noise) { 8 } else { 9 }
}

#[derive(Clone, Debug)]
pub(super) struct Tracker {
    phase_shift: usize,
    polarity: Polarity,
    age: usize,
    /// The correction of carrier 0, and what it gains with each symbol.
    phase: i32,
    frequency: i32,
    /// What each carrier adds to it, and what that gains with each symbol.
    slope: i32,
    drift: i32,
}

impl Tracker {
    /// For a channel that has lost the angle `slope` from carrier to carrier, and for windows that
    /// are `later` samples later than the training's.
    pub fn new(slope: i32, later: i32, noise: u16) -> Self {
        Self {
            phase_shift: phase_shift(noise),
            polarity: Polarity::default(),
            age: 0,
            phase: 0,
            frequency: 0,
            slope: (slope << (PHASE_BITS - ANGLE_BITS)) - later * ((1 << PHASE_BITS) / SIZE as i32),
            drift: 0,
        }
    }

    pub fn symbol(
        &mut self,
        spectrum: &Spectrum,
        channel: &Channel,
        rotator: &Rotator,
    ) -> [Carrier; DATA_CARRIERS] {
        let corrected = |k: i32, phase: i32, slope: i32| {
            let weighted = product(spectrum.at(k), channel.at(k).conj());
            rotator.turn(weighted, phase.wrapping_add(slope.wrapping_mul(k)), UNITY)
        };
        let (polarity, mut lead, mut tilt) = (self.polarity.advance(), 0, 0);
        for (k, sign) in PILOTS {
            let error = corrected(k, self.phase, self.slope).im * sign * polarity;
            (lead, tilt) = (lead + error, tilt + error * (k / 7));
        }
        self.phase = self.phase.wrapping_sub(lead << self.phase_shift);

        let mut carriers = [Carrier::default(); DATA_CARRIERS];
        for (carrier, k) in carriers.iter_mut().zip((-EDGE..=EDGE).filter(|&k| is_data(k))) {
            let strength = (energy(channel.at(k)) >> DROPPED_BITS).min((1 << STRENGTH_BITS) - 1);
            let point = each(corrected(k, self.phase, self.slope), |part| part as i16);
            *carrier = Carrier { point, strength: strength as u16 };
        }

        self.frequency = self.frequency.wrapping_sub(lead << FREQUENCY_SHIFTS[self.age]);
        self.phase = self.phase.wrapping_add(self.frequency);
        self.drift = self.drift.wrapping_sub(tilt);
        let step = (self.drift >> FINE_BITS) - (tilt << SLOPE_SHIFT);
        self.slope = self.slope.wrapping_add(step);
        self.age = (self.age + 1).min(FREQUENCY_SHIFTS.len() - 1);
        carriers
    }
}
