//! Cuts a stream of samples into blocks, and sums what each block shows.

use std::ops::Range;

use num_complex::{Complex, Complex64};

use super::bursts::{self, SHORTEST_BURST};
use super::demodulate::{Block, Demodulator, GUARD};
use super::dsp::{decibels, energy, rotate};
use super::report::Traces;
use super::response::Response;
use super::spectrum::{SEGMENT, Spectrum};
use super::{Constellation, Error, Report, Template};

/// A block is the first power of two of samples that holds this many symbols.
const BLOCK: usize = 8192;
/// The symbols in the shortest block.
const SHORTEST: usize = SEGMENT + 2 * GUARD;
/// When this many blocks have failed and none has fitted, the rest is not read.
const PATIENCE: u64 = 16;
/// The most symbols kept for the plot.
const SCATTER: usize = 16384;

/// What the analyser is told about a signal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// From 2 to 64; it need not be whole.
    pub samples_per_symbol: f64,
    /// The roll-off of the root-raised-cosine pulse, from 0.05 to 0.9.
    pub roll_off: f64,
    /// The limits that the spectrum is held against.
    pub template: Template,
    /// The constellations that the signal may have. The one that fits best is taken.
    pub candidates: Vec<Constellation>,
    /// The symbols at the start that are left out, as far as the signal's length allows. The
    /// default, 5000, covers the time in which a DVB interleaver sends its initial zeros.
    pub start_up_symbols: u16,
    /// The signal is one transmitter's bursts, each with its own level and constellation.
    pub bursts: bool,
    /// Where the carrier is expected, in symbol rates.
    pub carrier: f64,
}

impl Settings {
    /// Settings with the default start-up.
    pub fn new(
        samples_per_symbol: f64,
        roll_off: f64,
        template: Template,
        candidates: Vec<Constellation>,
    ) -> Self {
        Self {
            samples_per_symbol,
            roll_off,
            template,
            candidates,
            start_up_symbols: 5000,
            bursts: false,
            carrier: 0.0,
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let Self { samples_per_symbol: rate, roll_off, ref template, .. } = *self;
        let in_stop_band = |edge| (0.5..0.5 * rate).contains(&edge);
        Err(Error::Settings(if !(2.0..=64.0).contains(&rate) {
            format!("the samples a symbol must be from 2 to 64, not {rate}")
        } else if !(0.05..=0.9).contains(&roll_off) {
            format!("the roll-off must be from 0.05 to 0.9, not {roll_off}")
        } else if self.candidates.is_empty() {
            "no constellation is given".into()
        } else if !((0.0..=0.5).contains(&template.pass_edge)
            && in_stop_band(template.stop_edge)
            && in_stop_band(template.far_edge))
        {
            format!("the template's edges do not suit a signal of {rate} samples a symbol")
        } else {
            return Ok(());
        }))
    }

    fn samples(&self, symbols: usize) -> usize {
        (symbols as f64 * self.samples_per_symbol).ceil() as usize
    }

    fn symbols(&self, samples: usize) -> u64 {
        (samples as f64 / self.samples_per_symbol) as u64
    }
}

/// Sums over the blocks that fitted.
#[derive(Default)]
struct Totals {
    blocks: u64,
    symbols: u64,
    point_energy: f64,
    error_energy: f64,
    power: f64,
    carrier: f64,
    clock_error: f64,
    /// The candidates that have fitted, in the order in which they first did.
    found: Vec<usize>,
}

/// Takes a signal in chunks of any size, in bounded memory, and gives a [`Report`].
pub struct Analyser {
    settings: Settings,
    buffer: Vec<Complex64>,
    pushed: u64,
    /// Zeros are held back, since those at either end are no part of the signal.
    held_zeros: usize,
    /// The samples left out as start-up, once that is settled.
    skipped: Option<usize>,
    peak_power: f64,
    /// The carrier offset of the last block that fitted.
    carrier: f64,
    totals: Totals,
    failed_blocks: u64,
    unlocked_symbols: u64,
    spectrum: Spectrum,
    response: Response,
    scatter: Vec<Complex64>,
    scatter_stride: usize,
}

impl Analyser {
    /// Checks the settings.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        settings.validate()?;
        Ok(Self {
            spectrum: Spectrum::new(settings.samples_per_symbol, settings.roll_off),
            response: Response::new(settings.roll_off),
            carrier: settings.carrier,
            settings,
            buffer: Vec::new(),
            pushed: 0,
            held_zeros: 0,
            skipped: None,
            peak_power: 0.0,
            totals: Totals::default(),
            failed_blocks: 0,
            unlocked_symbols: 0,
            scatter: Vec::new(),
            scatter_stride: 1,
        })
    }

