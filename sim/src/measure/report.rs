//! What a measurement gives, and the limits that it is held against.

use std::fmt;

use num_complex::Complex64;
use serde::Serialize;

use super::Constellation;

/// A standard's limits on a transmitter's spectrum.
///
/// Frequencies are distances from the carrier, in symbol rates.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Template {
    /// Where the pass band ends.
    pub pass_edge: f64,
    /// The ripple allowed there, peak to peak.
    pub ripple_db: f64,
    /// Where a second part of the pass band ends, and the lowest and highest level allowed in it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shoulder: Option<(f64, [f64; 2])>,
    /// How far the level at the Nyquist frequency may be from the ideal.
    pub nyquist_db: f64,
    /// The next channel's centre, and how far below the signal the power there must be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adjacent: Option<(f64, f64)>,
    /// The group-delay ripple allowed up to the Nyquist frequency, peak to peak, in symbols.
    pub group_delay_ripple: f64,
    /// Where the stop band starts.
    pub stop_edge: f64,
    /// The rejection required in the stop band.
    pub rejection_db: f64,
    /// A second frequency from which rejection is reported. It has no limit.
    pub far_edge: f64,
}

impl Template {
    /// EN 300 749, annex A. The stop band is taken to start where the ideal response ends.
    pub const DVB_MC: Self = Self {
        pass_edge: 0.425,
        ripple_db: 0.4,
        shoulder: None,
        nyquist_db: 0.2,
        adjacent: None,
        group_delay_ripple: 0.1,
        stop_edge: 0.575,
        rejection_db: 43.0,
        far_edge: 0.6,
    };

    /// ITU-R F.1499's upstream (4.2.9.4 and table 7), whose group delay may vary by 100 ns.
    pub fn f1499_up(symbol_rate: f64) -> Self {
        Self {
            pass_edge: 0.25,
            ripple_db: 0.6,
            shoulder: Some((0.375, [-0.5, 0.3])),
            nyquist_db: 0.49,
            adjacent: Some((1.25, 45.0)),
            group_delay_ripple: symbol_rate / 1e7,
            stop_edge: 0.625,
            rejection_db: 30.0,
            far_edge: 0.75,
        }
    }

    /// The 802.16.1 draft's Mode A (7.1.2.10): 50 dB down where the ideal response ends. The draft
    /// gives the pass band no tolerance, so that is DVB-MC's.
    pub fn mode_a(roll_off: f64) -> Self {
        // Whole thousandths print as they are written.
        let edge = |beyond: f64| (500.0 + 1000.0 * beyond).round() / 1000.0;
        Self {
            pass_edge: edge(-roll_off / 2.0),
            stop_edge: edge(roll_off / 2.0),
            rejection_db: 50.0,
            far_edge: edge(roll_off / 2.0 + 0.025),
            ..Self::DVB_MC
        }
    }
}

impl Template {
    pub(super) fn shoulder_margin(&self, levels: Option<[f64; 2]>) -> f64 {
        let margin = |([low, high], (_, [least, most])): ([f64; 2], (f64, [f64; 2]))| {
            (low - least).min(most - high)
        };
        levels.zip(self.shoulder).map_or(f64::INFINITY, margin)
    }

    pub(super) fn adjacent_margin(&self, db: Option<f64>) -> f64 {
        db.zip(self.adjacent).map_or(f64::INFINITY, |(db, (_, least))| db - least)
    }
}

/// The figures of a signal. It prints as a short table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The modulation error ratio: the decided points' power over the errors' power.
    pub mer_db: f64,
    /// The name of the constellation that fitted.
    pub constellation: String,
    /// The symbols measured.
    pub symbols: u64,
    /// The symbols left out at the start.
    pub start_up_symbols: u64,
    /// The symbols left out because their block did not fit the constellation.
    pub unlocked_symbols: u64,
    /// The least rejection from the template's `stop_edge` outwards.
    pub rejection_db: f64,
    /// The least rejection from the template's `far_edge` outwards.
    pub far_rejection_db: f64,
    /// The pass band's ripple, peak to peak.
    pub ripple_db: f64,
    /// The lowest and the highest level in the template's `shoulder`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shoulder_db: Option<[f64; 2]>,
    /// How far the power in the `adjacent` channel is below the signal's, if the samples hold it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adjacent_db: Option<f64>,
    /// The level at half the symbol rate, on the side further from the ideal -3.01 dB.
    pub nyquist_level_db: f64,
    /// The group delay's ripple, peak to peak, in symbols.
    pub group_delay_ripple: f64,
    /// The stop band's margin; but if the pass band is out of its limits, the worse of the two.
    pub template_margin_db: f64,
    /// Whether all the template's limits hold, group delay included.
    pub meets_template: bool,
    /// The carrier's offset, in symbol rates.
    pub carrier_offset: f64,
    /// How much faster the symbols come than they should.
    pub clock_error_ppm: f64,
    /// The largest magnitude of any sample, against 1.0.
    pub peak_dbfs: f64,
    /// The root mean square of the magnitude, against 1.0.
    pub rms_dbfs: f64,
    /// The limits that were applied.
    pub template: Template,
    #[serde(skip)]
    pub(super) traces: Traces,
}

