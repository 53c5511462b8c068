//! One figure: the spectrum against its template, and the constellation.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::register_font;

use super::raster::{self, OVERSIZE};
use super::{Error, Report};

const WIDTH: u32 = 1280;
const HEIGHT: u32 = 660;
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const INK: RGBColor = RGBColor(31, 41, 55);
const GREY: RGBColor = RGBColor(100, 110, 125);
const GRID: RGBColor = RGBColor(228, 231, 236);
const TRACE: RGBColor = RGBColor(29, 98, 200);
const LIMIT: RGBColor = RGBColor(205, 60, 50);
const FORBIDDEN: RGBColor = RGBColor(253, 237, 235);
const PASSED: RGBColor = RGBColor(21, 128, 61);

type Drawn<B, T = ()> = Result<T, DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The kinds of picture file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlotFormat {
    /// Pixels.
    Png,
    /// Vectors.
    Svg,
}

impl PlotFormat {
    /// The format that the extension of `path` names, in either case.
    pub fn from_path(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => Ok(Self::Png),
            Some("svg") => Ok(Self::Svg),
            _ => Err(Error::Plot(format!("{} must end in .png or .svg", path.display()))),
        }
    }
}

impl Report {
    /// The bytes of a picture, headed `title`, of the spectrum and the constellation.
    pub fn plot(&self, title: &str, format: PlotFormat) -> Result<Vec<u8>, Error> {
        fn failed(error: impl std::fmt::Display) -> Error {
            Error::Plot(error.to_string())
        }
        register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| failed("the built-in font is unreadable"))?;
        let title = title.replace(char::is_control, " ");
        match format {
            PlotFormat::Svg => {
                let mut text = String::new();
                let backend = SVGBackend::with_string(&mut text, (WIDTH, HEIGHT));
                Figure { report: self, scale: 1 }.draw(backend, &title).map_err(failed)?;
                Ok(text.into_bytes())
            }
            PlotFormat::Png => {
                let size = (WIDTH * OVERSIZE, HEIGHT * OVERSIZE);
                let mut pixels = vec![0; (3 * size.0 * size.1) as usize];
                let backend = BitMapBackend::with_buffer(&mut pixels, size);
                Figure { report: self, scale: OVERSIZE }.draw(backend, &title).map_err(failed)?;
                raster::encode(&pixels, WIDTH, HEIGHT).map_err(failed)
            }
        }
    }
}

/// Where a chart stands in the figure, and what its axes show.
struct Panel {
    corner: (u32, u32),
    size: (u32, u32),
    x: Range<f64>,
    y: Range<f64>,
    labels: [&'static str; 2],
    y_ticks: usize,
}

/// Draws a report at `scale` device pixels to one of the figure's.
struct Figure<'a> {
    report: &'a Report,
    scale: u32,
}

