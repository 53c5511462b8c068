//! What `rx --plot` shows of a continuous single-carrier receiver.
//!
//! The circuit has no ports for its symbols and its taps, so a model of its front end runs beside it
//! on the same samples. The locks and the MER are those of the engine that was chosen.

mod plot;

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::sync::Symbol;
use airphy_golden::sync::continuous::{FrontEnd, FrontEndPlan, Status};
use num_complex::{Complex, Complex64};

use super::dsp::Segments;
use crate::channel::to_float;
use crate::reception::Lock;

/// The points of the constellation that are drawn.
const POINTS: usize = 6000;
/// The spectrum's bins in one symbol rate.
const BINS: f64 = 128.0;
/// The most moments in the timeline. Past this, neighbours are merged.
const MOMENTS: usize = 1024;

/// The front end at the last time that it was locked, or else at the end.
#[derive(Default)]
struct Snapshot {
    symbols: Vec<Symbol>,
    taps: Vec<Complex64>,
    status: Status,
}

/// A stretch of the timeline.
#[derive(Clone, Copy)]
struct Moment {
    /// Where it ends, in symbols.
    end: f64,
    /// A bit for each stage that was locked at every look.
    locks: u32,
    /// The lowest MER.
    mer_db: Option<f64>,
}

impl Moment {
    fn join(self, later: Self) -> Self {
        let mer_db = self.mer_db.zip(later.mer_db).map(|(first, second)| first.min(second));
        Self { end: later.end, locks: self.locks & later.locks, mer_db }
    }
}

/// Watches a reception of any length, in constant memory.
pub struct Scope {
    modulation: Modulation,
    sps: f64,
    front_end: FrontEnd,
    samples: u64,
    recent: Vec<Symbol>,
    snapshot: Snapshot,
    /// The samples that do not yet fill a segment of the spectrum, and each bin's summed power.
    pending: Vec<Complex64>,
    segments: Segments,
    power: Vec<f64>,
    summed: u64,
    stages: Vec<&'static str>,
    moments: Vec<Moment>,
    /// The looks that make a moment, and those that the last one has.
    stride: usize,
    looks: usize,
}

impl Scope {
    /// For a receiver with this front end, set to its modulation number `mode`.
    pub fn new(plan: &FrontEndPlan, mode: usize) -> Self {
        let size = ((BINS * plan.sps) as usize).next_power_of_two();
        Self {
            modulation: plan.modulations[mode],
            sps: plan.sps,
            front_end: FrontEnd::new(plan, mode),
            samples: 0,
            recent: Vec::new(),
            snapshot: Snapshot::default(),
            pending: Vec::new(),
            segments: Segments::new(size),
            power: vec![0.0; size],
            summed: 0,
            stages: Vec::new(),
            moments: Vec::new(),
            stride: 1,
            looks: 0,
        }
    }

    /// Takes the samples that the receiver is about to get.
    pub fn push(&mut self, samples: impl IntoIterator<Item = Complex<i16>>) {
        for sample in samples {
            self.samples += 1;
            self.front_end.push(sample, &mut self.recent);
            let sample = to_float(sample);
            self.pending.push(Complex64::new(sample.re.into(), sample.im.into()));
        }
        if self.pending.len() >= self.power.len() {
            for bins in self.segments.spectra(&self.pending) {
                self.power.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
                self.summed += 1;
            }
            self.pending.clear();
        }
        // The newest symbols are left out: the lock outlasts a signal by up to three of its blocks.
        let status = self.front_end.status();
        let kept = self.recent.len().min(2 * POINTS);
        self.recent.drain(..self.recent.len() - kept);
        if status.carrier_lock || !self.snapshot.status.carrier_lock {
            let symbols = self.recent[..kept.min(POINTS)].to_vec();
            self.snapshot = Snapshot { symbols, taps: self.front_end.taps(), status };
        }
    }

    /// Notes the receiver's state after those samples.
    pub fn look(&mut self, locks: &[Lock], mer_db: Option<f64>) {
        self.stages = locks.iter().map(|lock| lock.stage.name).collect();
        let locks = locks.iter().rev().fold(0, |bits, lock| bits << 1 | u32::from(lock.locked));
        let moment = Moment { end: self.samples as f64 / self.sps, locks, mer_db };
        match self.moments.last_mut().filter(|_| self.looks < self.stride) {
            Some(last) => (*last, self.looks) = (last.join(moment), self.looks + 1),
            None => {
                if self.moments.len() == MOMENTS {
                    self.moments = self.moments.chunks(2).map(|two| two[0].join(two[1])).collect();
                    self.stride *= 2;
                }
                self.moments.push(moment);
                self.looks = 1;
            }
        }
    }

    /// Frequencies in symbol rates, each with the power in one symbol rate there, in dB of full scale.
    fn spectrum(&self) -> Vec<(f64, f64)> {
        let size = self.power.len();
        // The squares of a Hann window add up to three eighths of its length.
        let scale = 0.375 * size as f64 * self.summed.max(1) as f64 * self.sps;
        let point = |n: usize| {
            let power = self.power[(n + size / 2) % size] / scale;
            ((n as f64 / size as f64 - 0.5) * self.sps, 10.0 * power.max(1e-14).log10())
        };
        (0..size).map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::design::{Random, Stage};
    use crate::measure::PlotFormat;

    fn scope() -> Scope {
        Scope::new(&FrontEndPlan::new(&[Modulation::Qpsk], 0.35, 4.0, 2).unwrap(), 0)
    }

    #[test]
    fn white_noise_has_its_power_spread_over_the_sample_rate() {
        let (mut scope, random) = (scope(), &mut Random::seed_from_u64(1));
        let mut level = || if random.r#gen() { 8192 } else { -8192 };
        scope.push((0..200_000).map(|_| Complex::new(level(), level())));
        // An eighth of full scale, over four symbol rates.
        assert!(scope.spectrum().iter().all(|(_, level)| (level + 15.05).abs() < 0.8));
    }

    #[test]
    fn a_long_timeline_stays_short_and_keeps_a_brief_loss() {
        let (mut scope, stage) = (scope(), Stage { name: "<lock>", port: "", advice: "" });
        for look in 0..10_000 {
            scope.push([Complex::default(); 4]);
            scope.look(&[Lock { stage, locked: look != 777, ever: true, losses: 0 }], None);
        }
        assert!(scope.moments.len() <= MOMENTS);
        let lost: Vec<_> = scope.moments.iter().filter(|moment| moment.locks == 0).collect();
        assert_eq!(lost.iter().map(|moment| moment.end).collect::<Vec<_>>(), [784.0]);
        let picture = String::from_utf8(scope.plot("title", PlotFormat::Svg).unwrap()).unwrap();
        assert!(picture.contains("&lt;lock&gt;"));
    }
}
