//! One figure: the spectrum, the equaliser, the constellation, and the locks over time.

use std::collections::BTreeSet;

use airphy_golden::sync::continuous::equaliser::CENTRE;
use airphy_golden::sync::continuous::slicer::{doublings, unit_bits};
use plotters::prelude::*;

use super::Scope;
use crate::measure::Error;
use crate::plot::{
    Canvas, Drawn, Figure, GREY, INK, LIMIT, PASSED, Panel, PlotFormat, TRACE, number, render,
};

/// The left edge and the width of the timeline, and the height of a stage's row.
const TIMELINE: (u32, u32) = (200, 1064);
const ROW: u32 = 24;
const ROWS_TOP: u32 = 672;

impl Scope {
    /// The bytes of a picture, headed `title`.
    pub fn plot(&self, title: &str, format: PlotFormat) -> Result<Vec<u8>, Error> {
        render(&Sheet { scope: self, title }, format)
    }
}

struct Sheet<'a> {
    scope: &'a Scope,
    title: &'a str,
}

impl Figure for Sheet<'_> {
    fn size(&self) -> (u32, u32) {
        (1280, self.mer_top() + 170)
    }

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let (status, modulation) = (self.scope.snapshot.status, self.scope.modulation);
        let (verdict, colour) = match (status.carrier_lock, status.timing_lock) {
            (true, _) => (
                format!(
                    "Carrier last in lock: MER {:.1} dB, offset {:+.3} % of the symbol rate, clock {:+.0} ppm",
                    status.mer_db(modulation),
                    (1e5 * status.carrier_offset()).round() / 1e3 + 0.0,
                    status.clock_ppm().round() + 0.0
                ),
                PASSED,
            ),
            (false, true) => ("The symbol timing locked, but not the carrier".into(), LIMIT),
            (false, false) => ("No lock".into(), LIMIT),
        };
        canvas.text(self.title, (80, 16), 27, INK)?;
        canvas.text(&verdict.replace('-', "−"), (80, 60), 21, colour)?;
        self.spectrum(canvas)?;
        self.taps(canvas)?;
        self.constellation(canvas)?;
        self.locks(canvas)?;
        self.mer(canvas)
    }
}

impl Sheet<'_> {
    fn mer_top(&self) -> u32 {
        ROWS_TOP + ROW * self.scope.stages.len() as u32 + 12
    }

    /// The timeline's length in symbols.
    fn length(&self) -> f64 {
        self.scope.moments.last().map_or(0.0, |moment| moment.end).max(1.0)
    }

    fn spectrum<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let span = (0.5 * self.scope.sps).min(4.0);
        let mut trace = self.scope.spectrum();
        trace.retain(|point| point.0.abs() <= span);
        let levels = || trace.iter().map(|point| point.1 / 10.0);
        let top = 10.0 * (levels().fold(f64::MIN, f64::max) + 0.3).ceil();
        let bottom =
            (10.0 * levels().fold(f64::MAX, f64::min).floor()).clamp(top - 90.0, top - 20.0);
        let panel = Panel {
            corner: (80, 116),
            size: (610, 250),
            x: -span..span,
            y: bottom..top,
            labels: ["Frequency, in symbol rates", "dBFS in a symbol rate"],
            y_ticks: 6,
            y_text: number,
        };
        canvas.line(&mut canvas.chart(panel, &[])?, &trace, TRACE)
    }

    fn taps<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        const FLOOR: f64 = -50.0;
        let (taps, first) = (&self.scope.snapshot.taps, -(CENTRE as f64));
        let panel = Panel {
            corner: (80, 436),
            size: (610, 164),
            x: first - 0.7..first + taps.len() as f64 - 0.3,
            y: FLOOR..10.0,
            labels: ["Equaliser tap, in symbols of delay", "Size (dB)"],
            y_ticks: 6,
            y_text: number,
        };
        let bars = taps.iter().enumerate().map(|(n, tap)| {
            let (delay, level) = (first + n as f64, (20.0 * tap.norm().log10()).max(FLOOR));
            Rectangle::new([(delay - 0.3, FLOOR), (delay + 0.3, level)], TRACE.filled())
        });
        canvas.chart(panel, &[])?.draw_series(bars).map(drop)
    }

    fn constellation<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        const SIDE: u32 = 484;
        let outermost = self.scope.modulation.points().iter().map(|point| point.re).max();
        let reach = f64::from(outermost.unwrap_or(1)) + 1.999;
        let panel = Panel {
            corner: (780, 116),
            size: (SIDE, SIDE),
            x: -reach..reach,
            y: -reach..reach,
            labels: ["I", "Q"],
            y_ticks: 10,
            y_text: number,
        };
        let dots: BTreeSet<_> =
            self.scope.snapshot.symbols.iter().map(|s| (s.soft.re, s.soft.im)).collect();
        let unit = 1 << (unit_bits(self.scope.modulation) - doublings(self.scope.modulation));
        let level = |soft: i16| f64::from(soft) / f64::from(unit);
        let places = dots.into_iter().map(|(i, q)| (level(i), level(q)));
        let inside = places.filter(|place| place.0.abs().max(place.1.abs()) < reach);
        let style = TRACE.mix(0.6).filled();
        let mut chart = canvas.chart(panel, &[])?;
        chart.draw_series(inside.map(|place| Circle::new(place, canvas.scale, style))).map(drop)
    }

    fn locks<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let scale = f64::from(canvas.scale);
        let across = |time| f64::from(TIMELINE.0) + f64::from(TIMELINE.1) * time / self.length();
        for (row, name) in self.scope.stages.iter().enumerate() {
            let top = ROWS_TOP + ROW * row as u32;
            canvas.text(name.trim_start_matches("the "), (16, top as i32 + 2), 16, GREY)?;
            let corner = |time, y: u32| ((across(time) * scale) as i32, (y * canvas.scale) as i32);
            let locked = |locks: u32| locks >> row & 1 == 1;
            let mut start = 0.0;
            for run in self.scope.moments.chunk_by(|a, b| locked(a.locks) == locked(b.locks)) {
                let end = run[run.len() - 1].end;
                let colour = if locked(run[0].locks) { PASSED.mix(1.0) } else { LIMIT.mix(0.25) };
                let bar = [corner(start, top), corner(end, top + ROW - 6)];
                canvas.area.draw(&Rectangle::new(bar, colour.filled()))?;
                start = end;
            }
        }
        canvas.text("Green is in lock", (TIMELINE.0 as i32, ROWS_TOP as i32 - 22), 15, GREY)
    }

    fn mer<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let highest = self.scope.moments.iter().filter_map(|m| m.mer_db).fold(0.0, f64::max);
        let panel = Panel {
            corner: (TIMELINE.0, self.mer_top()),
            size: (TIMELINE.1, 114),
            x: 0.0..self.length() / 1e3,
            y: 0.0..10.0 * (highest / 10.0 + 0.2).ceil(),
            labels: ["Time, in thousands of symbols", "MER (dB)"],
            y_ticks: 5,
            y_text: number,
        };
        let mut chart = canvas.chart(panel, &[])?;
        for run in self.scope.moments.split(|moment| moment.mer_db.is_none()) {
            let trace: Vec<_> = run.iter().filter_map(|m| Some((m.end / 1e3, m.mer_db?))).collect();
            canvas.line(&mut chart, &trace, TRACE)?;
        }
        Ok(())
    }
}
