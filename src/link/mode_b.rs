//! Ethernet frames in the frames of 802.16.1's Mode B.

use airphy_golden::phy::ieee80216::SLOT;
use airphy_golden::phy::ieee80216::mode_b::{Driver, ModeB};
use airphy_golden::phy::qam_burst::Input;
use airphy_sim::catalogue::mode_b::Rx;
use airphy_sim::design::Beat;
use airphy_sim::upstream::{Listener, command_beat};
use anyhow::Result;

use super::path::Framing;

pub(super) struct Frames {
    driver: Driver,
    offered: Vec<Input>,
    longest: usize,
    fills: usize,
    listener: Listener,
}

impl Frames {
    pub fn new(phy: ModeB) -> Result<Self> {
        let (plan, mut offered) = (phy.modulator()?, Vec::new());
        let driver = Driver::new(&phy, &plan, &mut offered);
        let (longest, samples) = (phy.longest(), SLOT * phy.slots * plan.sps());
        // An idle TDD frame is so short that the circuit queues several.
        let fills = 6 + Rx::of(phy)?.flush() / samples;
        Ok(Self { driver, offered, longest, fills, listener: Listener::default() })
    }
}

impl Framing for Frames {
    fn longest(&self) -> usize {
        self.longest
    }

    fn send(&mut self, mut frames: &[Vec<u8>], beats: &mut Vec<Beat>) -> Result<()> {
        while !frames.is_empty() {
            frames = &frames[self.driver.deal(frames, &mut self.offered)..];
        }
        beats.extend(self.offered.drain(..).map(command_beat));
        Ok(())
    }

    fn fill(&mut self, beats: &mut Vec<Beat>) {
        self.driver.deal(&[], &mut self.offered);
        beats.extend(self.offered.drain(..).map(command_beat));
    }

    fn fills(&self) -> usize {
        self.fills
    }

    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>) {
        frames.extend(self.listener.frames(beats));
    }
}