/// What the plot shows.
#[derive(Clone)]
pub(super) struct Traces {
    pub(super) spectrum: Vec<(f64, f64)>,
    pub(super) response: Vec<(f64, f64)>,
    pub(super) symbols: Vec<Complex64>,
    pub(super) constellation: Constellation,
}

impl fmt::Debug for Traces {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Traces").finish_non_exhaustive()
    }
}

impl Report {
    /// "met" with the margin, or "not met" with the limits that are broken.
    pub(super) fn verdict(&self) -> String {
        if self.meets_template {
            return format!("met, with {:.1} dB to spare", self.template_margin_db);
        }
        let limits = &self.template;
        let off_nyquist = (self.nyquist_level_db - super::dsp::decibels(0.5)).abs();
        let checks = [
            (self.rejection_db < limits.rejection_db, "rejection"),
            (self.ripple_db > limits.ripple_db, "ripple"),
            (off_nyquist > limits.nyquist_db, "level at fN"),
            (limits.shoulder_margin(self.shoulder_db) < 0.0, "shoulder"),
            (limits.adjacent_margin(self.adjacent_db) < 0.0, "adjacent channel"),
            (self.group_delay_ripple > limits.group_delay_ripple, "group delay"),
        ];
        let broken: Vec<_> = checks.iter().filter(|check| check.0).map(|check| check.1).collect();
        format!("not met: {}", broken.join(", "))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { symbols, start_up_symbols, unlocked_symbols, template, .. } = self;
        let Template { stop_edge, far_edge, rejection_db, ripple_db, .. } = template;
        let mut signal = format!("{}, {symbols} symbols", self.constellation);
        if *start_up_symbols > 0 {
            signal += &format!(", after {start_up_symbols} left out as start-up");
        }
        if *unlocked_symbols > 0 {
            signal += &format!("; {unlocked_symbols} more did not lock and are in no figure");
        }
        let (near, far) = (self.rejection_db, self.far_rejection_db);
        let (delay, delay_limit) = (self.group_delay_ripple, template.group_delay_ripple);
        // Adding zero turns a negative zero into a plain one.
        let carrier = (1e5 * self.carrier_offset).round() / 1e3 + 0.0;
        let clock = (10.0 * self.clock_error_ppm).round() / 10.0 + 0.0;
        writeln!(f, "signal       {signal}")?;
        writeln!(f, "MER          {:.1} dB", self.mer_db)?;
        writeln!(f, "template     {}", self.verdict())?;
        write!(f, "rejection    {near:.1} dB from {stop_edge} Rs (at least {rejection_db}), ")?;
        writeln!(f, "{far:.1} dB from {far_edge} Rs")?;
        writeln!(f, "ripple       {:.2} dB (at most {ripple_db})", self.ripple_db)?;
        if let Some(([low, high], (edge, [least, most]))) = self.shoulder_db.zip(template.shoulder)
        {
            let allowed = format!("({least} to +{most})");
            writeln!(f, "shoulder     {low:+.2} to {high:+.2} dB up to {edge} Rs {allowed}")?;
        }
        match (self.adjacent_db, template.adjacent) {
            (Some(db), Some((_, least))) => {
                writeln!(f, "adjacent     {db:.1} dB down (at least {least})")?;
            }
            (None, Some(_)) => writeln!(f, "adjacent     not measured: too few samples a symbol")?,
            _ => {}
        }
        writeln!(
            f,
            "level at fN  {:.2} dB (-3.01 ± {})",
            self.nyquist_level_db, template.nyquist_db
        )?;
        writeln!(f, "group delay  {delay:.3} symbols of ripple (at most {delay_limit})")?;
        writeln!(f, "offsets      carrier {carrier:+.3} % of Rs, clock {clock:+.1} ppm")?;
        write!(f, "level        {:.1} dBFS rms, {:.1} dBFS peak", self.rms_dbfs, self.peak_dbfs)
    }
}
