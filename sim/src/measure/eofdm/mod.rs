//! Measures EOFDM, as a signal analyser would.
//!
//! The work is in floating point, and shares only the carriers' layout with the modems. Each symbol,
//! or each burst's part of it, gets its own gain, phase and delay from its pilots, and each block
//! its own constellation. There is no equaliser.

mod report;
mod symbol;

use std::f64::consts::TAU;

use airphy_golden::phy::eofdm::station::Station;
use airphy_golden::phy::eofdm::{Down, Link, Up};
use num_complex::{Complex, Complex64};
use rustfft::FftDirection;

pub use self::report::Report;
use self::symbol::{Judge, Totals};
use super::Error;
use super::dsp::{Segments, rotate, transform, wrap};
use crate::catalogue::{self, Changes, Entry, sets, settings};
use crate::eofdm::NAMES;

/// The samples, at the transform's rate, in which the downstream's timing is looked for.
const SEARCHED: usize = 1 << 16;
/// The bins of the spectrum in the transform's rate.
const BINS: usize = 512;

/// Takes a signal of any length in constant memory.
pub struct Analyser {
    link: Link,
    judge: Judge,
    waiting: Vec<Complex64>,
    /// Where in those the next symbol's guard starts, and the carrier's offset in turns a sample.
    /// The upstream's follow from its parameters.
    lock: Option<(f64, f64)>,
    totals: Totals,
    segments: Segments,
    unseen: Vec<Complex64>,
    spectrum: Vec<f64>,
    samples: u64,
    peak: f64,
}

impl Analyser {
    /// For the signal of a transmitter. Without `oversample`, that follows from the file's rate.
    pub fn new(
        entry: &Entry,
        changes: &Changes,
        file_rate: Option<f64>,
    ) -> Result<Self, catalogue::Error> {
        let read = |changes: &Changes| -> Result<(Link, Option<Station>), catalogue::Error> {
            Ok(match entry.phy() == Some(NAMES[0]) {
                true => (Down::new(&settings(entry.name(), changes)?)?.link, None),
                false => Up::new(&settings(entry.name(), changes)?)
                    .map(|up| (up.link, Some(up.station)))?,
            })
        };
        let (mut link, station) = read(changes)?;
        if let Some(rate) = file_rate.filter(|_| !sets(changes, "oversample")) {
            let factor = ("oversample".into(), (rate / link.rate).round().to_string());
            link = read(&[changes, &[factor]].concat())?.0;
        }
        let (factor, carriers) = (link.oversample() as f64, link.carriers);
        let lock = |it: Station| {
            (
                (carriers.period() as f64 - it.advance.round()) * factor,
                it.frequency / carriers.size as f64 / factor,
            )
        };
        Ok(Self {
            judge: Judge::new(carriers, station.is_none()),
            waiting: Vec::new(),
            lock: station.map(lock),
            totals: Totals::default(),
            segments: Segments::new(BINS * link.oversample()),
            unseen: Vec::new(),
            spectrum: vec![0.0; BINS * link.oversample()],
            samples: 0,
            peak: 0.0,
            link,
        })
    }

    /// Takes more of the signal.
    pub fn push(&mut self, samples: &[Complex<f32>]) -> Result<(), Error> {
        for &sample in samples {
            let sample = Complex64::new(sample.re.into(), sample.im.into());
            if !sample.is_finite() {
                return Err(Error::NotFinite(self.samples));
            }
            (self.samples, self.peak) = (self.samples + 1, self.peak.max(sample.norm_sqr()));
            self.waiting.push(sample);
            self.unseen.push(sample);
        }
        if self.waiting.len() >= SEARCHED * self.link.oversample() {
            self.work();
        }
        Ok(())
    }

    /// The figures.
    pub fn finish(mut self) -> Result<Report, Error> {
        self.work();
        match self.lock.filter(|_| self.totals.symbols > 0) {
            _ if self.peak == 0.0 => Err(Error::Silent),
            Some((_, turns)) => {
                let report = Report::new(&self.link, self.totals, &self.spectrum, turns, self.peak);
                // With the wrong guard, a few symbols look right by chance.
                if report.mer_db > 0.0 { Ok(report) } else { Err(Error::NoPilots) }
            }
            None => Err(Error::NoPilots),
        }
    }

    fn work(&mut self) {
        let mut unseen = std::mem::take(&mut self.unseen);
        unseen.resize(unseen.len().max(self.spectrum.len()), Complex64::ZERO);
        for bins in self.segments.spectra(&unseen) {
            self.spectrum.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
        }
        let Some((mut time, turns)) = self.lock.or_else(|| self.acquire()) else {
            return self.waiting.clear();
        };
        let (factor, before) = (self.link.oversample() as f64, self.totals.symbols);
        while let Some(carriers) = self.carriers(time, turns) {
            let late = self.judge.judge(&carriers, &mut self.totals);
            time += self.link.symbol_samples() as f64 + late * factor / 2.0;
        }
        let used = (time.max(0.0) as usize).min(self.waiting.len());
        self.waiting.drain(..used);
        let is_lost = self.judge.is_down && self.totals.symbols == before && before == 0;
        self.lock = Some((time - used as f64, turns)).filter(|_| !is_lost);
    }

    /// The carriers, from the lowest empty one up, of the symbol whose guard starts at `time`.
    fn carriers(&self, time: f64, turns: f64) -> Option<Vec<Complex64>> {
        let (carriers, factor) = (self.link.carriers, self.link.oversample());
        let (size, guard) = (carriers.size * factor, (carriers.guard * factor) as f64);
        let start = (time + guard / 2.0).round();
        let mut bins = self.waiting.get(start as usize..)?.get(..size)?.to_vec();
        rotate(&mut bins, Complex64::ONE / size as f64, -turns);
        transform(&mut bins, FftDirection::Forward);
        let (early, half) = (time + guard - start, carriers.size as isize / 2);
        let bin =
            |k: isize| bins[wrap(k, size)] * Complex64::cis(TAU * k as f64 * early / size as f64);
        Some((-half..half).map(bin).collect())
    }

    /// The guards give the timing and the offset within a spacing, and the pilots the rest of it.
    fn acquire(&self) -> Option<(f64, f64)> {
        let (period, factor) = (self.link.symbol_samples(), self.link.oversample());
        let size = self.link.carriers.size * factor;
        let mut folded = vec![Complex64::ZERO; period];
        for (n, (later, earlier)) in self.waiting.get(size..)?.iter().zip(&self.waiting).enumerate()
        {
            folded[n % period] += later * earlier.conj();
        }
        let guard = |start: usize| {
            (start..start + period - size).map(|n| folded[n % period]).sum::<Complex64>()
        };
        let (start, sum) = (0..period)
            .map(|start| (start, guard(start)))
            .max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))?;
        let turns = |whole: i32| (sum.arg() / TAU + f64::from(whole)) / size as f64;
        let tries = (-11..=11).filter_map(|whole| {
            Some((
                self.judge.likeness(&self.carriers((start + period) as f64, turns(whole))?).0,
                whole,
            ))
        });
        tries.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, whole)| (start as f64, turns(whole)))
    }
}
