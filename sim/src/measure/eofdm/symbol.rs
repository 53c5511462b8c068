//! One symbol's carriers against the ideal ones.

use std::f64::consts::{LN_2, TAU};

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::carriers::{BLOCK, BLOCK_SPAN, PREFIX};
use airphy_golden::phy::eofdm::interleaver::permutation;
use num_complex::Complex64;

use crate::measure::dsp::energy;

/// The names of the constellations, and their unit over the data's rms (2.2.9).
pub(super) const CONSTELLATIONS: [(&str, f64); 3] =
    [("qpsk", 129.0 / 182.0), ("16qam", 58.0 / 182.0), ("64qam", 28.0 / 182.0)];
const PILOT: f64 = 243.0 / 182.0;
/// Pilots count as found where each is this much like the next.
const LEAST_LIKENESS: f64 = 0.7;
/// The points of each constellation that are kept for a picture.
const DOTS: usize = 12_000;

#[derive(Default)]
pub(super) struct Totals {
    pub symbols: u64,
    /// For each constellation: its blocks, their errors' energy, and some of their points.
    pub kinds: [(u64, f64, Vec<Complex64>); 3],
    /// That of all the carriers of those symbols.
    pub power: f64,
}

pub(super) struct Judge {
    carriers: Carriers,
    pub is_down: bool,
    signs: Vec<bool>,
    order: Vec<usize>,
}

/// The sum of each pilot against the one below it, over their energy.
fn neighbourly(pilots: &[(usize, Complex64)]) -> Complex64 {
    let energy: f64 = pilots.iter().map(|(_, pilot)| pilot.norm_sqr()).sum();
    let sum: Complex64 = pilots.windows(2).map(|two| two[1].1 * two[0].1.conj()).sum();
    sum / energy.max(f64::MIN_POSITIVE) * (pilots.len() as f64 / (pilots.len() - 1) as f64)
}

/// The gain at carrier 0 and the turn from each carrier to the next that fit `pilots` best.
fn fit(pilots: &[(usize, Complex64)]) -> (Complex64, f64) {
    let mean = |slope: f64| {
        let sum: Complex64 =
            pilots.iter().map(|&(at, pilot)| pilot * Complex64::cis(-slope * at as f64)).sum();
        sum / pilots.len() as f64
    };
    let coarse = neighbourly(pilots).arg() / 6.0;
    let (gain, middle) = (mean(coarse), (pilots[0].0 + pilots[pilots.len() - 1].0) as f64 / 2.0);
    let moments = pilots.iter().map(|&(at, pilot)| {
        let (place, angle) =
            (at as f64 - middle, (pilot * Complex64::cis(-coarse * at as f64) / gain).im);
        (place * angle, place * place)
    });
    let (tilt, spread) = moments.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
    (mean(coarse + tilt / spread) / PILOT, coarse + tilt / spread)
}

impl Judge {
    pub fn new(carriers: Carriers, is_down: bool) -> Self {
        Self { carriers, is_down, signs: carriers.signs(), order: permutation(carriers.cells()) }
    }

    /// Every sixth carrier from `first` to `last`, without its sign.
    fn pilots(&self, bins: &[Complex64], first: usize, last: usize) -> Vec<(usize, Complex64)> {
        let used = &bins[self.carriers.margin()..];
        (first..=last)
            .step_by(6)
            .map(|at| (at, if self.signs[at] { -used[at] } else { used[at] }))
            .collect()
    }

    /// How well a downstream symbol's pilots fit, and whether it is odd.
    pub fn likeness(&self, bins: &[Complex64]) -> (f64, bool) {
        let [even, odd] = [0, 3]
            .map(|first| neighbourly(&self.pilots(bins, first, self.carriers.count() - 1)).norm());
        (even.max(odd), odd > even)
    }

    /// Adds a symbol to the `totals`. Returns the samples by which a downstream's is late.
    pub fn judge(&self, bins: &[Complex64], totals: &mut Totals) -> f64 {
        let (used, mut late, mut cells) = (&bins[self.carriers.margin()..], 0.0, Vec::new());
        let cell = |at: usize, (gain, slope): (Complex64, f64)| {
            used[at] / gain * Complex64::cis(-slope * at as f64)
        };
        if self.is_down {
            let (likeness, odd) = self.likeness(bins);
            if likeness > LEAST_LIKENESS {
                let channel =
                    fit(&self.pilots(bins, 3 * usize::from(odd), self.carriers.count() - 1));
                let data =
                    (0..self.carriers.count()).filter(|&at| !self.carriers.is_pilot(at, odd));
                cells.resize(self.order.len(), Complex64::ZERO);
                data.zip(&self.order).for_each(|(at, &place)| cells[place] = cell(at, channel));
                cells.drain(..PREFIX);
                late = -channel.1 / TAU * self.carriers.size as f64;
            }
        } else {
            // The first pilot of an empty block is the burst's below it, and is left out.
            let is_used = |block: &usize| {
                let pilots = self.pilots(bins, BLOCK_SPAN * block + 6, BLOCK_SPAN * block + 66);
                let power = pilots.iter().map(|(_, pilot)| pilot.norm_sqr()).sum::<f64>();
                neighbourly(&pilots).norm() > LEAST_LIKENESS && power > 1e-5 * energy(bins)
            };
            let blocks: Vec<_> = (0..self.carriers.blocks()).filter(is_used).collect();
            for run in blocks.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() > 1) {
                let (first, last) = (BLOCK_SPAN * run[0], BLOCK_SPAN * (run[0] + run.len()));
                let channel = fit(&self.pilots(bins, first, last));
                cells.extend((first..last).filter(|at| at % 6 != 0).map(|at| cell(at, channel)));
            }
        }
        if !cells.is_empty() {
            totals.symbols += 1;
            totals.power += energy(bins);
        }
        cells.chunks(BLOCK).for_each(|block| count(block, totals));
        late
    }
}

/// Adds a `block` to its likeliest constellation.
fn count(block: &[Complex64], totals: &mut Totals) {
    let errors = |kind: usize| {
        let (unit, edge) = (CONSTELLATIONS[kind].1, f64::from((2 << kind) - 1));
        let error = |part: f64| {
            (part - unit * (2.0 * (part / unit / 2.0).floor() + 1.0).clamp(-edge, edge)).powi(2)
        };
        (kind, block.iter().map(|cell| error(cell.re) + error(cell.im)).sum::<f64>())
    };
    // Four times the points leave about a quarter of the error even in pure noise.
    let cost = |&(kind, errors): &(usize, f64)| errors.max(1e-20).ln() + 2.2 * LN_2 * kind as f64;
    if let Some((kind, errors)) = (0..3).map(errors).min_by(|a, b| cost(a).total_cmp(&cost(b))) {
        let (blocks, sum, dots) = &mut totals.kinds[kind];
        (*blocks, *sum) = (*blocks + 1, *sum + errors);
        dots.extend(block.iter().take(DOTS.saturating_sub(dots.len())));
    }
}
