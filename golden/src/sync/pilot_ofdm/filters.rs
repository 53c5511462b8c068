//! The filters that find the channel between the pilots.

use std::f64::consts::{PI, TAU};

use crate::dsp::rrc::solve;
use crate::phy::eofdm::Carriers;

/// The points that each estimate is made of.
pub const TAPS: usize = 12;
/// The point just below a carrier, where the band's edges leave it a choice.
pub const CENTRE: usize = TAPS / 2 - 1;
/// A weight's fraction bits, and all of its bits.
pub const POINT: usize = 12;
/// See [`POINT`].
pub const WEIGHT_BITS: usize = 14;

/// Wiener filters for paths that are spread evenly about the window's middle.
#[derive(Clone, Debug)]
pub struct Filters {
    /// The carriers from one point to the next.
    pub spacing: usize,
    /// The weights for each carrier from the first point to the last, and then the probe's.
    pub rows: Vec<[i32; TAPS]>,
}

/// The weights for the channel at `carrier`, from that at `places`. `reach` is the longest delay,
/// either way, over the transform's length.
fn wiener(places: &[f64], carrier: f64, reach: f64, noise: f64) -> Vec<f64> {
    let alike = |distance: f64| match TAU * distance * reach {
        0.0 => 1.0,
        angle => angle.sin() / angle,
    };
    let matrix =
        |a: usize, b: usize| alike(places[a] - places[b]) + if a == b { noise } else { 0.0 };
    solve(matrix, places.iter().map(|place| alike(place - carrier)).collect())
}

impl Filters {
    fn new(spacing: usize, reach: f64, noise: f64, gain: f64, probe: Vec<f64>) -> Self {
        let places: Vec<_> = (0..TAPS).map(|point| (spacing * point) as f64).collect();
        let row = |carrier: usize| wiener(&places, carrier as f64, reach, noise);
        let fixed = |row: Vec<f64>| {
            std::array::from_fn(|tap| (row[tap] * gain * f64::from(1 << POINT)).round() as i32)
        };
        let rows = (0..=spacing * (TAPS - 1)).map(row).chain([probe]).map(fixed).collect();
        Self { spacing, rows }
    }

    /// The downstream's. Its probe, times the pilot, weighs each path by a steep odd function of
    /// its delay, so the sum is zero when the outermost paths lie evenly in the guard.
    pub fn downstream(carriers: Carriers) -> Self {
        let guard = carriers.guard as f64 / carriers.size as f64;
        let (steepness, breadth, slope) = match carriers.size / carriers.guard {
            4 => (3, 3.0, 0.2),
            8 => (2, 1.3, 0.04),
            16 => (1, 1.5, 0.2),
            _ => (1, 1.5, 1.0),
        };
        let weight = |angle: f64| {
            let (sin, cos) = angle.sin_cos();
            sin * (slope + (1.0 - cos).powi(steepness) * (breadth + cos).powi(4 - steepness))
        };
        let harmonic = |tap: usize| {
            let (lag, angles) =
                (CENTRE as f64 - tap as f64, (0..16).map(|n| PI * f64::from(n) / 16.0));
            angles.map(|angle| weight(angle) * (lag * angle).sin()).sum::<f64>()
        };
        let largest = (0..TAPS).map(harmonic).fold(0.0, f64::max);
        let probe = (0..TAPS).map(|tap| harmonic(tap) / largest / 2.0).collect();
        // Each estimate has been turned twice, by phasors of 255 / 256.
        Self::new(3, (0.75 * guard).clamp(0.04, 0.125), 3e-4, (256.0_f64 / 255.0).powi(2), probe)
    }

    /// The upstream's. Its probe gives what a pilot differs by from its neighbours' prediction.
    pub fn upstream(carriers: Carriers) -> Self {
        let reach = (0.625 * carriers.guard as f64 / carriers.size as f64).min(1.0 / 32.0);
        let others = (0..TAPS).filter(|&tap| tap != CENTRE).map(|tap| 6.0 * tap as f64);
        let mut probe = wiener(&others.collect::<Vec<_>>(), 6.0 * CENTRE as f64, reach, 1e-5);
        probe.insert(CENTRE, -1.0);
        Self::new(6, reach, 1e-3, 1.0, probe)
    }

    /// The power of the probe's output, for white noise of unit power.
    pub fn probe_gain(&self) -> f64 {
        let weights = self.rows[self.rows.len() - 1];
        weights.iter().map(|&weight| (f64::from(weight) / f64::from(1 << POINT)).powi(2)).sum()
    }
}
