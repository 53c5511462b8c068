//! Measured curves beside the ideal ones.

use plotters::prelude::*;

use super::counts::Interval;
use super::results::flat;
use super::theory::{self, Curve};
use super::{Error, Results, Setup};
use crate::measure::PlotFormat;
use crate::plot::{Canvas, Drawn, Figure, GREY, INK, LIMIT, PASSED, Panel, TRACE, render};

const COLOURS: [RGBColor; 10] = [
    TRACE,
    LIMIT,
    PASSED,
    RGBColor(200, 120, 0),
    RGBColor(126, 58, 190),
    RGBColor(0, 140, 150),
    RGBColor(200, 60, 150),
    RGBColor(120, 85, 50),
    RGBColor(110, 130, 20),
    INK,
];
/// The rate at which the legend quotes the ideal curve.
const QUOTED: f64 = 1e-5;
/// The characters that fit a line under the title.
const LINE: usize = 125;

struct Trace {
    label: String,
    points: Vec<(f64, Interval)>,
    ideal: Option<Curve>,
}

struct Curves {
    title: String,
    notes: Vec<String>,
    labels: [&'static str; 2],
    /// What the dashed lines are.
    ideal: &'static str,
    traces: Vec<Trace>,
}

/// What `setup` has in common with all `others` but not with the usual one, and what is its own.
fn describe(setup: &Setup, others: &[Results]) -> Result<[Vec<String>; 2], Error> {
    let usual = Setup::new(&setup.name, &[])?;
    let (usual, others) = (flat(&usual), others.iter().map(|other| flat(&other.setup)));
    let others: Vec<_> = others.collect();
    let (mut shared, own): (Vec<_>, _) =
        flat(setup).into_iter().partition(|item| others.iter().all(|other| other.contains(item)));
    shared.retain(|item| {
        !usual.contains(item) || item.starts_with("mod=") || item.starts_with("engine=")
    });
    Ok([shared, own])
}

/// The bytes of a picture of `curves`, which must be of one PHY or decoder.
pub fn plot(curves: &[Results], format: PlotFormat) -> Result<Vec<u8>, Error> {
    let refuse = |text: &str| Err(Error::Refused(text.into()));
    let Some(Results { setup, .. }) = curves.first().filter(|_| curves.len() <= COLOURS.len())
    else {
        return refuse("a plot takes 1 to 10 curves");
    };
    if curves.iter().any(|curve| curve.setup.name != setup.name) {
        return refuse("these results are of different designs; plot each design by itself");
    }
    let (rate, ideal) = match setup.name.as_str() {
        "viterbi" => ("Bit error rate", "union bound"),
        "rs-decoder" => ("Block error rate", "theory"),
        _ => ("Packet loss", "ideal receiver"),
    };
    let trace = |curve: &Results| {
        let summaries = curve.points.iter().map(|point| point.summary());
        let points = summaries.filter_map(|point| match setup.name == "viterbi" {
            true => (point.counts.bit_errors > 0).then_some((point.snr_db, point.bit_error_rate)),
            false => (point.counts.packets > 0).then_some((point.snr_db, point.packet_error_rate)),
        });
        let [_, own] = describe(&curve.setup, curves)?;
        let label = if own.is_empty() { "measured".into() } else { own.join(" ") };
        Ok(Trace { label, points: points.collect(), ideal: theory::curve(&curve.setup)? })
    };
    let traces = curves.iter().map(trace).collect::<Result<Vec<_>, Error>>()?;
    if traces.iter().all(|trace| trace.points.is_empty()) {
        return refuse("no point has errors to plot; lower --snr, or raise --packets");
    }
    let [shared, _] = describe(setup, curves)?;
    let a_line = if shared.join("  ").len() > LINE { shared.len().div_ceil(2) } else { LINE };
    let mut notes: Vec<_> = shared.chunks(a_line).map(|items| items.join("  ")).collect();
    let dashed = if traces.iter().all(|trace| trace.ideal.is_none()) {
        String::new()
    } else {
        format!(" Dashed: {ideal} in white noise.")
    };
    notes.push(format!("Simulated. Bars: 95 % intervals. Arrows: no errors, 95 % bound.{dashed}"));
    let ratio = match setup.ratio() {
        "Eb/N0" => "Eb/N0 (dB)",
        "Es/N0" => "Es/N0 (dB)",
        "C/N" => "C/N (dB)",
        _ => "SNR over 20 MHz (dB)",
    };
    let figure = Curves { title: setup.name.clone(), notes, labels: [ratio, rate], ideal, traces };
    render(&figure, format).map_err(|error| Error::Refused(error.to_string()))
}

/// The text of a tick on an axis of decades.
fn decade(exponent: &f64) -> String {
    let raised =
        |digit: char| digit.to_digit(10).and_then(|n| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(n as usize));
    match -exponent {
        fraction if fraction.fract() != 0.0 => String::new(),
        0.0 => "1".into(),
        whole => "10⁻".chars().chain(whole.to_string().chars().filter_map(raised)).collect(),
    }
}

impl Figure for Curves {
    fn size(&self) -> (u32, u32) {
        let longest = self.traces.iter().map(|trace| trace.label.len()).max().unwrap_or(0);
        (870 + 9 * longest.clamp(26, 100) as u32, 640)
    }

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        canvas.text(&self.title, (80, 14), 27, INK)?;
        for (note, y) in self.notes.iter().zip((50..).step_by(20)) {
            canvas.text(note, (80, y), 16, GREY)?;
        }
        let points = || self.traces.iter().flat_map(|trace| &trace.points);
        let least = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::MAX, f64::min);
        let (left, right) =
            (least(&mut points().map(|p| p.0)), -least(&mut points().map(|p| -p.0)));
        let lowest = least(&mut points().map(|(_, p)| if p.rate > 0.0 { p.rate } else { p.high }));
        let (x, bottom) = (left - 0.5..right + 0.5, (lowest.log10() - 0.5).floor().min(-3.0));
        let panel = Panel {
            corner: (80, 116),
            size: (760, 464),
            x: x.clone(),
            y: bottom..0.1,
            labels: self.labels,
            y_ticks: 2 + bottom.abs() as usize,
            y_text: decade,
        };
        let mut chart = canvas.chart(panel, &[])?;
        let height = |rate: f64| rate.log10().max(bottom);
        let pixels = canvas.scale as i32;
        for ((trace, colour), y) in self.traces.iter().zip(COLOURS).zip((116..).step_by(47)) {
            canvas.text(&trace.label, (858, y), 17, colour)?;
            if let Some(ideal) = &trace.ideal {
                let quote =
                    format!("{}: 10⁻⁵ at {:.2} dB", self.ideal, theory::crossing(ideal, QUOTED));
                canvas.text(&quote, (858, y + 20), 15, GREY)?;
                let snrs = (0..=2000).map(|n| x.start + (x.end - x.start) * f64::from(n) / 2e3);
                let line = snrs.map(|snr| (snr, ideal(snr).log10()));
                // Where all is lost, the curves would only cover one another.
                let line = line.filter(|point| (bottom..-0.005).contains(&point.1));
                let style = canvas.stroke(colour, 2);
                chart.draw_series(
                    dashes(line, [x.end - x.start, -bottom]).map(|d| PathElement::new(d, style)),
                )?;
            }
            let (seen, clean): (Vec<_>, Vec<_>) = trace.points.iter().partition(|p| p.1.rate > 0.0);
            let line: Vec<_> =
                seen.iter().map(|&&(snr, p): &&(f64, Interval)| (snr, height(p.rate))).collect();
            canvas.line(&mut chart, &line, colour)?;
            for (snr, rate) in seen {
                canvas.line(
                    &mut chart,
                    &[(*snr, height(rate.low)), (*snr, height(rate.high))],
                    colour,
                )?;
            }
            chart
                .draw_series(line.iter().map(|&at| Circle::new(at, 4 * pixels, colour.filled())))?;
            let arrow = |&(snr, rate): &(f64, Interval)| {
                let corners = [(-6, 0), (6, 0), (0, 11)].map(|(x, y)| (x * pixels, y * pixels));
                EmptyElement::at((snr, height(rate.high))) + Polygon::new(corners, colour.filled())
            };
            chart.draw_series(clean.into_iter().map(arrow))?;
        }
        Ok(())
    }
}

/// The dashes along `line`, of even length on axes that are `spans` long.
fn dashes(
    line: impl Iterator<Item = (f64, f64)>,
    spans: [f64; 2],
) -> impl Iterator<Item = [(f64, f64); 2]> {
    const DASH: f64 = 0.011;
    let mut ends: Vec<(f64, f64)> = Vec::new();
    for (x, y) in line {
        let far =
            |last: &(f64, f64)| ((x - last.0) / spans[0]).hypot((y - last.1) / spans[1]) > DASH;
        if ends.last().is_none_or(far) {
            ends.push((x, y));
        }
    }
    (0..ends.len() / 2).map(move |dash| [ends[2 * dash], ends[2 * dash + 1]])
}
