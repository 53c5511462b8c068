//! What a measurement gives, and the limits that it is held against.

use std::fmt;

use num_complex::Complex64;
use serde::Serialize;

use super::burst::{CENTRE, CONSTELLATIONS, Totals, used};
use crate::measure::dsp::decibels;

/// The mask's corners, in MHz from the carrier and in dB. Both standards have this one.
pub(super) const MASK: [(f64, f64); 4] = [(9.0, 0.0), (11.0, -20.0), (20.0, -28.0), (30.0, -40.0)];
/// How far the outer carriers' power may lie from the mean of those up to 16.
const FLATNESS_DB: (f64, f64) = (-4.0, 2.0);
/// The leak at the centre against the whole: 2 dB over one carrier of 52, which is under −15 dB.
const LEAKAGE_DB: f64 = -15.2;

/// What differs between the two standards.
#[derive(Clone, Debug, Serialize)]
pub struct Limits {
    /// The mask's resolution bandwidth.
    pub bandwidth_mhz: f64,
    /// The accuracy asked of BPSK, QPSK, 16-QAM and 64-QAM, each at its highest rate.
    pub accuracy_db: [f64; 4],
}

impl Limits {
    /// TS 101 475, 5.8.2.2 and table 13.
    pub const HIPERLAN2: Self = Self { bandwidth_mhz: 1.0, accuracy_db: [19.0, 19.0, 19.0, 24.0] };
    /// 802.11a, 17.3.9.
    pub const IEEE_802_11A: Self =
        Self { bandwidth_mhz: 0.1, accuracy_db: [8.0, 13.0, 19.0, 25.0] };
}

/// One carrier's figures.
#[derive(Clone, Debug, Serialize)]
pub struct Carrier {
    /// From −26 to 26.
    pub carrier: i32,
    /// Its modulation accuracy.
    pub mer_db: f64,
    /// Its power against the mean of the carriers up to 16.
    pub level_db: f64,
}

/// The figures of a signal. It prints as a short table.
#[derive(Clone, Serialize)]
pub struct Report {
    /// The modulation accuracy: the constellation's mean power over the errors'.
    pub mer_db: f64,
    /// The most that the standard asks of any constellation that was found.
    pub required_mer_db: f64,
    /// Those constellations.
    pub constellations: Vec<&'static str>,
    /// The bursts measured.
    pub bursts: u64,
    /// Their OFDM symbols.
    pub symbols: u64,
    /// The least distance below the mask, from 9 MHz outwards.
    pub template_margin_db: f64,
    /// Where that is.
    pub template_margin_mhz: f64,
    /// How far from the carrier the samples reach.
    pub span_mhz: f64,
    /// The lowest and the highest level of a carrier.
    pub flatness_db: [f64; 2],
    /// The power at the centre against the whole.
    pub leakage_db: f64,
    /// The mean carrier offset.
    pub carrier_offset_hz: f64,
    /// The bursts' mean power, against 1.0.
    pub rms_dbfs: f64,
    /// The largest magnitude of any sample.
    pub peak_dbfs: f64,
    /// Whether mask, accuracy, flatness and leakage all hold.
    pub meets_template: bool,
    /// Those that do not.
    pub broken: Vec<&'static str>,
    /// The limits that were applied.
    pub limits: Limits,
    /// Each carrier.
    pub carriers: Vec<Carrier>,
    #[serde(skip)]
    pub(super) spectrum: Vec<(f64, f64)>,
    /// Points of the largest constellation.
    #[serde(skip)]
    pub(super) dots: Vec<Complex64>,
}

pub(super) fn mask(mhz: f64) -> f64 {
    let fall = |two: &[(f64, f64)]| {
        (two[1].1 - two[0].1) * ((mhz.abs() - two[0].0) / (two[1].0 - two[0].0)).clamp(0.0, 1.0)
    };
    MASK.windows(2).map(fall).sum()
}

