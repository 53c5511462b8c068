//! What the front end has measured of a burst.

use std::collections::VecDeque;

use num_complex::Complex;

use super::carrier::{FREQUENCY_BITS, PHASE_BITS};
use super::demodulator::UNIT_BITS;
use super::equaliser::{POINT, TAPS};
use super::estimate::{Estimate, PLACE_BITS, amplitude};
use super::{BurstPlan, Expected, mean_power};

/// The 16-bit words of a report.
pub const WORDS: usize = 2 * TAPS + 8;
/// The low bits of the error's energy that are dropped.
pub const ENERGY_DROPPED: usize = 6;
/// The low bits of the frequency that are dropped.
pub const FREQUENCY_DROPPED: usize = FREQUENCY_BITS - 16;

/// The low bits of a frame's [`label`](Report::label): half the sum of its symbols' mean powers.
pub const WEIGHT_BITS: usize = 22;

/// A burst's report. Its words are these fields in order, each with its low word first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report {
    /// The equaliser at the burst's end, in which 1 is 4096.
    pub taps: [Complex<i16>; TAPS],
    /// From the first sample after reset to the centre of its first symbol, in 128ths of a symbol.
    /// It wraps.
    pub time: u32,
    /// The squared errors of all its symbols but the last two, over 64. It wraps.
    pub error_energy: u32,
    /// What was expected of a granted burst, or what is known of one in a frame.
    pub label: u32,
    /// Its word's level: 128 log₂ of the word's length times the size of I behind the matched filter.
    pub level: u16,
    /// Its carrier's offset at its end, in units of 2⁻²⁰ of the symbol rate.
    pub frequency: i16,
}

/// The fields are of the signal after any inversion, and the methods of the samples as they came.
fn sense(plan: &BurstPlan) -> f64 {
    if plan.input.invert { -1.0 } else { 1.0 }
}

impl Report {
    pub(super) fn new(
        estimate: &Estimate,
        taps: [Complex<i16>; TAPS],
        frequency: i32,
        error_energy: u64,
        label: u32,
    ) -> Self {
        Self {
            taps,
            time: estimate.time,
            error_energy: (error_energy >> ENERGY_DROPPED) as u32,
            label,
            level: estimate.level as u16,
            frequency: (frequency >> FREQUENCY_DROPPED) as i16,
        }
    }

    pub(super) fn words(&self) -> VecDeque<u16> {
        let taps = self.taps.iter().flat_map(|tap| [tap.re as u16, tap.im as u16]);
        let long = [self.time, self.error_energy, self.label];
        let long = long.into_iter().flat_map(|field| [field as u16, (field >> 16) as u16]);
        taps.chain(long).chain([self.level, self.frequency as u16]).collect()
    }

    /// The report in these words, each with its low byte first.
    pub fn from_bytes(bytes: &[u8; 2 * WORDS]) -> Self {
        let word = |at: usize| u16::from_le_bytes([bytes[2 * at], bytes[2 * at + 1]]);
        let long = |at: usize| u32::from(word(at)) | u32::from(word(at + 1)) << 16;
        let tap = |tap: usize| Complex::new(word(2 * tap) as i16, word(2 * tap + 1) as i16);
        Self {
            taps: std::array::from_fn(tap),
            time: long(2 * TAPS),
            error_energy: long(2 * TAPS + 2),
            label: long(2 * TAPS + 4),
            level: word(2 * TAPS + 6),
            frequency: word(2 * TAPS + 7) as i16,
        }
    }

    /// The symbols from reset to the centre of its first symbol, given a time `near` that.
    pub fn arrival(&self, near: f64) -> f64 {
        let unit = f64::from(2 << PLACE_BITS);
        let near = (near * unit) as i64;
        (near + i64::from(self.time.wrapping_sub(near as u32) as i32)) as f64 / unit
    }

    /// What was expected of it, if it was granted.
    pub fn expected(&self) -> Expected {
        Expected::from_user(self.label.into())
    }

    /// The power of its data, or in a frame of its preamble, in dB of full scale.
    pub fn dbfs(&self, plan: &BurstPlan) -> f64 {
        let profile = plan.profile(self.expected().profile);
        let unit =
            amplitude(plan, self.level.into()) / profile.word_level() / plan.gain() / 32768.0;
        10.0 * (unit * unit * mean_power(profile.mode()) as f64).log10()
    }

    /// Its carrier's offset, as a fraction of the symbol rate.
    pub fn carrier_offset(&self, plan: &BurstPlan) -> f64 {
        sense(plan) * f64::from(self.frequency) / f64::from(1 << (PHASE_BITS - FREQUENCY_DROPPED))
    }

    /// Its modulation error ratio, which reads high where many decisions are wrong.
    pub fn mer_db(&self, plan: &BurstPlan) -> f64 {
        let Expected { profile, length } = self.expected();
        let profile = plan.profile(profile);
        let symbols = profile.preamble.len() + (8 * length).div_ceil(plan.stride(profile));
        let signal = match plan.is_framed() {
            true => f64::from(2 * (self.label % (1 << WEIGHT_BITS))),
            false => (mean_power(profile.mode()) * (symbols - 2)) as f64,
        };
        let scale = f64::from(1 << (2 * UNIT_BITS - ENERGY_DROPPED));
        10.0 * (signal * scale / (f64::from(self.error_energy) + 0.5)).log10()
    }

    /// The equaliser's taps, a symbol apart. Number [`CENTRE`](super::equaliser::CENTRE) starts as 1.
    pub fn equaliser(&self, plan: &BurstPlan) -> [Complex<f64>; TAPS] {
        let exact =
            |tap: Complex<i16>| Complex::new(f64::from(tap.re), sense(plan) * f64::from(tap.im));
        self.taps.map(|tap| exact(tap) / f64::from(1 << POINT))
    }
}
