//! Frames on EOFDM. Upstream there is no MAC: one modem owns the usual grants, and leaves those
//! silent for which it has nothing.

use airphy_golden::phy::eofdm::grant::{Grant, Schedule};
use airphy_golden::phy::eofdm::up_tx::{Driver, Input};
use airphy_golden::phy::eofdm::{Down, Up};
use airphy_sim::catalogue::{Changes, settings};
use airphy_sim::channel::Signal;
use airphy_sim::design::Beat;
use airphy_sim::eofdm::{Calendar, Heard, Listener, NAMES, beat, frame_beats, idle_beats, signal};
use anyhow::{Result, ensure};
use num_complex::Complex;

use super::path::Framing;

/// The signal of `phy` and its transform's rate, if it is EOFDM.
pub(super) fn signal_of(phy: &str, changes: &Changes) -> Result<Option<(Signal, f64)>> {
    let link = match NAMES.iter().position(|&name| name == phy) {
        None => return Ok(None),
        Some(0) => Down::new(&settings(phy, changes)?)?.link,
        Some(_) => Up::new(&settings(phy, changes)?)?.link,
    };
    Ok(Some((signal(&link, phy == NAMES[0]), link.rate)))
}

/// Likewise its framing.
pub(super) fn framing(phy: &str, changes: &Changes) -> Result<Option<Box<dyn Framing>>> {
    let framing: Box<dyn Framing> = match NAMES.iter().position(|&name| name == phy) {
        None => return Ok(None),
        Some(0) => {
            let phy = Down::new(&settings(phy, changes)?)?;
            Box::new(Superframes {
                profiles: Box::new(phy.turns()),
                phy,
                listener: Listener::default(),
            })
        }
        Some(_) => Box::new(Bursts::new(Up::new(&settings(phy, changes)?)?)),
    };
    ensure!(framing.longest() > 0, "a segment holds no frame; give a larger grant or superframe");
    Ok(Some(framing))
}

struct Superframes {
    phy: Down,
    profiles: Box<dyn Iterator<Item = usize>>,
    listener: Listener,
}

impl Framing for Superframes {
    fn longest(&self) -> usize {
        self.phy.mix.iter().map(|&(profile, _)| self.phy.longest_frame(profile)).min().unwrap_or(0)
    }

    fn send(&mut self, frames: &[Vec<u8>], beats: &mut Vec<Beat>) -> Result<()> {
        beats.extend(
            frames
                .iter()
                .zip(&mut self.profiles)
                .flat_map(|(frame, profile)| frame_beats(frame, profile)),
        );
        Ok(())
    }

    fn fill(&mut self, beats: &mut Vec<Beat>) {
        beats.extend(idle_beats(1));
    }

    /// The circuit queues three headers and two beats, and only more of them push a superframe out.
    fn fills(&self) -> usize {
        12
    }

    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>) {
        frames.extend(self.listener.packets(beats));
    }
}

struct Bursts {
    phy: Up,
    grants: Box<dyn Iterator<Item = Grant>>,
    driver: Driver,
    input: Vec<Input>,
    calendar: Calendar,
    listener: Listener,
}

impl Bursts {
    fn new(phy: Up) -> Self {
        let (schedule, mut input) = (Schedule::usual(&phy), Vec::new());
        let (grants, calendar) =
            (schedule.grants(phy.link.carriers), Calendar::new(&phy.link, &schedule));
        let driver = Driver::new(&phy.link, &phy.station, &mut input);
        Self { phy, grants, driver, input, calendar, listener: Listener::default() }
    }
}

impl Framing for Bursts {
    fn longest(&self) -> usize {
        self.phy.link.longest_frame(self.phy.profile, self.phy.blocks)
    }

    fn send(&mut self, frames: &[Vec<u8>], beats: &mut Vec<Beat>) -> Result<()> {
        for frame in frames {
            while !self.driver.put(frame, &mut self.input) {
                let now = self.driver.now();
                self.grants
                    .find(|grant| grant.start >= now)
                    .iter()
                    .for_each(|it| self.driver.open(it, &mut self.input));
            }
        }
        beats.extend(self.input.drain(..).map(beat));
        Ok(())
    }

    /// A symbol of silence, a block at a time, since the circuit queues 16 orders.
    fn fill(&mut self, beats: &mut Vec<Beat>) {
        for _ in 0..self.phy.link.carriers.blocks() {
            self.driver.wait(self.driver.now() + 1, &mut self.input);
        }
        beats.extend(self.input.drain(..).map(beat));
    }

    fn fills(&self) -> usize {
        24_usize.div_ceil(self.phy.link.carriers.blocks()) + 10
    }

    fn beat(&mut self, sample: Complex<i16>) -> Beat {
        self.calendar.beat(sample)
    }

    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>) {
        for heard in self.listener.hear(beats) {
            match heard {
                Heard::Packet(frame, failed) => frames.extend((!failed).then_some(frame)),
                Heard::Report(report) => _ = self.calendar.grant_of(&report),
            }
        }
    }
}