impl Figure<'_> {
    fn draw<B: DrawingBackend>(&self, backend: B, title: &str) -> Drawn<B> {
        let (area, report) = (backend.into_drawing_area(), self.report);
        area.fill(&WHITE)?;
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
            (title.into(), 80, 16, 27, INK),
            (format!("Template {}", report.verdict()), 80, 60, 21, verdict),
            (stop_band, 80, 86, 16, GREY),
            (format!("MER {:.1} dB", report.mer_db), 780, 60, 21, INK),
            (format!("{constellation}, {symbols} symbols, no equaliser"), 780, 86, 16, GREY),
        ] {
            let place = (x * self.scale as i32, y * self.scale as i32);
            area.draw_text(&text, &self.font(size, colour), place)?;
        }
        self.spectrum(&area)?;
        self.pass_band(&area)?;
        self.constellation(&area)?;
        area.present()
    }

    fn font(&self, size: u32, colour: RGBColor) -> TextStyle<'static> {
        (FONT, size * self.scale).into_font().color(&colour)
    }

    /// A line that is `halves` half pixels wide.
    fn stroke(&self, colour: RGBColor, halves: u32) -> ShapeStyle {
        colour.stroke_width((halves * self.scale).div_ceil(2))
    }

    /// Draws the axes of `panel`, over `zones`: the corners of rectangles to stay out of.
    fn chart<'a, B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        panel: Panel,
        zones: &[[(f64, f64); 2]],
    ) -> Drawn<B, Chart<'a, B>> {
        const AXES: (u32, u32) = (64, 46);
        let Panel { corner: (left, top), size: (width, height), x, y, labels, y_ticks } = panel;
        let scaled = |x: u32, y: u32| (x * self.scale, y * self.scale);
        let place = area
            .clone()
            .shrink(scaled(left - AXES.0, top), scaled(width + AXES.0, height + AXES.1));
        let mut chart = ChartBuilder::on(&place)
            .y_label_area_size(AXES.0 * self.scale)
            .x_label_area_size(AXES.1 * self.scale)
            .build_cartesian_2d(x, y)?;
        chart.draw_series(zones.iter().map(|&zone| Rectangle::new(zone, FORBIDDEN.filled())))?;
        let number =
            |value: &f64| format!("{}", (value * 1e3).round() / 1e3 + 0.0).replace('-', "−");
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(self.stroke(GRID, 2))
            .axis_style(self.stroke(GREY, 2))
            .set_all_tick_mark_size(4 * self.scale)
            .label_style(self.font(15, GREY))
            .x_label_formatter(&number)
            .y_label_formatter(&number)
            .y_labels(y_ticks)
            .x_desc(labels[0])
            .y_desc(labels[1])
            .draw()?;
        Ok(chart)
    }

    /// Draws segment by segment, since plotters puts spikes on the sharp corners of a wide line.
    fn line<B: DrawingBackend>(
        &self,
        chart: &mut Chart<B>,
        points: &[(f64, f64)],
        colour: RGBColor,
    ) -> Drawn<B> {
        let style = self.stroke(colour, 3);
        let length = if self.scale == 1 { points.len() } else { 2 };
        chart.draw_series(points.windows(length).map(|part| PathElement::new(part, style)))?;
        Ok(())
    }

    fn spectrum<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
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
        };
        let mut chart = self.chart(area, panel, &zones)?;
        for [top, end] in zones {
            self.line(&mut chart, &[top, (top.0, limit), end], LIMIT)?;
        }
        let label = format!("limit −{} dB", template.rejection_db);
        let place = (edge + 0.04 * span, limit + 0.06 * (TOP - bottom));
        chart.draw_series([Text::new(label, place, self.font(15, LIMIT))])?;
        self.line(&mut chart, trace, TRACE)
    }

    fn pass_band<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let (template, trace) = (&self.report.template, &self.report.traces.response);
        let (edge, limit) = (template.pass_edge, 0.5 * template.ripple_db);
        let top = trace.iter().map(|point| 1.1 * point.1.abs()).fold(1.5 * limit, f64::max);
        let zones = [-1.0, 1.0].map(|side| [(-edge, side * limit), (edge, side * top)]);
        let panel = Panel {
            corner: (80, 486),
            size: (610, 114),
            x: -0.505..0.505,
            y: -top..top,
            labels: ["Frequency from the carrier, in symbol rates (Rs)", "From ideal (dB)"],
            y_ticks: 4,
        };
        let mut chart = self.chart(area, panel, &zones)?;
        for [(_, level), _] in zones {
            self.line(&mut chart, &[(-edge, level), (edge, level)], LIMIT)?;
            let marks =
                [-0.5, 0.5].map(|f| Circle::new((f, level), 2 * self.scale, LIMIT.filled()));
            chart.draw_series(marks)?;
        }
        self.line(&mut chart, trace, TRACE)
    }

    fn constellation<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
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
        };
        let mut chart = self.chart(area, panel, &[])?;
        // One dot a pixel is enough, and keeps an SVG small.
        let pixel = 2.0 * reach / f64::from(SIDE);
        let snap = |value: f64| (value / unit / pixel).round() as i32;
        let dots: BTreeSet<_> = symbols.iter().map(|s| (snap(s.re), snap(s.im))).collect();
        let is_tight = dots.len() < 30 * ideal.points.len();
        let (radius, opacity) = if is_tight { (3 * self.scale, 1.0) } else { (self.scale, 0.6) };
        let places = dots.iter().map(|&(x, y)| (f64::from(x) * pixel, f64::from(y) * pixel));
        let inside = places.filter(|place| place.0.abs().max(place.1.abs()) < reach);
        chart.draw_series(
            inside.map(|place| Circle::new(place, radius, TRACE.mix(opacity).filled())),
        )?;
        Ok(())
    }
}
