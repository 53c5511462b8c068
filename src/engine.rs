//! `--engine` and its companions: how a file is passed through a design.

use std::path::{Path, PathBuf};

use airphy_sim::cosim::{self, Counts, Engine, EngineKind};
use airphy_sim::design::{Beat, Design, Status};
use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::formats::wave::Wave;
use crate::report::CheckFailed;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Kind {
    /// The Rust model
    Golden,
    /// The exported Verilog under Verilator
    Rtl,
    /// Both, compared beat by beat
    Cosim,
}

impl From<Kind> for EngineKind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Golden => Self::Golden,
            Kind::Rtl => Self::Rtl,
            Kind::Cosim => Self::Cosim,
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct EngineArgs {
    /// What computes the output
    #[arg(long, value_enum, default_value_t = Kind::Golden, ignore_case = true)]
    engine: Kind,
    /// Pause the Verilog's input and output on each clock with this probability, up to 0.9
    #[arg(long, value_name = "P", value_parser = probability)]
    stall: Option<f64>,
    /// The seed of those pauses
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write the Verilog's waveform to a VCD file
    #[arg(long, value_name = "FILE")]
    wave: Option<PathBuf>,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|p| (0.0..=0.9).contains(p)).ok_or("give a number from 0 to 0.9")
}

/// The two ends of a run.
pub(crate) trait Job {
    /// Appends more input. Returns false when there is none after it.
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool>;

    fn write(&mut self, beats: &[Beat]) -> Result<()>;

    /// Sees the status ports after each `read` has gone in.
    fn observe(&mut self, _status: &Status) {}
}

impl EngineArgs {
    /// Streams `job` through `design`. The waveform may replace none of `files`.
    pub fn pump(
        &self,
        design: &dyn Design,
        job: &mut dyn Job,
        files: &[&Path],
    ) -> Result<Option<Counts>> {
        let needs_verilog = self.stall.is_some() || self.wave.is_some();
        ensure!(
            self.engine != Kind::Golden || !needs_verilog,
            "--stall and --wave act on the Verilog; add --engine rtl or --engine cosim"
        );
        let wave = self.wave.as_deref().map(|path| Wave::create(path, files)).transpose()?;
        let result = self.stream(design, job, wave.as_ref().map(Wave::path)).map_err(|error| {
            match error.downcast_ref() {
                Some(cosim::Error::Failed(failure)) if wave.is_some() => {
                    CheckFailed(failure.to_string()).into()
                }
                Some(cosim::Error::Failed(failure)) => {
                    CheckFailed(format!("{failure}; add --wave wave.vcd to see it")).into()
                }
                _ => error,
            }
        });
        // The waveform of a failure is the one that is wanted most.
        if let Some(wave) =
            wave.filter(|_| result.as_ref().err().is_none_or(anyhow::Error::is::<CheckFailed>))
        {
            wave.commit()?;
        }
        result
    }

    fn stream(
        &self,
        design: &dyn Design,
        job: &mut dyn Job,
        wave: Option<&Path>,
    ) -> Result<Option<Counts>> {
        // Bad input is named before the time is spent on a Verilator build.
        let (mut input, mut output) = (Vec::new(), Vec::new());
        let mut more = job.read(&mut input)?;
        let mut engine = Engine::new(design, self.engine.into(), wave)?;
        engine.stall(self.stall.unwrap_or(0.0), self.seed);
        loop {
            engine.feed(&input, &mut output)?;
            job.observe(&engine.status());
            if !more {
                break;
            }
            job.write(&output)?;
            input.clear();
            output.clear();
            more = job.read(&mut input)?;
        }
        let counts = engine.finish(&mut output)?;
        job.write(&output)?;
        Ok(counts)
    }

    /// A line on what the Verilog did, or nothing for the model.
    pub fn summary(&self, counts: Option<Counts>) -> String {
        let Some(Counts { cycles, beats_in, beats_out, .. }) = counts else { return String::new() };
        let verdict = if self.engine == Kind::Cosim { ", all equal to the model's" } else { "" };
        format!("\nVerilator: {cycles} cycles, {beats_in} beats in, {beats_out} beats out{verdict}")
    }
}
