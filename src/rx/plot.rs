//! `rx --plot`.

use std::io::Write;
use std::path::Path;

use airphy_sim::design::{Beat, Receiver, Status};
use airphy_sim::measure::{PlotFormat, Scope};
use airphy_sim::reception::{Lock, beat_sample};
use anyhow::{Context, Result};

use crate::formats::output::Output;

pub(super) struct Plot<'a> {
    receiver: &'a dyn Receiver,
    scope: Scope,
    format: PlotFormat,
    file: Output,
}

impl<'a> Plot<'a> {
    pub fn create(path: &Path, protected: &[&Path], receiver: &'a dyn Receiver) -> Result<Self> {
        let (plan, mode) = receiver
            .front_end()
            .context("--plot is for continuous single-carrier PHYs; use `airphy measure --plot`")?;
        Ok(Self {
            receiver,
            scope: Scope::new(plan, mode),
            format: PlotFormat::from_path(path)?,
            file: Output::create(path, protected)?,
        })
    }

    pub fn push(&mut self, beats: &[Beat]) {
        self.scope.push(beats.iter().copied().map(beat_sample));
    }

    pub fn look(&mut self, locks: &[Lock], status: &Status) {
        self.scope.look(locks, self.receiver.mer_db(status));
    }

    pub fn commit(mut self, title: &str) -> Result<()> {
        self.file.write_all(&self.scope.plot(title, self.format)?)?;
        self.file.commit()
    }
}
