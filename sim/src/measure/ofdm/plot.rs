//! One figure: the spectrum against the mask, the accuracy by carrier, and the constellation.

use std::collections::BTreeSet;

use num_complex::Complex64;
use plotters::prelude::*;

use super::Report;
use super::report::mask;
use crate::measure::{Error, PlotFormat};
use crate::plot::{Canvas, Drawn, Figure, GREY, INK, LIMIT, PASSED, Panel, TRACE, number, render};

impl Report {
    /// The bytes of a picture, headed `title`.
    pub fn plot(&self, title: &str, format: PlotFormat) -> Result<Vec<u8>, Error> {
        render(&Sheet(self, title), format)
    }

    fn draw_spectrum<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        const BOTTOM: f64 = -70.0;
        let span = self.span_mhz.min(40.0);
        let panel = Panel {
            corner: (80, 116),
            size: (610, 280),
            x: -span..span,
            y: BOTTOM..5.0,
            labels: ["Frequency from the carrier (MHz)", "Power density (dBc)"],
            y_ticks: 8,
            y_text: number,
        };
        let mut chart = canvas.chart(panel, &[])?;
        let shown = self.spectrum.iter().filter(|point| point.0.abs() <= span);
        let (limit, trace): (Vec<_>, Vec<_>) =
            shown.map(|&(mhz, level)| ((mhz, mask(mhz)), (mhz, level.max(BOTTOM)))).unzip();
        canvas.line(&mut chart, &limit, LIMIT)?;
        canvas.line(&mut chart, &trace, TRACE)
    }

    fn draw_carriers<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let shown = |mer_db: f64| mer_db.clamp(0.0, 100.0);
        let best =
            self.carriers.iter().map(|c| shown(c.mer_db)).fold(self.required_mer_db, f64::max);
        let panel = Panel {
            corner: (80, 466),
            size: (610, 134),
            x: -28.0..28.0,
            y: 0.0..best + 8.0,
            labels: ["Carrier", "Accuracy (dB)"],
            y_ticks: 5,
            y_text: number,
        };
        let limit = [(-28.0, self.required_mer_db), (28.0, self.required_mer_db)];
        let mut chart = canvas.chart(panel, &[[limit[0], (28.0, 0.0)]])?;
        canvas.line(&mut chart, &limit, LIMIT)?;
        let places = self.carriers.iter().map(|c| (f64::from(c.carrier), shown(c.mer_db)));
        chart.draw_series(
            places.map(|place| Circle::new(place, 3 * canvas.scale, TRACE.filled())),
        )?;
        Ok(())
    }
}

/// Draws `dots` of unit power, on the right of a sheet.
pub(in crate::measure) fn draw_constellation<B: DrawingBackend>(
    canvas: &Canvas<B>,
    dots: &[Complex64],
    mer_db: f64,
) -> Drawn<B> {
    const SIDE: u32 = 484;
    const REACH: f64 = 1.4;
    let panel = Panel {
        corner: (780, 116),
        size: (SIDE, SIDE),
        x: -REACH..REACH,
        y: -REACH..REACH,
        labels: ["I", "Q"],
        y_ticks: 10,
        y_text: number,
    };
    let mut chart = canvas.chart(panel, &[])?;
    // One dot a pixel is enough, and keeps an SVG small.
    let pixel = 2.0 * REACH / f64::from(SIDE);
    let inside = dots.iter().filter(|dot| dot.re.abs().max(dot.im.abs()) < REACH);
    let dots: BTreeSet<_> =
        inside.map(|dot| [dot.re, dot.im].map(|part| (part / pixel).round() as i32)).collect();
    let radius = if mer_db > 35.0 { 3 } else { 1 } * canvas.scale;
    let places = dots.iter().map(|&[x, y]| (f64::from(x) * pixel, f64::from(y) * pixel));
    chart.draw_series(places.map(|place| Circle::new(place, radius, TRACE.filled())))?;
    Ok(())
}

struct Sheet<'a>(&'a Report, &'a str);

impl Figure for Sheet<'_> {
    fn size(&self) -> (u32, u32) {
        (1280, 660)
    }

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let Self(report, title) = *self;
        let verdict = |check| if report.broken.contains(&check) { LIMIT } else { PASSED };
        let bandwidth = format!("resolution bandwidth {} MHz", report.limits.bandwidth_mhz);
        let (worst, largest) = (report.worst_carrier().mer_db, report.constellations.last());
        let detail = format!("worst carrier {worst:.1} dB; {} shown", largest.unwrap_or(&""));
        for (text, x, y, size, colour) in [
            (title.into(), 80, 16, 27, INK),
            (format!("Mask {}", report.margin()), 80, 60, 21, verdict("mask")),
            (bandwidth, 80, 86, 16, GREY),
            (format!("Accuracy {:.1} dB", report.mer_db), 780, 60, 21, verdict("accuracy")),
            (detail, 780, 86, 16, GREY),
        ] {
            canvas.text(&text, (x, y), size, colour)?;
        }
        report.draw_spectrum(canvas)?;
        report.draw_carriers(canvas)?;
        draw_constellation(canvas, &report.dots, report.mer_db)
    }
}
