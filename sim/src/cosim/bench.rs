//! Drives one circuit clock by clock, and checks all that it has been given to check.

use std::collections::VecDeque;
use std::path::Path;

use serde::Serialize;

use super::device::{Device, Drive, Native, Outputs};
use super::traffic::Traffic;
use super::{Error, Failure};
use crate::design::{Beat, Design, Model, Status};

/// A circuit counts as stuck after this many free clocks without taking input or finishing, plus
/// [`STUCK_LATENCIES`] times its latency.
const STUCK_CLOCKS: u64 = 50_000;
const STUCK_LATENCIES: u64 = 20;
/// One that never stops sending also gets the time to send what answers this many beats, which is
/// more than it can hold.
const STUCK_BACKLOG: u64 = 4096;

/// The free clocks after which `design` counts as stuck.
pub fn patience(design: &dyn Design) -> u64 {
    let backlog = design.beats_out(STUCK_BACKLOG).unwrap_or(0);
    STUCK_CLOCKS + STUCK_LATENCIES * design.latency() + design.longest_pause() + backlog
}

/// What passed since the last reset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Clocks from the end of reset to the last beat.
    pub cycles: u64,
    /// Beats that the circuit took.
    pub beats_in: u64,
    /// Beats that it gave.
    pub beats_out: u64,
}

pub(super) struct Bench<'a> {
    design: &'a dyn Design,
    device: Device,
    pub traffic: Traffic,
    /// The judges. The stream rules are always checked.
    pub native: Option<Native>,
    pub schedule: VecDeque<u64>,
    model: Option<Box<dyn Model>>,
    expected: VecDeque<Beat>,
    predicted: Vec<Beat>,
    pub counts: Counts,
    /// The design's intake, if it has one, and the beats that it has given.
    intake: Option<(Box<dyn Model>, u64)>,
    /// The cycle now, and the first after the last reset.
    pub cycle: u64,
    start: u64,
    /// The outputs before the clock edge, and after it.
    before: Outputs,
    after: Outputs,
    /// A beat of ours, and one of the circuit's, that was offered and not yet taken.
    offering: bool,
    held: Option<Beat>,
    /// Clocks in which we did not pause and the circuit took nothing, and how many are too many.
    waited: u64,
    patience: u64,
}

impl<'a> Bench<'a> {
    /// A circuit at power-up, which is compared with the model if `checked`. Reset it first.
    pub fn new(
        design: &'a dyn Design,
        checked: bool,
        seed: u64,
        wave: Option<&Path>,
    ) -> Result<Self, Error> {
        Ok(Self::on(design, Device::new(design, seed, wave)?, checked))
    }

    pub fn on(design: &'a dyn Design, device: Device, checked: bool) -> Self {
        Self {
            design,
            traffic: Traffic::steady(),
            native: None,
            schedule: VecDeque::new(),
            model: checked.then(|| design.checker()),
            expected: VecDeque::new(),
            predicted: Vec::new(),
            counts: Counts::default(),
            intake: None,
            cycle: 0,
            start: 0,
            before: device.blank(),
            after: device.blank(),
            device,
            offering: false,
            held: None,
            waited: 0,
            patience: patience(design),
        }
    }

    fn fail<T>(
        &self,
        port: &str,
        expected: u64,
        seen: u64,
        rule: impl Into<String>,
    ) -> Result<T, Error> {
        Err(Error::Failed(Failure {
            cycle: self.cycle,
            port: port.into(),
            expected,
            seen,
            rule: rule.into(),
        }))
    }

    fn compare_ports(&self, expected: &Outputs, rule: &str) -> Result<(), Error> {
        match expected.0.iter().zip(&self.before.0).position(|(expected, seen)| expected != seen) {
            Some(port) => self.fail(
                self.device.output_name(port),
                expected.0[port],
                self.before.0[port],
                rule,
            ),
            None => Ok(()),
        }
    }

    fn compare_beats(
        &self,
        expected: Option<Beat>,
        seen: Option<Beat>,
        rule: impl Fn() -> String,
    ) -> Result<(), Error> {
        match (expected, seen) {
            _ if expected == seen => Ok(()),
            (Some(a), Some(b)) if a.data != b.data => {
                self.fail("m_axis_tdata", a.data, b.data, rule())
            }
            (Some(a), Some(b)) if a.last != b.last => {
                self.fail("m_axis_tlast", a.last.into(), b.last.into(), rule())
            }
            (Some(a), Some(b)) => self.fail("m_axis_tuser", a.user, b.user, rule()),
            _ => {
                self.fail("m_axis_tvalid", expected.is_some().into(), seen.is_some().into(), rule())
            }
        }
    }

    /// Applies the inputs, checks the outputs, and raises the clock.
    fn clock(&mut self, drive: &Drive) -> Result<(), Error> {
        self.device.apply(false, drive, &mut self.before);
        if self.cycle > 0 {
            self.compare_ports(
                &self.after,
                "outputs are registered, but this one follows an input",
            )?;
        }
        if let Some(native) = &mut self.native {
            let outputs = native.apply(false, drive)?;
            native.apply(true, drive)?;
            self.compare_ports(&outputs, "rust-hdl's simulation against Verilator's")?;
        }
        self.device.apply(true, drive, &mut self.after);
        Ok(())
    }