    /// Takes the next samples, whose full scale is 1.0. Fails early if they are plainly not QAM.
    pub fn push(&mut self, samples: &[Complex<f32>]) -> Result<(), Error> {
        let block = self.settings.samples(BLOCK).next_power_of_two();
        let hop = block - self.settings.samples(2 * GUARD);
        // Enough is kept back that the last block is never too short.
        let enough = hop + self.settings.samples(SHORTEST);
        for sample in samples {
            let sample = Complex64::new(sample.re.into(), sample.im.into());
            if !sample.is_finite() {
                return Err(Error::NotFinite(self.pushed));
            }
            self.pushed += 1;
            if sample == Complex64::ZERO {
                self.held_zeros += usize::from(self.held_zeros < block && !self.buffer.is_empty());
                continue;
            }
            if self.settings.bursts && self.buffer.is_empty() {
                self.held_zeros = self.settings.samples(GUARD);
            }
            if self.held_zeros > 0 {
                self.buffer.extend(std::iter::repeat_n(Complex64::ZERO, self.held_zeros));
                self.held_zeros = 0;
            }
            self.buffer.push(sample);
            self.peak_power = self.peak_power.max(sample.norm_sqr());
            while self.buffer.len() >= enough + self.start_up() {
                self.skip_start_up(self.start_up());
                self.measure(block, &[1.0]);
                self.buffer.drain(..hop);
                if self.totals.blocks == 0 && self.failed_blocks >= PATIENCE {
                    return Err(self.not_qam());
                }
            }
        }
        Ok(())
    }

    /// Measures what is left, and sums up.
    pub fn finish(mut self) -> Result<Report, Error> {
        if self.buffer.is_empty() {
            return Err(Error::Silent);
        }
        if self.settings.bursts {
            let padded = self.buffer.len() + self.settings.samples(GUARD);
            self.buffer.resize(padded.max(self.settings.samples(SHORTEST)), Complex64::ZERO);
        }
        let Some(spare) = self.buffer.len().checked_sub(self.settings.samples(SHORTEST)) else {
            let symbols = self.settings.symbols(self.buffer.len());
            return Err(Error::TooShort { symbols, needed: SHORTEST as u64 });
        };
        // Start-up symbols that have to be measured are mostly inner points, and weak.
        let levels: &[f64] = if spare < self.start_up() { &[1.0, 1.1, 1.2, 1.35] } else { &[1.0] };
        self.skip_start_up(self.start_up().min(spare));
        self.measure(self.buffer.len(), levels);
        if self.totals.blocks + self.failed_blocks == 0 {
            return Err(Error::ShortBursts(SHORTEST_BURST));
        } else if self.totals.symbols <= self.unlocked_symbols {
            return Err(self.not_qam());
        }
        Ok(self.report())
    }

    /// The samples still to be left out as start-up.
    fn start_up(&self) -> usize {
        match self.skipped {
            Some(_) => 0,
            None => self.settings.samples(self.settings.start_up_symbols.into()),
        }
    }

    fn skip_start_up(&mut self, samples: usize) {
        self.buffer.drain(..samples);
        self.skipped.get_or_insert(samples);
    }

    /// Measures the first `length` samples of the buffer.
    fn measure(&mut self, length: usize, levels: &'static [f64]) {
        if self.settings.bursts {
            return self.measure_bursts(length);
        }
        if let Some(mut block) = self.fit(0..length, levels) {
            self.settings.candidates.swap(0, std::mem::take(&mut block.constellation));
            self.settings.candidates.truncate(1);
            self.spectrum.add(&block.centred);
            self.add(&block);
        }
    }

    /// The same burst by burst. The spectrum is that of bursts, ramps and gaps together.
    fn measure_bursts(&mut self, length: usize) {
        let Settings { samples_per_symbol: sps, roll_off, .. } = self.settings;
        let centred = |analyser: &Self| {
            let mut centred = analyser.buffer[..length].to_vec();
            rotate(&mut centred, Complex64::ONE, -analyser.carrier / sps);
            centred
        };
        for burst in bursts::find(&centred(self), sps, roll_off) {
            // A preamble on the outer points makes the mean power too high.
            if let Some(block) = self.fit(burst, &[1.0, 0.9, 0.8]) {
                self.add(&block);
            }
        }
        self.spectrum.add(&centred(self));
    }

    /// Demodulates these samples of the buffer, or counts them as unlocked.
    fn fit(&mut self, samples: Range<usize>, levels: &'static [f64]) -> Option<Block> {
        let Settings { samples_per_symbol, roll_off, ref candidates, .. } = self.settings;
        let demodulator = Demodulator { samples_per_symbol, roll_off, levels };
        let block = demodulator.fit(&self.buffer[samples.clone()], candidates, self.carrier);
        if block.is_none() {
            self.failed_blocks += 1;
            self.unlocked_symbols += self.settings.symbols(samples.len()) - 2 * GUARD as u64;
        }
        block
    }

