//! What all figures share: the font, the colours, the axes and the two kinds of file.

mod raster;

use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::register_font;

use self::raster::OVERSIZE;
use crate::measure::Error;

const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
pub(crate) const INK: RGBColor = RGBColor(31, 41, 55);
pub(crate) const GREY: RGBColor = RGBColor(100, 110, 125);
const GRID: RGBColor = RGBColor(228, 231, 236);
pub(crate) const TRACE: RGBColor = RGBColor(29, 98, 200);
pub(crate) const LIMIT: RGBColor = RGBColor(205, 60, 50);
const FORBIDDEN: RGBColor = RGBColor(253, 237, 235);
pub(crate) const PASSED: RGBColor = RGBColor(21, 128, 61);

pub(crate) type Drawn<B, T = ()> =
    Result<T, DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
pub(crate) type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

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

/// Something to draw.
pub(crate) trait Figure {
    /// The width and the height in pixels.
    fn size(&self) -> (u32, u32);

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B>;
}

/// The bytes of a picture of `figure`.
pub(crate) fn render(figure: &impl Figure, format: PlotFormat) -> Result<Vec<u8>, Error> {
    fn failed(error: impl std::fmt::Display) -> Error {
        Error::Plot(error.to_string())
    }
    fn draw<B: DrawingBackend>(figure: &impl Figure, backend: B, scale: u32) -> Drawn<B> {
        let canvas = Canvas { area: backend.into_drawing_area(), scale };
        canvas.area.fill(&WHITE)?;
        figure.draw(&canvas)?;
        canvas.area.present()
    }
    register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| failed("the built-in font is unreadable"))?;
    let (width, height) = figure.size();
    match format {
        PlotFormat::Svg => {
            let mut text = String::new();
            draw(figure, SVGBackend::with_string(&mut text, (width, height)), 1).map_err(failed)?;
            Ok(text.into_bytes())
        }
        PlotFormat::Png => {
            let size = (width * OVERSIZE, height * OVERSIZE);
            let mut pixels = vec![0; (3 * size.0 * size.1) as usize];
            draw(figure, BitMapBackend::with_buffer(&mut pixels, size), OVERSIZE)
                .map_err(failed)?;
            raster::encode(&pixels, width, height).map_err(failed)
        }
    }
}

/// The text of a tick on a linear axis.
pub(crate) fn number(value: &f64) -> String {
    format!("{}", (value * 1e3).round() / 1e3 + 0.0).replace('-', "−")
}

/// Where a chart stands in the figure, and what its axes show.
pub(crate) struct Panel {
    pub corner: (u32, u32),
    pub size: (u32, u32),
    pub x: Range<f64>,
    pub y: Range<f64>,
    pub labels: [&'static str; 2],
    pub y_ticks: usize,
    pub y_text: fn(&f64) -> String,
}

/// A figure's surface, with `scale` device pixels to one of the figure's.
pub(crate) struct Canvas<B: DrawingBackend> {
    pub area: DrawingArea<B, Shift>,
    pub scale: u32,
}

impl<B: DrawingBackend> Canvas<B> {
    /// Writes a line whose upper left corner is at `(x, y)`.
    pub fn text(&self, text: &str, (x, y): (i32, i32), size: u32, colour: RGBColor) -> Drawn<B> {
        let place = (x * self.scale as i32, y * self.scale as i32);
        self.area.draw_text(&text.replace(char::is_control, " "), &self.font(size, colour), place)
    }

    pub fn font(&self, size: u32, colour: RGBColor) -> TextStyle<'static> {
        (FONT, size * self.scale).into_font().color(&colour)
    }

    /// A line that is `halves` half pixels wide.
    pub fn stroke(&self, colour: RGBColor, halves: u32) -> ShapeStyle {
        colour.stroke_width((halves * self.scale).div_ceil(2))
    }

    /// Draws the axes of `panel`, over `zones`: the corners of rectangles to stay out of.
    pub fn chart<'a>(&self, panel: Panel, zones: &[[(f64, f64); 2]]) -> Drawn<B, Chart<'a, B>> {
        const AXES: (u32, u32) = (64, 46);
        let Panel { corner: (left, top), size: (width, height), x, y, labels, y_ticks, y_text } =
            panel;
        let scaled = |x: u32, y: u32| (x * self.scale, y * self.scale);
        let place = self
            .area
            .clone()
            .shrink(scaled(left - AXES.0, top), scaled(width + AXES.0, height + AXES.1));
        let mut chart = ChartBuilder::on(&place)
            .y_label_area_size(AXES.0 * self.scale)
            .x_label_area_size(AXES.1 * self.scale)
            .build_cartesian_2d(x, y)?;
        chart.draw_series(zones.iter().map(|&zone| Rectangle::new(zone, FORBIDDEN.filled())))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(self.stroke(GRID, 2))
            .axis_style(self.stroke(GREY, 2))
            .set_all_tick_mark_size(4 * self.scale)
            .label_style(self.font(15, GREY))
            .x_label_formatter(&number)
            .y_label_formatter(&y_text)
            .y_labels(y_ticks)
            .x_desc(labels[0])
            .y_desc(labels[1])
            .draw()?;
        Ok(chart)
    }

    /// Draws segment by segment, since plotters puts spikes on the sharp corners of a wide line.
    pub fn line(&self, chart: &mut Chart<B>, points: &[(f64, f64)], colour: RGBColor) -> Drawn<B> {
        let style = self.stroke(colour, 3);
        let length = if self.scale == 1 { points.len().max(2) } else { 2 };
        chart.draw_series(points.windows(length).map(|part| PathElement::new(part, style)))?;
        Ok(())
    }
}
