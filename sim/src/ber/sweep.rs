//! Runs the trials that a curve lacks, several at a time.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::results::{Point, Results, Shard, Stop, Trial};
use super::{Counts, Error, Experiment, Setup, Task};
use crate::cosim::EngineKind;

/// The longest time between two reports of progress.
const PULSE: Duration = Duration::from_millis(200);

/// A trial on a thread. Dropping this tells the thread to give up.
struct Running {
    point: usize,
    trial: Trial,
    wanted: Arc<AtomicBool>,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.wanted.store(false, Relaxed);
    }
}

/// A curve in the making.
pub struct Sweep {
    experiment: Box<dyn Experiment>,
    results: Results,
    /// The ratios to work on. The results may hold others.
    snrs: Vec<f64>,
}

impl Sweep {
    /// Validates `setup`.
    pub fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self::of(setup, setup.experiment()?))
    }

    pub(super) fn of(setup: &Setup, experiment: Box<dyn Experiment>) -> Self {
        Self { experiment, results: Results::new(setup), snrs: Vec::new() }
    }

    /// Goes on from `earlier`. One of its trials is run again, to see that the design is the same.
    pub fn resume(&mut self, earlier: Results) -> Result<(), Error> {
        earlier.check_setup(&self.results.setup)?;
        let trials = earlier.points.iter().flat_map(|p| p.trials.iter().map(|t| (p.snr, t)));
        let telling = |counts: &Counts| counts.packet_errors > counts.missing_packets;
        if let Some((snr, (&trial, counts))) =
            trials.min_by_key(|(_, (trial, counts))| (!telling(counts), trial.packets))
            && self.trial(snr, trial, EngineKind::Golden, &|_| true)? != Some(*counts)
        {
            let cause = "this build gets other counts in the same trial, so the design has changed";
            return Err(Error::Refused(cause.into()));
        }
        self.results = earlier;
        Ok(())
    }

    /// Chooses the work: `shard`'s trials at each of `snrs`, rounded to 0.001 dB, until `stop`.
    pub fn plan(&mut self, snrs: &[f64], stop: Stop, shard: Shard) {
        self.snrs = snrs.iter().map(|snr| (snr * 1e3).round() / 1e3 + 0.0).collect();
        self.results.shard = shard;
        for &snr in &self.snrs {
            self.results.point(snr, stop, self.experiment.first_trial());
        }
    }

    /// All that is known so far.
    pub fn results(&self) -> &Results {
        &self.results
    }

    fn trial(
        &self,
        snr: f64,
        trial: Trial,
        engine: EngineKind,
        sent: &dyn Fn(u64) -> bool,
    ) -> Result<Option<Counts>, Error> {
        let random = self.results.setup.random(snr, trial.number);
        let task = Task { snr, packets: trial.packets, engine, random, sent };
        Ok(self.experiment.run(task)?.map(|course| course.counts))
    }

    /// Does the work on `threads`. Now and then `watch` gets the results and the packets sent so
    /// far.
    pub fn run<E: From<Error>>(
        self,
        threads: usize,
        mut watch: impl FnMut(&Results, u64) -> Result<(), E>,
    ) -> Result<Results, E> {
        let (mut results, sent) = (self.results.clone(), AtomicU64::new(0));
        let (this, sent, engine) = (&self, &sent, self.results.setup.engine());
        std::thread::scope(|scope| {
            let (sender, outcomes) = mpsc::channel();
            let mut running: Vec<Running> = Vec::new();
            loop {
                while running.len() < threads
                    && let Some((point, trial)) = self.next(&results.points, &running)
                {
                    let (snr, wanted) =
                        (results.points[point].snr, Arc::new(AtomicBool::new(true)));
                    running.push(Running { point, trial, wanted: wanted.clone() });
                    let sender = sender.clone();
                    scope.spawn(move || {
                        let sent = |packets| {
                            sent.fetch_add(packets, Relaxed);
                            wanted.load(Relaxed)
                        };
                        let work = AssertUnwindSafe(|| this.trial(snr, trial, engine, &sent));
                        // Nobody listens any more once the sweep has ended.
                        let _ = sender.send((point, trial, catch_unwind(work)));
                    });
                }
                watch(&results, sent.load(Relaxed))?;
                if running.is_empty() {
                    return Ok(results);
                }
                let Ok((at, trial, outcome)) = outcomes.recv_timeout(PULSE) else { continue };
                let point = &mut results.points[at];
                let counts = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
                point.trials.extend(counts.map(|counts| (trial, counts)));
                running.retain(|job| job.point != at || point.wanted().any(|t| t == job.trial));
            }
        })
    }

    /// The next trial of the point that has the fewest running, since those may yet end it.
    fn next(&self, points: &[Point], running: &[Running]) -> Option<(usize, Trial)> {
        let shard = self.results.shard;
        let mut order: Vec<_> =
            (0..points.len()).filter(|&at| self.snrs.contains(&points[at].snr)).collect();
        order.sort_by_key(|&at| running.iter().filter(|job| job.point == at).count());
        order.into_iter().find_map(|at| {
            let is_free = |&trial: &Trial| {
                Shard::owner(shard.1, points[at].snr, trial) == shard
                    && !running.iter().any(|job| (job.point, job.trial) == (at, trial))
            };
            Some((at, points[at].wanted().find(is_free)?))
        })
    }
}