    fn add(&mut self, block: &Block) {
        let (totals, symbols) = (&mut self.totals, &block.symbols);
        totals.blocks += 1;
        totals.symbols += symbols.measured.len() as u64;
        totals.point_energy += energy(&symbols.decided);
        totals.error_energy += symbols.error_energy;
        totals.power += energy(&block.centred) / block.centred.len() as f64;
        totals.carrier += block.carrier;
        totals.clock_error += block.clock_error;
        self.carrier = block.carrier;
        self.response.add(block);
        if !totals.found.contains(&block.constellation) {
            totals.found.push(block.constellation);
        }
        if block.constellation != totals.found[0] {
            return;
        }
        // Thinning what is kept, and what is to come, by the same factor keeps the sample even.
        self.scatter.extend(symbols.measured.iter().step_by(self.scatter_stride));
        while self.scatter.len() > SCATTER {
            self.scatter = self.scatter.iter().copied().step_by(2).collect();
            self.scatter_stride *= 2;
        }
    }

    fn not_qam(&self) -> Error {
        let names: Vec<_> = self.settings.candidates.iter().map(|c| c.name.as_str()).collect();
        let samples_per_symbol = self.settings.samples_per_symbol;
        Error::NotQam { candidates: names.join(" or "), samples_per_symbol }
    }

    fn report(mut self) -> Report {
        let name = |&found: &usize| self.settings.candidates[found].name.as_str();
        let names = self.totals.found.iter().map(name).collect::<Vec<_>>().join(" and ");
        let constellation = self.settings.candidates.swap_remove(self.totals.found[0]);
        let Self { settings, totals, spectrum, response, .. } = &self;
        let template = &settings.template;
        let blocks = totals.blocks as f64;

        let (low, high) = bounds(response.curve(template.pass_edge).map(|(_, level)| level));
        let middle = 0.5 * (low + high);
        let [below, above] = [-0.5, 0.5].map(|nyquist| response.deviation_db(nyquist) - middle);
        let at_nyquist = if below.abs() > above.abs() { below } else { above };
        let (earliest, latest) = bounds(response.group_delays());
        let rejection_db = spectrum.rejection_db(template.stop_edge, response);
        let shoulder_db = template.shoulder.map(|(edge, _)| {
            let beyond = response.curve(edge).filter(|(f, _)| f.abs() >= template.pass_edge);
            bounds(beyond.map(|(_, level)| level - middle)).into()
        });
        let in_view = |&(offset, _): &(f64, f64)| 2.0 * offset + 1.0 <= settings.samples_per_symbol;
        let adjacent_db =
            template.adjacent.filter(in_view).map(|(offset, _)| spectrum.adjacent_db(offset));
        let pass_margin = (0.5 * template.ripple_db - (high - middle))
            .min(template.nyquist_db - at_nyquist.abs())
            .min(template.shoulder_margin(shoulder_db));
        let stop_margin =
            (rejection_db - template.rejection_db).min(template.adjacent_margin(adjacent_db));
        let margin = if pass_margin < 0.0 { stop_margin.min(pass_margin) } else { stop_margin };

        Report {
            mer_db: decibels(totals.point_energy) - decibels(totals.error_energy),
            constellation: names,
            symbols: totals.symbols,
            start_up_symbols: settings.symbols(self.skipped.unwrap_or(0)),
            unlocked_symbols: self.unlocked_symbols,
            rejection_db,
            far_rejection_db: spectrum.rejection_db(template.far_edge, response),
            ripple_db: high - low,
            shoulder_db,
            adjacent_db,
            nyquist_level_db: decibels(0.5) + at_nyquist,
            group_delay_ripple: latest - earliest,
            template_margin_db: margin,
            meets_template: margin >= 0.0 && latest - earliest <= template.group_delay_ripple,
            carrier_offset: totals.carrier / blocks,
            clock_error_ppm: 1e6 * totals.clock_error / blocks,
            peak_dbfs: decibels(self.peak_power),
            rms_dbfs: decibels(totals.power / blocks),
            template: template.clone(),
            traces: Traces {
                spectrum: spectrum.curve((0.5 * settings.samples_per_symbol).min(1.5)),
                response: response.curve(0.5).map(|(f, level)| (f, level - middle)).collect(),
                symbols: self.scatter,
                constellation,
            },
        }
    }
}

/// The least and the greatest of `values`.
fn bounds(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}
