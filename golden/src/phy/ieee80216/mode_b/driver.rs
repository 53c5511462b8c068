//! The MAC's side of the transmitter: frames to its input.

use super::control::{self, ENTRY_BYTES, Header, WORD_SLOTS};
use super::{Duplex, ModeB, Power, opcode};
use crate::dsp::burst_modulator::ModulatorPlan;
use crate::framing::ethernet::{MAC_OVERHEAD, MAX_FRAME};
use crate::phy::qam_burst::{Input, write_command, write_data};

/// What does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// The messages for all terminals.
    #[error("the MAC control word holds one message of 13 bytes")]
    Control,
    /// The groups' loads.
    #[error("the groups need more slots than a frame has for the downstream")]
    Full,
}

/// Makes a transmitter's input, and refuses what that would have to drop.
#[derive(Clone, Debug)]
pub struct Driver {
    phy: ModeB,
    /// The symbols by which the filters look ahead, and those within which they fall silent.
    delay: u64,
    ramp: u64,
    frames: u64,
}

impl Driver {
    /// A driver that has appended the silence before the first frame.
    pub fn new(phy: &ModeB, plan: &ModulatorPlan, out: &mut Vec<Input>) -> Self {
        let (delay, ramp) = (plan.delay() as u64, plan.ramp() as u64);
        let driver = Self { phy: phy.clone(), delay, ramp, frames: 0 };
        driver.idle(out);
        driver
    }

    /// The frames so far.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Sends a frame with a `message` for all terminals, which may be empty, and with these Ethernet
    /// frames in each group.
    pub fn frame<F: AsRef<[u8]>>(
        &mut self,
        message: &[u8],
        loads: &[impl AsRef<[F]>],
        out: &mut Vec<Input>,
    ) -> Result<(), FrameError> {
        let size = |frame: &[u8]| match frame.len() {
            0 => 0,
            length @ ..=MAX_FRAME => length + MAC_OVERHEAD,
            _ => u32::MAX as usize,
        };
        if size(message) > self.phy.coding.capacity(control::FORMAT, WORD_SLOTS) {
            return Err(FrameError::Control);
        }
        let sizes = loads.iter().map(|load| load.as_ref().iter().map(|it| size(it.as_ref())).sum());
        let entries = self.phy.layout(&sizes.collect::<Vec<_>>()).ok_or(FrameError::Full)?;
        entries.iter().for_each(|it| write_command(opcode::ENTRY, it.word(), ENTRY_BYTES, out));
        let header = Header {
            number: self.frames as u8,
            has_equal_peak: self.phy.settings.power == Power::Peak,
            slots: self.phy.slots,
            more: false,
        };
        let start = u64::from(self.phy.start(self.frames) as u32);
        write_command(opcode::FRAME, header.word() << 32 | start, 7, out);
        write_data(message, out);
        for entry in entries {
            write_command(opcode::NEXT, 0, 0, out);
            let frames = loads.get(entry.number).map_or(&[][..], AsRef::as_ref);
            frames.iter().for_each(|frame| write_data(frame.as_ref(), out));
        }
        let fills = self.phy.settings.duplex == Duplex::Fdd;
        write_command(if fills { opcode::FILL } else { opcode::END }, 0, 0, out);
        self.frames += 1;
        Ok(())
    }

    /// Sends a frame with as many of the `waiting` Ethernet frames as it [holds](ModeB::deal), and
    /// returns their number.
    pub fn deal(&mut self, waiting: &[Vec<u8>], out: &mut Vec<Input>) -> usize {
        let (lengths, mut rest): (Vec<_>, _) = (waiting.iter().map(Vec::len).collect(), waiting);
        let share = |count| rest.split_off(..count).unwrap_or_default();
        let loads: Vec<_> = self.phy.deal(&lengths).into_iter().map(share).collect();
        self.frame(&[], &loads, out).expect("they were dealt so as to fit");
        waiting.len() - rest.len()
    }

    /// Sends the silence up to the next frame, which otherwise comes with that.
    pub fn idle(&self, out: &mut Vec<Input>) {
        write_command(opcode::IDLE, u64::from(self.phy.start(self.frames) as u32), 4, out);
    }

    /// Sends silence until the samples of all frames so far are out, and their ramp. No frame can
    /// follow that.
    pub fn finish(&self, out: &mut Vec<Input>) {
        let end = self.phy.start(self.frames) + self.delay + self.ramp;
        write_command(opcode::IDLE, u64::from(end as u32), 4, out);
    }
}