impl Report {
    pub(super) fn new(
        totals: Totals,
        spectrum: Vec<(f64, f64)>,
        peak: f64,
        limits: Limits,
    ) -> Self {
        let symbols = totals.kinds.iter().map(|kind| kind.0).sum::<u64>();
        let accuracy = |error: f64, count: u64| -decibels(error / count as f64);
        let inner = used().filter(|at| at.abs_diff(CENTRE) <= 16).map(|at| totals.gains[at]);
        let inner = inner.sum::<f64>() / 32.0;
        let carrier = |at: usize| Carrier {
            carrier: at as i32 - CENTRE as i32,
            mer_db: accuracy(totals.errors[at], symbols),
            level_db: decibels(totals.gains[at] / inner),
        };
        let carriers: Vec<_> = used().map(carrier).collect();
        let levels = || carriers.iter().map(|carrier| carrier.level_db);
        let flatness_db = [levels().fold(f64::MAX, f64::min), levels().fold(f64::MIN, f64::max)];
        let outside = spectrum.iter().filter(|point| point.0.abs() >= MASK[0].0);
        let (template_margin_db, template_margin_mhz) = outside
            .map(|&(mhz, level)| (mask(mhz) - level, mhz))
            .fold((f64::MAX, 0.0), |least, margin| if margin < least { margin } else { least });
        let found: Vec<_> = (0..4).filter(|&kind| totals.kinds[kind].0 > 0).collect();
        let largest = found.last().copied().unwrap_or(0);
        let is_poor = |&kind: &usize| {
            accuracy(totals.kinds[kind].1, totals.kinds[kind].0) < limits.accuracy_db[kind]
        };
        let leakage_db = decibels(totals.leakage / symbols as f64);
        let checks = [
            (template_margin_db < 0.0, "mask"),
            (found.iter().any(is_poor), "accuracy"),
            (flatness_db[0] < FLATNESS_DB.0 || flatness_db[1] > FLATNESS_DB.1, "flatness"),
            (leakage_db > LEAKAGE_DB, "leakage"),
        ];
        let broken: Vec<_> = checks.iter().filter(|check| check.0).map(|check| check.1).collect();
        Self {
            mer_db: accuracy(totals.kinds.iter().map(|kind| kind.1).sum(), symbols),
            required_mer_db: limits.accuracy_db[largest],
            constellations: found.iter().map(|&kind| CONSTELLATIONS[kind].0).collect(),
            bursts: totals.bursts,
            symbols,
            template_margin_db,
            template_margin_mhz,
            span_mhz: -spectrum[0].0,
            flatness_db,
            leakage_db,
            carrier_offset_hz: totals.frequency_hz / totals.bursts as f64,
            rms_dbfs: decibels(totals.power / totals.bursts as f64),
            peak_dbfs: decibels(peak),
            meets_template: broken.is_empty(),
            broken,
            limits,
            carriers,
            spectrum,
            dots: totals.kinds[largest].2.clone(),
        }
    }

    /// The margin to the mask, in words.
    pub(super) fn margin(&self) -> String {
        let (margin, mhz) = (self.template_margin_db, self.template_margin_mhz);
        match margin < 0.0 {
            true => format!("broken by {:.1} dB at {mhz:+.1} MHz", -margin),
            false => format!("met, with {margin:.1} dB to spare at {mhz:+.1} MHz"),
        }
    }

    pub(super) fn worst_carrier(&self) -> &Carrier {
        let worse = |a: &&Carrier, b: &&Carrier| a.mer_db.total_cmp(&b.mer_db);
        self.carriers.iter().min_by(worse).expect("there are 52 carriers")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { bursts, symbols, mer_db, required_mer_db, span_mhz, leakage_db, .. } = self;
        let (worst, [lowest, highest]) = (self.worst_carrier(), self.flatness_db);
        let kinds = self.constellations.join(", ");
        writeln!(f, "signal       {kinds}; bursts: {bursts}, OFDM symbols: {symbols}")?;
        match self.meets_template {
            true => writeln!(f, "template     met")?,
            false => writeln!(f, "template     not met: {}", self.broken.join(", "))?,
        }
        write!(f, "accuracy     {mer_db:.1} dB (at least {required_mer_db}), ")?;
        writeln!(f, "{:.1} dB on the worst carrier, {}", worst.mer_db, worst.carrier)?;
        write!(f, "mask         {}", self.margin())?;
        if *span_mhz < MASK[3].0 {
            write!(f, "; seen only to ±{span_mhz} MHz, and oversample=4 shows all")?;
        }
        let (least, most) = FLATNESS_DB;
        writeln!(f, "\nflatness     {lowest:+.2} to {highest:+.2} dB ({least} to +{most})")?;
        writeln!(f, "leakage      {leakage_db:.1} dB (at most {LEAKAGE_DB})")?;
        // Adding zero turns a negative zero into a plain one.
        writeln!(
            f,
            "offset       {:+.1} kHz",
            (self.carrier_offset_hz / 100.0).round() / 10.0 + 0.0
        )?;
        write!(f, "level        {:.1} dBFS rms, {:.1} dBFS peak", self.rms_dbfs, self.peak_dbfs)
    }
}
