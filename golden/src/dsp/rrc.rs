//! Designs root-raised-cosine filters that meet a stop band with few taps.
//!
//! A truncated ideal response is only some 30 dB down at the band edge. This is a least-squares
//! fit to the ideal spectrum, weighted so as to minimise inter-symbol interference behind an ideal
//! matched filter; wherever the fit breaks a limit, the weight is raised and the fit repeated.

use std::f64::consts::{PI, TAU};

/// How far down the design aims to be from [`FAR`] beyond the band edge.
const FAR_DB: f64 = 60.0;
const FAR: f64 = 0.025;
/// The error allowed in the pass band and at the Nyquist frequency: about 0.1 dB.
const PASS_ERROR: f64 = 0.012;
const NYQUIST_ERROR: f64 = 0.008;
const ROUNDS: usize = 30;

/// The ideal amplitude at `frequency`, in units of the symbol rate.
pub(crate) fn ideal(rolloff: f64, frequency: f64) -> f64 {
    let into_slope = (frequency.abs() - (1.0 - rolloff) / 2.0) / rolloff;
    (PI / 2.0 * into_slope.clamp(0.0, 1.0)).cos()
}

/// `span × sps` taps: a zero, and then an odd number that are symmetric, so that the delay is the
/// whole number `span × sps / 2` of samples. It aims to be `edge_db` down from the band edge.
pub(crate) fn design(rolloff: f64, edge_db: f64, sps: usize, span: usize) -> Vec<f64> {
    fit(rolloff, edge_db, (FAR, FAR_DB), sps, span)
}

/// The same, aiming to be `far_db` down from `far` beyond the edge. A lax mask allows a short filter.
pub(crate) fn fit(
    rolloff: f64,
    edge_db: f64,
    (far, far_db): (f64, f64),
    sps: usize,
    span: usize,
) -> Vec<f64> {
    let (half, edge) = (span * sps / 2, (1.0 + rolloff) / 2.0);
    let limit = |frequency: f64| match frequency {
        f if f >= edge + far => 10f64.powf(-far_db / 20.0),
        f if f >= edge => 10f64.powf(-edge_db / 20.0),
        0.5 => NYQUIST_ERROR,
        f if f <= 1.0 - edge => PASS_ERROR,
        _ => 1.0,
    };
    let grid = (0..8 * half).map(|step| step as f64 / (8 * span) as f64).chain([edge, edge + far]);
    // For each frequency: cos(2πfn/sps) for n below 2 × half, the ideal, the limit, the weight.
    let mut points: Vec<_> = grid
        .map(|f| {
            let cosines: Vec<f64> =
                (0..2 * half).map(|n| (TAU * f * n as f64 / sps as f64).cos()).collect();
            (cosines, ideal(rolloff, f), limit(f), ideal(rolloff, f).powi(2) + 0.01)
        })
        .collect();

    let mut amplitudes = Vec::new();
    for _ in 0..ROUNDS {
        let (mut moments, mut targets) = (vec![0.0; 2 * half], vec![0.0; half]);
        for (cosines, ideal, _, weight) in &points {
            moments.iter_mut().zip(cosines).for_each(|(sum, cosine)| *sum += weight * cosine);
            targets
                .iter_mut()
                .zip(cosines)
                .for_each(|(sum, cosine)| *sum += weight * ideal * cosine);
        }
        amplitudes =
            solve(|row, column| (moments[row + column] + moments[row - column]) / 2.0, targets);
        for (cosines, ideal, limit, weight) in &mut points {
            *weight *= ((dot(&amplitudes, cosines) - *ideal).abs() / *limit).max(1.0);
        }
    }
    let tap = |n: usize| match n.abs_diff(half) {
        0 => amplitudes[0],
        distance => amplitudes.get(distance).map_or(0.0, |amplitude| amplitude / 2.0),
    };
    (0..2 * half).map(tap).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves a symmetric positive-definite system, given by its lower triangle, by Cholesky's method.
pub(crate) fn solve(matrix: impl Fn(usize, usize) -> f64, mut x: Vec<f64>) -> Vec<f64> {
    let mut lower: Vec<Vec<f64>> = Vec::new();
    for i in 0..x.len() {
        let mut row = Vec::new();
        for (j, above) in lower.iter().enumerate() {
            row.push((matrix(i, j) - dot(&row, above)) / above[j]);
        }
        let diagonal = (matrix(i, i) - dot(&row, &row)).sqrt();
        x[i] = (x[i] - dot(&row, &x)) / diagonal;
        row.push(diagonal);
        lower.push(row);
    }
    for (i, row) in lower.iter().enumerate().rev() {
        x[i] /= row[i];
        let known = x[i];
        x[..i].iter_mut().zip(row).for_each(|(earlier, factor)| *earlier -= factor * known);
    }
    x
}
