//! Finds the bursts of one single-carrier transmitter.
//!
//! They share a symbol clock, so at its instants even a guard of five symbols is plainly silent.

use std::ops::Range;

use num_complex::Complex64;

use super::demodulate::{Clock, GUARD};
use super::dsp::Filtered;

/// The symbols in the shortest burst that is measured.
pub(super) const SHORTEST_BURST: usize = 260;
/// A gap is so many symbols in a row, each this far below the strongest within that reach. In
/// 64-QAM the inner points have 1/49 of the corners' power.
const GAP: usize = 4;
const QUIET: f64 = 1.0 / 150.0;
const REACH: usize = 24;
/// What lies this far below a block's peak is the filter's own leakage.
const FLOOR: f64 = 1e-7;

/// The samples of each burst in `centred`, with [`GUARD`] symbols more on each side.
pub(super) fn find(centred: &[Complex64], sps: f64, roll_off: f64) -> Vec<Range<usize>> {
    let signal = Filtered::new(centred, sps, roll_off);
    let clock = Clock::recover(&signal);
    let powers: Vec<_> = clock.sample(&signal, 0.0).iter().map(Complex64::norm_sqr).collect();
    let most = |powers: &[f64]| powers.iter().copied().fold(0.0, f64::max);
    let floor = FLOOR * most(&powers);
    let is_quiet = |at: usize| {
        let near = &powers[at.saturating_sub(REACH)..powers.len().min(at + REACH)];
        powers[at] <= floor.max(QUIET * most(near))
    };
    let loud: Vec<_> = (0..powers.len()).filter(|&at| !is_quiet(at)).collect();
    let sample = |symbol: usize, shift: f64| {
        (((clock.first + symbol as f64 * clock.period + shift) * sps) as usize).min(centred.len())
    };
    let margin = GUARD as f64 - 0.5;
    let runs = loud.chunk_by(|earlier, later| later - earlier <= GAP);
    let long = runs.filter(|run| run.len() >= SHORTEST_BURST);
    long.map(|run| sample(run[0], -margin)..sample(run[run.len() - 1], margin)).collect()
}