    /// Resets the circuit for `clocks`, and starts the model afresh.
    pub fn reset(&mut self, clocks: u64) -> Result<(), Error> {
        for _ in 0..clocks {
            let drive = Drive {
                reset: true,
                valid: false,
                beat: self.traffic.noise(),
                ready: !self.traffic.stall(true),
            };
            self.clock(&drive)?;
            self.cycle += 1;
            self.compare_beats(None, self.after.offer(), || "reset withdraws the output".into())?;
        }
        self.model = self.model.take().map(|_| self.design.checker());
        self.intake = self.design.intake().map(|model| (model, 0));
        self.expected.clear();
        (self.counts, self.start) = (Counts::default(), self.cycle);
        (self.offering, self.held, self.waited) = (false, None, 0);
        Ok(())
    }

    /// One clock, in which `input` may be offered. Returns whether it was taken.
    pub fn step(&mut self, input: Option<Beat>, out: &mut Vec<Beat>) -> Result<bool, Error> {
        let offer = input.filter(|_| self.offering || !self.traffic.gap());
        let (valid, ready) = (offer.is_some(), !self.traffic.stall(self.held.is_some()));
        let beat = offer.unwrap_or_else(|| self.traffic.noise());
        self.clock(&Drive { reset: false, valid, beat, ready })?;

        let (taken, output) = (valid && self.before.ready(), self.before.offer());
        if let Some(model) = &mut self.model {
            let watched = model.watch(self.before.status(), &mut self.predicted);
            if taken {
                model.push(beat, &mut self.predicted);
            }
            self.expected.extend(self.predicted.drain(..));
            watched.or_else(|(port, rule)| self.fail(port, 0, 1, rule))?;
        }
        if let Some((intake, given)) = self.intake.as_mut().filter(|_| taken) {
            intake.push(beat, &mut self.predicted);
            *given += self.predicted.drain(..).len() as u64;
        }
        self.check_output(output)?;

        self.held = output.filter(|_| !ready);
        self.offering = valid && !taken;
        self.cycle += 1;
        self.counts.beats_in += u64::from(taken);
        if let Some(beat) = output.filter(|_| ready) {
            out.push(beat);
            self.expected.pop_front();
            self.schedule.pop_front();
            self.counts.beats_out += 1;
            self.counts.cycles = self.cycle - self.start;
        }
        let paused = (input.is_some() && !valid) || self.held.is_some();
        self.waited = if taken { 0 } else { self.waited + u64::from(!paused) };
        match input {
            _ if self.waited <= self.patience => Ok(taken),
            Some(_) => self.fail(
                "s_axis_tready",
                1,
                0,
                format!("no input was taken for {} clocks", self.waited),
            ),
            None => self.fail(
                "m_axis_tvalid",
                1,
                0,
                format!("beat {} never came", self.counts.beats_out),
            ),
        }
    }

    fn check_output(&self, output: Option<Beat>) -> Result<(), Error> {
        let number = self.counts.beats_out;
        if self.held.is_some() {
            return self.compare_beats(self.held, output, || {
                format!("beat {number} must stay until it is taken")
            });
        }
        if let Some(due) = self.schedule.front().map(|due| due + self.start)
            && (due == self.cycle) != output.is_some()
        {
            let rule = format!("the timing contract puts beat {number} on cycle {due}");
            return self.fail(
                "m_axis_tvalid",
                output.is_none().into(),
                output.is_some().into(),
                rule,
            );
        }
        match self.model.is_some() && output.is_some() {
            true => self.compare_beats(self.expected.front().copied(), output, || {
                format!("the model's beat {number}")
            }),
            false => Ok(()),
        }
    }

    /// The status ports now.
    pub fn status(&self) -> Status {
        self.device.status(&self.after)
    }

    fn compare_status(&self) -> Result<(), Error> {
        let seen = self.status();
        for (port, expected) in self.model.iter().flat_map(|model| model.status().0) {
            match seen.get(port) {
                None => return Err(Error::Design("the model has a status that the circuit lacks")),
                Some(seen) if seen != expected => {
                    return self.fail(port, expected, seen, "the model's status at the end");
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// Whether all that the model has predicted has come.
    pub fn is_drained(&self) -> bool {
        self.expected.is_empty()
    }

    /// Runs until the circuit has taken all of `input`.
    pub fn feed(&mut self, input: &[Beat], out: &mut Vec<Beat>) -> Result<(), Error> {
        for &beat in input {
            while !self.step(Some(beat), out)? {}
        }
        Ok(())
    }

    /// Runs until the output for all input so far has come, and a little longer to see no more.
    pub fn finish(&mut self, out: &mut Vec<Beat>) -> Result<Counts, Error> {
        let quiet = 2 * self.design.latency() + 64;
        let taken = self.intake.as_ref().map_or(self.counts.beats_in, |intake| intake.1);
        let endless = self.design.beats_out(taken);
        if self.model.is_none() && endless.is_none() {
            // Without a model, only silence shows the end.
            let mut silent = 0;
            while silent < quiet {
                self.step(None, out)?;
                silent = if self.before.offer().is_some() { 0 } else { silent + 1 };
            }
            return Ok(self.counts);
        }
        while self.model.as_ref().is_some_and(|model| model.is_holding()) {
            self.step(None, out)?;
        }
        let predicted = self.counts.beats_out + self.expected.len() as u64;
        let total = endless.filter(|_| self.model.is_none()).unwrap_or(predicted);
        while self.counts.beats_out < total {
            self.step(None, out)?;
        }
        let counts = self.counts;
        // Work that gives no output, such as a burst that is too late, shows only in the status.
        while self.waited < self.patience && self.compare_status().is_err() {
            self.step(None, &mut Vec::new())?;
        }
        self.compare_status()?;
        self.waited = 0;
        for _ in 0..quiet {
            self.step(None, &mut Vec::new())?;
        }
        self.compare_status()?;
        Ok(counts)
    }
}
