//! Frames on F.1499's upstream. There is no MAC: one modem owns a fixed row of equal grants, and
//! leaves those silent for which it has nothing.

use airphy_golden::framing::ethernet::{MAC_OVERHEAD, MAX_FRAME};
use airphy_golden::phy::f1499_up::command::Input;
use airphy_golden::phy::f1499_up::rx::RxPlan;
use airphy_golden::phy::f1499_up::{Driver, F1499Up, F1499UpSettings, Grant};
use airphy_golden::sync::burst_carrier::Expected;
use airphy_sim::catalogue::f1499_up_tx;
use airphy_sim::design::Beat;
use airphy_sim::upstream::{Listener, input_beat};
use anyhow::Result;
use num_complex::Complex;

use super::path::Framing;

/// A fill is so many commands for so many silent symbols. The circuit queues 256 commands, and
/// only more of them push a burst out, so each is short.
const COMMANDS: usize = 64;
const SYMBOLS: u64 = 8;
/// These outlast that queue, the channel and the receiver's decoder.
const FILLS: usize = 24;

pub(super) struct Grants {
    driver: Driver,
    offered: Vec<Input>,
    /// The first grant that has not been used.
    next: Grant,
    longest: usize,
    expected: Expected,
    listener: Listener,
}

impl Grants {
    pub fn new(settings: &F1499UpSettings) -> Result<Self> {
        let (phy, mut offered) = (F1499Up::new(settings)?, Vec::new());
        let mut schedule = phy.schedule();
        let bytes = phy.codewords(&phy.profile, phy.slots).data_bytes();
        Ok(Self {
            driver: Driver::new(&phy, &phy.modulator()?, &schedule.profiles, &mut offered),
            offered,
            next: schedule.grants.remove(0),
            longest: bytes.saturating_sub(MAC_OVERHEAD).min(MAX_FRAME),
            expected: RxPlan::new(&phy, &schedule.profiles)?.usual(),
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
        beats.extend(self.offered.drain(..).map(f1499_up_tx::beat));
        Ok(())
    }

    fn fill(&mut self, beats: &mut Vec<Beat>) {
        for _ in 0..COMMANDS {
            self.driver.idle(self.driver.now() + SYMBOLS, &mut self.offered);
        }
        beats.extend(self.offered.drain(..).map(f1499_up_tx::beat));
    }

    fn fills(&self) -> usize {
        FILLS
    }

    fn beat(&mut self, sample: Complex<i16>) -> Beat {
        input_beat(sample, self.expected)
    }

    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>) {
        let packets = self.listener.hear(beats).into_iter().flat_map(|burst| burst.packets);
        frames.extend(packets.filter(|packet| !packet.failed).map(|packet| packet.bytes));
    }
}
