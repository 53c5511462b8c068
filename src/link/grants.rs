//! Frames on an upstream. There is no MAC: one modem owns a fixed row of equal grants, and
//! leaves those silent for which it has nothing.

use airphy_golden::framing::ethernet::MAX_FRAME;
use airphy_golden::phy::qam_burst::Input;
use airphy_golden::phy::upstream::{Driver, Grant, RxPlan, Upstream};
use airphy_golden::sync::burst_carrier::Expected;
use airphy_sim::catalogue::upstream_rx::Rx;
use airphy_sim::design::Beat;
use airphy_sim::upstream::{Listener, command_beat, input_beat};
use anyhow::Result;
use num_complex::Complex;

use super::path::Framing;

/// A fill is so many commands for so many silent symbols. The circuit queues up to 512 commands, and
/// only more of them push a burst out, so each is short.
const COMMANDS: usize = 64;
const SYMBOLS: u64 = 8;
/// These outlast those queues and the channel.
const FILLS: usize = 24;

pub(super) struct Grants {
    driver: Driver,
    offered: Vec<Input>,
    /// The first grant that has not been used.
    next: Grant,
    longest: usize,
    fills: usize,
    expected: Expected,
    listener: Listener,
}

impl Grants {
    pub fn new(phy: &Upstream) -> Result<Self> {
        let (mut schedule, mut offered) = (phy.schedule(), Vec::new());
        let receiver: Rx = RxPlan::new(phy, &schedule.profiles)?.into();
        Ok(Self {
            driver: Driver::new(phy, &phy.modulator()?, &schedule.profiles, &mut offered),
            offered,
            next: schedule.grants.remove(0),
            longest: phy.room().min(MAX_FRAME),
            fills: FILLS + receiver.flush() / (COMMANDS * SYMBOLS as usize * phy.sps as usize),
            expected: receiver.plan.usual(),
            listener: Listener::default(),
        })
    }
}

impl Framing for Grants {
    fn longest(&self) -> usize {
        self.longest
    }

    fn send(&mut self, frames: &[Vec<u8>], beats: &mut Vec<Beat>) -> Result<()> {
        for frame in frames {
            if frame.len() > self.driver.room() {
                while self.driver.start_of(&self.next).is_err() {
                    self.next.start += u64::from(self.next.slots);
                }
                self.driver.open(&self.next, &mut self.offered)?;
            }
            self.driver.put(frame, &mut self.offered)?;
        }
        self.driver.close(&mut self.offered);
        beats.extend(self.offered.drain(..).map(command_beat));
        Ok(())
    }

    fn fill(&mut self, beats: &mut Vec<Beat>) {
        for _ in 0..COMMANDS {
            self.driver.idle(self.driver.now() + SYMBOLS, &mut self.offered);
        }
        beats.extend(self.offered.drain(..).map(command_beat));
    }

    fn fills(&self) -> usize {
        self.fills
    }

    fn beat(&mut self, sample: Complex<i16>) -> Beat {
        input_beat(sample, self.expected)
    }

    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>) {
        frames.extend(self.listener.frames(beats));
    }
}
