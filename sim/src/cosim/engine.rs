//! Streams any amount of data through a design.

use std::path::Path;

use super::bench::Bench;
use super::traffic::{Pauses, Traffic};
use super::{Counts, Error};
use crate::design::{Beat, Design, Model, Status};

/// What computes the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// The Rust model.
    Golden,
    /// The exported Verilog under Verilator, and nothing else.
    Rtl,
    /// Both, compared beat by beat.
    Cosim,
}

/// A design at work. It holds no more data than the design itself does.
pub struct Engine<'a>(Inner<'a>, u64);

enum Inner<'a> {
    Model(Box<dyn Model>),
    Verilog(Box<Bench<'a>>),
}

impl<'a> Engine<'a> {
    /// Starts `design`. Verilog writes a VCD file to `wave`, if there is one.
    pub fn new(
        design: &'a dyn Design,
        kind: EngineKind,
        wave: Option<&Path>,
    ) -> Result<Self, Error> {
        if kind == EngineKind::Golden {
            return Ok(Self(Inner::Model(design.model()), 0));
        }
        let mut bench = Bench::new(design, kind == EngineKind::Cosim, 0, wave)?;
        bench.reset(1)?;
        Ok(Self(Inner::Verilog(bench.into()), 0))
    }

    /// From now on, pauses the Verilog's input and output on each clock with a `probability`
    /// from 0 to 0.9.
    pub fn stall(&mut self, probability: f64, seed: u64) {
        if let Inner::Verilog(bench) = &mut self.0
            && probability > 0.0
        {
            let pauses = Pauses::Random(probability.min(0.9));
            bench.traffic = Traffic::new(seed, pauses, pauses);
        }
    }

    /// Passes `input` in, and appends what comes out meanwhile.
    pub fn feed(&mut self, input: &[Beat], out: &mut Vec<Beat>) -> Result<(), Error> {
        self.1 += input.len() as u64;
        match &mut self.0 {
            Inner::Model(model) => input.iter().for_each(|&beat| model.push(beat, out)),
            Inner::Verilog(bench) => bench.feed(input, out)?,
        }
        Ok(())
    }

    /// The beats that have been passed in.
    pub(crate) fn fed(&self) -> u64 {
        self.1
    }

    /// The status ports now. The Verilog's lag the model's by the beats inside it.
    #[doc(hidden)]
    pub fn status(&self) -> Status {
        match &self.0 {
            Inner::Model(model) => model.status(),
            Inner::Verilog(bench) => bench.status(),
        }
    }

    /// Appends the rest of the output. The model alone counts no clocks.
    pub fn finish(self, out: &mut Vec<Beat>) -> Result<Option<Counts>, Error> {
        match self.0 {
            Inner::Model(_) => Ok(None),
            Inner::Verilog(mut bench) => bench.finish(out).map(Some),
        }
    }
}
