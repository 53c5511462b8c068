//! One figure: the spectrum against its template, and the constellation.

use std::collections::BTreeSet;

use plotters::prelude::*;

use super::{Error, Report};
pub use crate::plot::PlotFormat;
use crate::plot::{Canvas, Drawn, Figure, GREY, INK, LIMIT, PASSED, Panel, TRACE, number, render};

impl Report {
    /// The bytes of a picture, headed `title`, of the spectrum and the constellation.
    pub fn plot(&self, title: &str, format: PlotFormat) -> Result<Vec<u8>, Error> {
        render(&Sheet { report: self, title }, format)
    }
}

struct Sheet<'a> {
    report: &'a Report,
    title: &'a str,
}

impl Figure for Sheet<'_> {
    fn size(&self) -> (u32, u32) {
        (1280, 660)
    }

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let report = self.report;
        let Report { constellation, symbols, template, .. } = report;
        let verdict = if report.meets_template { PASSED } else { LIMIT };
        let stop_band = format!(
            "{:.1} dB down from {} Rs, {:.1} dB from {} Rs; ripple {:.2} dB",
            report.rejection_db,
            template.stop_edge,
            report.far_rejection_db,
            template.far_edge,
            report.ripple_db
        );
        for (text, x, y, size, colour) in [
            (self.title.into(), 80, 16, 27, INK),
            (format!("Template {}", report.verdict()), 80, 60, 21, verdict),
            (stop_band, 80, 86, 16, GREY),
            (format!("MER {:.1} dB", report.mer_db), 780, 60, 21, INK),
            (format!("{constellation}, {symbols} symbols, no equaliser"), 780, 86, 16, GREY),
        ] {
            canvas.text(&text, (x, y), size, colour)?;
        }
        self.spectrum(canvas)?;
        self.pass_band(canvas)?;
        self.constellation(canvas)
    }
}

impl Sheet<'_> {
    fn spectrum<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        const TOP: f64 = 8.0;
        let (template, trace) = (&self.report.template, &self.report.traces.spectrum);
        let span = -trace[0].0;
        let lowest = trace.iter().map(|point| point.1).fold(-template.rejection_db, f64::min);
        let bottom = (10.0 * (lowest / 10.0 - 0.3).floor()).max(-110.0);
        let (edge, limit) = (template.stop_edge, -template.rejection_db);
        let zones = [-1.0, 1.0].map(|side| [(side * edge, TOP), (side * span, limit)]);
        let panel = Panel {
            corner: (80, 116),
            size: (610, 330),
            x: -span..span,
            y: bottom..TOP,
            labels: ["", "Power density (dB)"],
            y_ticks: 8,
            y_text: number,
        };
        let mut chart = canvas.chart(panel, &zones)?;
        for [top, end] in zones {
            canvas.line(&mut chart, &[top, (top.0, limit), end], LIMIT)?;
        }
        let label = format!("limit −{} dB", template.rejection_db);
        let place = (edge + 0.04 * span, limit + 0.06 * (TOP - bottom));
        chart.draw_series([Text::new(label, place, canvas.font(15, LIMIT))])?;
        canvas.line(&mut chart, trace, TRACE)
    }

    fn pass_band<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let (template, trace) = (&self.report.template, &self.report.traces.response);
        let (edge, limit) = (template.pass_edge, 0.5 * template.ripple_db);
        let top = trace.iter().map(|point| 1.1 * point.1.abs()).fold(1.5 * limit, f64::max);
        let top = top.max(1.2 * template.nyquist_db);
        let zones = [-1.0, 1.0].map(|side| [(-edge, side * limit), (edge, side * top)]);
        let panel = Panel {
            corner: (80, 486),
            size: (610, 114),
            x: -0.505..0.505,
            y: -top..top,
            labels: ["Frequency from the carrier, in symbol rates (Rs)", "From ideal (dB)"],
            y_ticks: 4,
            y_text: number,
        };
        let mut chart = canvas.chart(panel, &zones)?;
        for [(_, level), _] in zones {
            canvas.line(&mut chart, &[(-edge, level), (edge, level)], LIMIT)?;
            if let Some((end, limits)) = template.shoulder {
                let level = limits[usize::from(level > 0.0)];
                for side in [-1.0, 1.0] {
                    canvas.line(&mut chart, &[(side * edge, level), (side * end, level)], LIMIT)?;
                }
            }
            let level = template.nyquist_db.copysign(level);
            let marks =
                [-0.5, 0.5].map(|f| Circle::new((f, level), 2 * canvas.scale, LIMIT.filled()));
            chart.draw_series(marks)?;
        }
        canvas.line(&mut chart, trace, TRACE)
    }

    fn constellation<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        const SIDE: u32 = 484;
        let (symbols, ideal) = (&self.report.traces.symbols, &self.report.traces.constellation);
        // In these units QAM's points are odd numbers, and the grid shows the decision boundaries.
        let unit = 0.5 * ideal.spacing;
        let outermost = ideal.points.iter().map(|p| p.re.abs().max(p.im.abs())).fold(0.0, f64::max);
        let reach = outermost / unit + 1.001;
        let panel = Panel {
            corner: (780, 116),
            size: (SIDE, SIDE),
            x: -reach..reach,
            y: -reach..reach,
            labels: ["I", "Q"],
            y_ticks: 10,
            y_text: number,
        };
        let mut chart = canvas.chart(panel, &[])?;
        // One dot a pixel is enough, and keeps an SVG small.
        let pixel = 2.0 * reach / f64::from(SIDE);
        let snap = |value: f64| (value / unit / pixel).round() as i32;
        let dots: BTreeSet<_> = symbols.iter().map(|s| (snap(s.re), snap(s.im))).collect();
        let is_tight = dots.len() < 30 * ideal.points.len();
        let (radius, opacity) =
            if is_tight { (3 * canvas.scale, 1.0) } else { (canvas.scale, 0.6) };
        let places = dots.iter().map(|&(x, y)| (f64::from(x) * pixel, f64::from(y) * pixel));
        let inside = places.filter(|place| place.0.abs().max(place.1.abs()) < reach);
        chart.draw_series(
            inside.map(|place| Circle::new(place, radius, TRACE.mix(opacity).filled())),
        )?;
        Ok(())
    }
}
