//! Byte errors of QAM whose quadrant is coded differentially.

use airphy_golden::dsp::qam::Modulation;
use num_complex::Complex;

use super::q;
use crate::channel::ratio;

/// The chance of each outcome of a decision: by the quarter turns that its quadrant is out, and by
/// the wrong bits of its label.
pub(super) fn outcomes(modulation: Modulation, snr: f64) -> [Vec<f64>; 4] {
    let widen = |point: &Complex<i8>| Complex::new(i32::from(point.re), i32::from(point.im));
    let points: Vec<_> = modulation.points().iter().map(widen).collect();
    let (count, labels) = (points.len() as f64, points.len() / 4);
    let energy = f64::from(points.iter().map(Complex::norm_sqr).sum::<i32>()) / count;
    let sigma = (energy / (2.0 * ratio(snr))).sqrt();
    let top = points.iter().map(|point| point.re).max().unwrap_or(1);
    let above = |edge: i32, sent: i32| match edge {
        _ if edge > top => 0.0,
        _ if edge < -top => 1.0,
        _ => q(f64::from(edge - sent) / sigma),
    };
    let rail = |level: i32, sent: i32| above(level - 1, sent) - above(level + 1, sent);
    let levels = || (-top..=top).step_by(2);
    let mut chances = [(); 4].map(|()| vec![0.0; labels]);
    for cell in levels().flat_map(|i| levels().map(move |q| Complex::new(i, q))) {
        let apart = |at: usize| (points[at] - cell).norm_sqr();
        let least = (0..points.len()).map(apart).min();
        let nearest: Vec<_> = (0..points.len()).filter(|&at| Some(apart(at)) == least).collect();
        for (from, sent) in points.iter().enumerate() {
            // The cross has no point in its corners, which go to the side that the noise came from.
            let to = nearest.iter().min_by_key(|&&to| (points[to] - sent).norm_sqr());
            let to = *to.expect("some point is nearest");
            chances[(4 + to / labels - from / labels) % 4][(to ^ from) % labels] +=
                rail(cell.re, sent.re) * rail(cell.im, sent.im) / count;
        }
    }
    chances
}

/// The chance that a byte is wrong at an Es/N0 of `snr` dB.
pub(super) fn byte_errors(modulation: Modulation, snr: f64) -> f64 {
    let (chances, bits) = (outcomes(modulation, snr), modulation.bits());
    // The chance of each turn, with none of the label's bits in `mask` wrong.
    let spared = |mask: usize| {
        chances.each_ref().map(|by_label| {
            by_label
                .iter()
                .zip(0..)
                .filter(|(_, wrong)| wrong & mask == 0)
                .map(|c| c.0)
                .sum::<f64>()
        })
    };
    let byte_is_right = |byte: usize| {
        let (offset, mut chances) = (8 * byte % bits, spared(0));
        let symbols = (offset + 8).div_ceil(bits);
        for later in (0..symbols).rev() {
            let mask = (0xff << (symbols * bits - offset - 8) >> (later * bits)) % (1 << bits);
            // A step that is out by a quarter turn spoils either top bit, and by a half both.
            let top_bits = usize::count_ones(mask >> (bits - 2));
            let quarter = 1.0 - f64::from(top_bits) / 2.0;
            let survives = [1.0, quarter, f64::from(top_bits == 0), quarter];
            let (before, label) = (chances, spared(mask));
            chances = std::array::from_fn(|now| {
                let steps = (0..4).map(|then| before[then] * survives[(4 + now - then) % 4]);
                label[now] * steps.sum::<f64>()
            });
        }
        chances.iter().sum::<f64>()
    };
    1.0 - (0..bits).map(byte_is_right).sum::<f64>() / bits as f64
}
