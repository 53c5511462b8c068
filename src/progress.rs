//! Progress of a long job, on standard error.

use std::io::{IsTerminal, Write, stderr};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

/// A job that ends sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_secs(1);
/// The time between lines when standard error is a log.
const LINE_INTERVAL: Duration = Duration::from_secs(5);

/// A bar on a terminal, a plain line every few seconds elsewhere, and nothing for a short job.
///
/// Dropping it clears the bar.
pub(crate) struct Progress {
    label: String,
    total: Option<u64>,
    done: u64,
    in_bytes: bool,
    on_terminal: bool,
    due: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Progress through `total` bytes, or through an unknown number of them.
    pub(crate) fn bytes(label: &str, total: Option<u64>) -> Self {
        let mut progress = Self::steps(label, total);
        progress.in_bytes = true;
        progress
    }

    /// Progress through `total` steps, or through an unknown number of them.
    pub(crate) fn steps(label: &str, total: Option<u64>) -> Self {
        let on_terminal = stderr().is_terminal();
        let due = Instant::now() + if on_terminal { BAR_DELAY } else { LINE_INTERVAL };
        Self { label: label.into(), total, done: 0, in_bytes: false, on_terminal, due, bar: None }
    }

    /// Counts `amount` more as done.
    pub(crate) fn advance(&mut self, amount: u64) {
        self.done += amount;
        if let Some(bar) = &self.bar {
            bar.set_position(self.done);
        } else if self.on_terminal {
            self.bar = (Instant::now() >= self.due).then(|| self.new_bar());
        } else if let Some(line) = self.line_due(Instant::now()) {
            // A log that has gone away is no reason to stop the job.
            let _ = writeln!(stderr(), "{line}");
        }
    }

    /// Takes the bar off the terminal, so that a result can be printed.
    pub(crate) fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let template = match (self.total.is_some(), self.in_bytes) {
            (true, true) => "{msg} {wide_bar} {bytes} of {total_bytes}, {eta} left",
            (true, false) => "{msg} {wide_bar} {pos} of {len}, {eta} left",
            (false, true) => "{msg} {spinner} {bytes}",
            (false, false) => "{msg} {spinner} {pos}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are well formed");
        let bar = self.total.map_or_else(ProgressBar::no_length, ProgressBar::new);
        let bar = bar.with_style(style).with_message(self.label.clone()).with_position(self.done);
        bar.reset_eta();
        bar
    }

    fn line_due(&mut self, now: Instant) -> Option<String> {
        if now < self.due {
            return None;
        }
        self.due = now + LINE_INTERVAL;
        let show = |n: u64| if self.in_bytes { HumanBytes(n).to_string() } else { n.to_string() };
        let (label, done) = (&self.label, show(self.done));
        Some(match self.total {
            Some(total) if total >= self.done.max(1) => {
                format!("{label}: {done} of {} ({} %)", show(total), self.done * 100 / total)
            }
            _ => format!("{label}: {done}"),
        })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_gets_nothing_at_first_and_then_a_line_an_interval() {
        let start = Instant::now();
        let mut progress = Progress::bytes("in.ts", Some(4096));
        progress.done = 1024;
        assert_eq!(progress.line_due(start), None);
        let later = progress.due;
        assert_eq!(progress.line_due(later).unwrap(), "in.ts: 1.00 KiB of 4.00 KiB (25 %)");
        assert_eq!(progress.line_due(later + LINE_INTERVAL / 2), None);
        progress.total = None;
        assert_eq!(progress.line_due(later + LINE_INTERVAL).unwrap(), "in.ts: 1.00 KiB");
    }
}
