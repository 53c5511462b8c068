//! What a measurement gives, as text and as a picture.

use std::fmt;

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::carriers::BLOCK;
use num_complex::Complex64;
use plotters::prelude::*;
use serde::Serialize;

use super::symbol::{CONSTELLATIONS, Totals};
use crate::measure::dsp::{bin_frequency, decibels};
use crate::measure::ofdm::plot::draw_constellation;
use crate::measure::{Error, PlotFormat};
use crate::plot::{Canvas, Drawn, Figure, GREY, INK, Panel, TRACE, number, render};

/// The share of the channel that the carriers occupy (4.1.2).
const OCCUPANCY: f64 = 0.95;

/// The blocks of one constellation.
#[derive(Clone, Debug, Serialize)]
pub struct Share {
    /// Which.
    pub name: &'static str,
    /// How many.
    pub blocks: u64,
    /// Their MER.
    pub mer_db: f64,
}

/// The figures of a signal. It prints as a short table.
#[derive(Clone, Serialize)]
pub struct Report {
    /// The data's mean power over their errors'.
    pub mer_db: f64,
    /// The constellations that were found.
    pub constellations: Vec<Share>,
    /// The symbols measured.
    pub symbols: u64,
    /// The downstream's carrier offset, or the upstream's by its parameters.
    pub carrier_offset_hz: f64,
    /// The channel of which the carriers occupy 95 %.
    pub channel_mhz: f64,
    /// The power outside it against the whole, as far as the samples reach.
    pub outside_db: f64,
    /// That reach, from the carrier.
    pub span_mhz: f64,
    /// The symbols' mean power, against 1.0.
    pub rms_dbfs: f64,
    /// The largest magnitude of any sample.
    pub peak_dbfs: f64,
    #[serde(skip)]
    spectrum: Vec<(f64, f64)>,
    /// Points of the largest constellation.
    #[serde(skip)]
    dots: Vec<Complex64>,
}

impl Report {
    pub(super) fn new(
        link: &Link,
        totals: Totals,
        spectrum: &[f64],
        turns: f64,
        peak: f64,
    ) -> Self {
        let rate_mhz = link.rate * link.oversample() as f64 / 1e6;
        let channel_mhz = link.carriers.band() / OCCUPANCY * link.rate / 1e6;
        let mer = |blocks: u64, errors: f64| -decibels(errors / (blocks as f64 * BLOCK as f64));
        let found = CONSTELLATIONS.iter().zip(&totals.kinds).filter(|(_, kind)| kind.0 > 0);
        let constellations = found.map(|(&(name, _), kind)| Share {
            name,
            blocks: kind.0,
            mer_db: mer(kind.0, kind.1),
        });
        let (blocks, errors) =
            totals.kinds.iter().fold((0, 0.0), |sum, kind| (sum.0 + kind.0, sum.1 + kind.1));

        let place =
            |(bin, &power): (usize, &f64)| (bin_frequency(bin, spectrum.len()) * rate_mhz, power);
        let mut curve: Vec<_> = spectrum.iter().enumerate().map(place).collect();
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        let outside =
            curve.iter().filter(|point| (point.0 - turns * rate_mhz).abs() > channel_mhz / 2.0);
        let mut levels = spectrum.to_vec();
        levels.sort_by(|a, b| b.total_cmp(a));
        // The median of the strongest twentieth of the band, which even two blocks fill.
        let top = levels[levels.len() / link.oversample() / 40];
        Self {
            mer_db: mer(blocks, errors),
            constellations: constellations.collect(),
            symbols: totals.symbols,
            carrier_offset_hz: turns * rate_mhz * 1e6,
            channel_mhz,
            outside_db: decibels(
                outside.map(|point| point.1).sum::<f64>() / spectrum.iter().sum::<f64>(),
            ),
            span_mhz: rate_mhz / 2.0,
            rms_dbfs: decibels(totals.power / totals.symbols as f64),
            peak_dbfs: decibels(peak),
            spectrum: curve.into_iter().map(|(mhz, power)| (mhz, decibels(power / top))).collect(),
            dots: totals
                .kinds
                .into_iter()
                .map(|kind| kind.2)
                .rfind(|dots| !dots.is_empty())
                .unwrap_or_default(),
        }
    }

    /// The bytes of a picture, headed `title`.
    pub fn plot(&self, title: &str, format: PlotFormat) -> Result<Vec<u8>, Error> {
        render(&Sheet(self, title), format)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "MER             {:.1} dB over {} symbols", self.mer_db, self.symbols)?;
        for Share { name, blocks, mer_db } in &self.constellations {
            writeln!(f, "  {name:<14}{mer_db:.1} dB over {blocks} blocks")?;
        }
        writeln!(f, "Carrier offset  {:.0} Hz", self.carrier_offset_hz.round() + 0.0)?;
        let Self { outside_db, channel_mhz, span_mhz, .. } = self;
        writeln!(
            f,
            "Outside         {outside_db:.1} dB beyond a channel of {channel_mhz:.2} MHz, up to ±{span_mhz:.2} MHz"
        )?;
        write!(f, "Level           {:.1} dBFS, with peaks of {:.1}", self.rms_dbfs, self.peak_dbfs)
    }
}

struct Sheet<'a>(&'a Report, &'a str);

impl Figure for Sheet<'_> {
    fn size(&self) -> (u32, u32) {
        (1280, 660)
    }

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        const BOTTOM: f64 = -80.0;
        let (report, (span, edge)) = (self.0, (self.0.span_mhz, self.0.channel_mhz / 2.0));
        let shown = report.constellations.last().map_or("", |share| share.name);
        canvas.text(self.1, (80, 16), 27, INK)?;
        canvas.text(
            &format!("Outside the channel {:.1} dB", report.outside_db),
            (80, 60),
            21,
            INK,
        )?;
        canvas.text(&format!("the lines are {:.2} MHz apart", 2.0 * edge), (80, 86), 16, GREY)?;
        canvas.text(&format!("MER {:.1} dB", report.mer_db), (780, 60), 21, INK)?;
        canvas.text(&format!("{} symbols; {shown} shown", report.symbols), (780, 86), 16, GREY)?;
        let labels = ["Frequency (MHz)", "Power density (dB)"];
        let panel = Panel {
            corner: (80, 116),
            size: (610, 484),
            x: -span..span,
            y: BOTTOM..5.0,
            labels,
            y_ticks: 9,
            y_text: number,
        };
        let mut chart = canvas.chart(panel, &[])?;
        for side in [-edge, edge].map(|side| side + report.carrier_offset_hz / 1e6) {
            canvas.line(&mut chart, &[(side, BOTTOM), (side, 5.0)], GREY)?;
        }
        let trace: Vec<_> =
            report.spectrum.iter().map(|&(mhz, level)| (mhz, level.clamp(BOTTOM, 5.0))).collect();
        canvas.line(&mut chart, &trace, TRACE)?;
        draw_constellation(canvas, &report.dots, report.mer_db)
    }
}
