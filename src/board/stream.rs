//! Streams any amount of data through the design on a board, and compares it with the model.

use std::collections::VecDeque;

use airphy_hdl::app::link::protocol::{DEPTH, IDLE_CLOCKS, Request, Words};
use airphy_hdl::verilog::Exporter;
use airphy_sim::cosim::patience;
use airphy_sim::design::{Beat, Design, Model, Status};
use anyhow::{Result, bail, ensure};

use super::Session;
use super::connection::{changed, words};
use crate::report::CheckFailed;

/// The fewest words that a batch offers.
const LEAST_OFFER: usize = 16;

/// Whether two designs have the same circuit.
pub(crate) fn is_same(a: &dyn Design, b: &dyn Design) -> Result<bool> {
    let verilog = |design: &dyn Design| Exporter::new("dut")?.export(&*design.circuit());
    Ok(verilog(a)?.text == verilog(b)?.text)
}

pub(crate) struct Stream<'a> {
    pub session: Session,
    design: &'a dyn Design,
    words: Words,
    model: Box<dyn Model>,
    /// Input that the model has seen and the board has not taken, and the output that is due.
    waiting: VecDeque<Beat>,
    expected: Vec<Beat>,
    checked: usize,
    /// The words to offer next. What is not taken is sent again, so it follows what was taken.
    offer: usize,
    idle_clocks: u64,
    pub status: Status,
    pub beats_in: u64,
    pub beats_out: u64,
}

fn fault<T>(what: String) -> Result<T> {
    bail!(CheckFailed(format!(
        "{what}; if --engine cosim passes, check the board's power, or build with a lower --mhz"
    )))
}

impl<'a> Stream<'a> {
    /// Resets the board, which must hold `design`, and gives it the design's settings.
    pub fn start(mut session: Session, design: &'a dyn Design) -> Result<Self> {
        let words = Words::of(&mut *design.circuit());
        let settings = words.settings.iter().map(|port| design.setting(port).into());
        session.connection.batch(Request::Reset, settings, words.request_bytes)?;
        Ok(Self {
            session,
            design,
            words,
            model: design.model(),
            waiting: VecDeque::new(),
            expected: Vec::new(),
            checked: 0,
            offer: DEPTH,
            idle_clocks: 0,
            status: Status::default(),
            beats_in: 0,
            beats_out: 0,
        })
    }

    /// A transmitter that never stops goes on with idle data after the model's last beat.
    fn is_endless(&self) -> bool {
        self.design.beats_out(0).is_some()
    }

    /// Passes `input` in, and appends what comes out meanwhile. It keeps less than a batch back,
    /// because an endless transmitter would fill the gap after a short first one with idle data.
    pub fn feed(&mut self, input: &[Beat], out: &mut Vec<Beat>) -> Result<()> {
        self.expected.drain(..std::mem::take(&mut self.checked));
        input.iter().for_each(|&beat| self.model.push(beat, &mut self.expected));
        self.waiting.extend(input);
        while self.waiting.len() >= DEPTH {
            self.work(Request::Feed, out)?;
        }
        Ok(())
    }

    /// Appends the rest of the output, and compares the status ports.
    pub fn finish(&mut self, out: &mut Vec<Beat>) -> Result<()> {
        while !self.waiting.is_empty() {
            self.work(Request::Feed, out)?;
        }
        while self.checked < self.expected.len() {
            self.work(Request::Drain, out)?;
        }
        if self.is_endless() {
            return Ok(());
        }
        for _ in 0..=2 * self.design.latency() / IDLE_CLOCKS as u64 {
            self.batch(Request::Drain, out)?;
        }
        for (port, expected) in self.model.status().0 {
            if let Some(seen) = self.status.get(port).filter(|&seen| seen != expected) {
                return fault(format!(
                    "at the end, the board's {port} is {seen:#x} and the model's {expected:#x}"
                ));
            }
        }
        Ok(())
    }

    /// A batch in which something is due.
    fn work(&mut self, request: Request, out: &mut Vec<Beat>) -> Result<()> {
        let moved = self.batch(request, out)?;
        self.idle_clocks = if moved { 0 } else { self.idle_clocks + IDLE_CLOCKS as u64 };
        match self.idle_clocks > patience(self.design) {
            true => fault(format!("the board's core has stopped before beat {}", self.beats_out)),
            false => Ok(()),
        }
    }

    /// Returns whether any beat moved.
    fn batch(&mut self, request: Request, out: &mut Vec<Beat>) -> Result<bool> {
        let offered = self.offer.min(self.waiting.len());
        let beats = self.waiting.iter().take(offered);
        let packed = beats.map(|beat| self.words.pack((beat.data, beat.user, beat.last)));
        let connection = &mut self.session.connection;
        let reply = connection.batch(request, packed, self.words.request_bytes)?;
        ensure!(
            reply.taken <= offered && reply.beats.len() % self.words.beat_bytes == 0,
            changed()
        );
        self.waiting.drain(..reply.taken);
        self.beats_in += reply.taken as u64;
        let room = if reply.taken == offered { 4 * self.offer } else { reply.taken };
        self.offer = (room + LEAST_OFFER).min(DEPTH);
        let named = connection.identity.status.iter().map(String::as_str).zip(reply.status);
        self.status = super::known(&self.words, named);

        for word in words(&reply.beats, self.words.beat_bytes) {
            let (data, user, last) = self.words.unpack(word);
            let (seen, number) = (Beat { data, last, user }, self.beats_out);
            match self.expected.get(self.checked) {
                Some(expected) if *expected == seen => {}
                Some(expected) => {
                    let ports = |it: &Beat| [it.data, it.last.into(), it.user];
                    let pairs = ports(expected).into_iter().zip(ports(&seen));
                    let mut named = ["tdata", "tlast", "tuser"].into_iter().zip(pairs);
                    let (port, (expected, seen)) =
                        named.find(|(_, (a, b))| a != b).unwrap_or_default();
                    return fault(format!(
                        "the board's beat {number}, port m_axis_{port}: expected {expected:#x}, seen {seen:#x}"
                    ));
                }
                None if self.is_endless() && self.waiting.is_empty() => break,
                None => {
                    return fault(format!("the board gave a beat {number}, and the model none"));
                }
            }
            out.push(seen);
            self.checked += 1;
            self.beats_out += 1;
        }
        Ok(reply.taken > 0 || !reply.beats.is_empty())
    }
}
