//! `--engine` and its companions: how a file is passed through a design.

use std::path::{Path, PathBuf};
use std::time::Instant;

use airphy_sim::cosim::{self, Counts, Engine, EngineKind};
use airphy_sim::design::{Beat, Design, Status};
use anyhow::{Result, ensure};
use clap::ValueEnum;
use clap::builder::PossibleValue;
use serde_json::{Map, Value, json};

use crate::board::{Stream, Target};
use crate::formats::wave::Wave;
use crate::report::{CheckFailed, keys};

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

/// A file may also go through a board.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Here(Kind),
    Board,
}

impl ValueEnum for Choice {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Here(Kind::Golden), Self::Here(Kind::Rtl), Self::Here(Kind::Cosim), Self::Board]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Here(kind) => kind.to_possible_value(),
            Self::Board => Some(
                PossibleValue::new("board").help("The chip on a board, compared with the model"),
            ),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct EngineArgs {
    /// What computes the output
    #[arg(long, value_enum, default_value = "golden", ignore_case = true)]
    engine: Choice,
    /// Pause the Verilog's input and output on each clock with this probability, up to 0.9
    #[arg(long, value_name = "P", value_parser = probability)]
    stall: Option<f64>,
    /// The seed of those pauses
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write the Verilog's waveform to a VCD file
    #[arg(long, value_name = "FILE")]
    wave: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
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

/// What the engine did: a line to append to the summary, and keys for the report. The model has none.
#[derive(Default)]
pub(crate) struct Work {
    pub line: String,
    pub keys: Map<String, Value>,
}

enum Running<'a> {
    Here(Engine<'a>, Kind, Instant),
    Board(Box<Stream<'a>>),
}

impl Running<'_> {
    fn feed(&mut self, input: &[Beat], out: &mut Vec<Beat>) -> Result<Status> {
        match self {
            Self::Here(engine, ..) => Ok(engine.feed(input, out).map(|()| engine.status())?),
            Self::Board(stream) => stream.feed(input, out).map(|()| stream.status.clone()),
        }
    }

    fn finish(self, out: &mut Vec<Beat>) -> Result<Work> {
        const EQUAL: &str = ", all equal to the model's";
        match self {
            Self::Here(engine, kind, start) => {
                let Some(counts) = engine.finish(out)? else { return Ok(Work::default()) };
                let Counts { cycles, beats_in, beats_out, .. } = counts;
                let rate = (cycles as f64 / start.elapsed().as_secs_f64()) as u64;
                let verdict = if kind == Kind::Cosim { EQUAL } else { "" };
                let line = format!(
                    "\nVerilator: {cycles} cycles at {rate} a second, {beats_in} beats in, {beats_out} beats out{verdict}"
                );
                let mut keys = keys(counts);
                keys.insert("cycles_per_second".into(), rate.into());
                Ok(Work { line, keys })
            }
            Self::Board(mut stream) => {
                stream.finish(out)?;
                let Stream { session, beats_in, beats_out, .. } = *stream;
                let board = session.describe();
                let line = format!("\n{board}: {beats_in} beats in, {beats_out} beats out{EQUAL}");
                let mut keys = keys(json!({"beats_in": beats_in, "beats_out": beats_out}));
                keys.extend(session.keys());
                Ok(Work { line, keys })
            }
        }
    }
}

/// The catalogue's name and parameters for a design, by which a board's app is found.
pub(crate) type Listing<'a> = (&'a str, &'a Map<String, Value>);

impl EngineArgs {
    /// Streams `job` through `design`. The waveform may replace none of `files`.
    pub fn pump(
        &self,
        design: &dyn Design,
        listing: Listing,
        job: &mut dyn Job,
        files: &[&Path],
    ) -> Result<Work> {
        let is_verilator = matches!(self.engine, Choice::Here(Kind::Rtl | Kind::Cosim));
        ensure!(
            is_verilator || self.stall.is_none() && self.wave.is_none(),
            "--stall and --wave act on the Verilog; add --engine rtl or --engine cosim"
        );
        ensure!(
            self.engine == Choice::Board || !self.target.is_set(),
            "--port, --simulate, --board, --baud, --mhz and --timeout are for a board; add --engine board"
        );
        let wave = self.wave.as_deref().map(|path| Wave::create(path, files)).transpose()?;
        let result =
            self.stream(design, listing, job, wave.as_ref().map(Wave::path)).map_err(|error| {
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
        (name, values): Listing,
        job: &mut dyn Job,
        wave: Option<&Path>,
    ) -> Result<Work> {
        // Bad input is named before the time is spent on a Verilator build.
        let (mut input, mut output) = (Vec::new(), Vec::new());
        let mut more = job.read(&mut input)?;
        let mut running = match self.engine {
            Choice::Here(kind) => {
                let mut engine = Engine::new(design, kind.into(), wave)?;
                engine.stall(self.stall.unwrap_or(0.0), self.seed);
                Running::Here(engine, kind, Instant::now())
            }
            Choice::Board => Running::Board(self.target.stream(design, name, values)?.into()),
        };
        loop {
            job.observe(&running.feed(&input, &mut output)?);
            if !more {
                break;
            }
            job.write(&output)?;
            input.clear();
            output.clear();
            more = job.read(&mut input)?;
        }
        let work = running.finish(&mut output)?;
        job.write(&output)?;
        Ok(work)
    }
}
