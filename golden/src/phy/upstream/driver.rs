//! The MAC's side of the transmitter: grants and payload to its input.

use num_complex::Complex;

use super::command::Command;
use super::{Grant, Profile, Station, Upstream, UpstreamTx};
use crate::dsp::burst_modulator::ModulatorPlan;
use crate::framing::ethernet::MAX_FRAME;
use crate::phy::qam_burst::{Input, Stages, write_data};
use crate::settings::ParamError;

/// The most symbols of silence that one command asks for, which bounds the output of one beat.
const IDLE_STEP: u64 = 1024;

/// A grant that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GrantError {
    /// Its station's parameters are wrong.
    #[error(transparent)]
    Parameter(#[from] ParamError),
    /// It names no stored profile.
    #[error("there is no profile {0}")]
    Profile(usize),
    /// It has no room for a code word.
    #[error("it holds no data after the preamble; give it {0} slots or more")]
    Short(usize),
    /// With its ranging offset, it begins before the signal does or before the last burst's end.
    #[error("it begins {0} symbols too early; start it later, or lower its ranging offset")]
    Early(u64),
    /// The payload is more than it holds.
    #[error("it holds only {0} bytes; give it more slots")]
    Full(usize),
}

/// Makes a transmitter's input, and refuses what that would have to drop.
#[derive(Clone, Debug)]
pub struct Driver {
    phy: Upstream,
    plan: ModulatorPlan,
    profiles: Vec<Profile>,
    station: Option<Station>,
    now: u64,
    /// The symbol by which the last grant, and its burst's ramp, are over.
    end: u64,
    /// The bytes that the open grant still holds.
    room: usize,
}

impl Driver {
    /// A driver that has appended the commands which set the channel and store the `profiles`.
    pub fn new(
        phy: &Upstream,
        plan: &ModulatorPlan,
        profiles: &[Profile],
        out: &mut Vec<Input>,
    ) -> Self {
        let profiles = profiles[..profiles.len().min(phy.standard.profiles())].to_vec();
        let (rate, slot) = (phy.standard.rate() as u8, phy.unit().ilog2() as u8);
        Command::Channel { rate, slot }.write(out);
        for (place, profile) in (0..).zip(&profiles) {
            Command::Profile(place, profile.clone()).write(out);
            profile.preamble.iter().for_each(|&label| Command::Label(label).write(out));
        }
        let (phy, now) = (phy.clone(), plan.delay() as u64);
        Self { phy, plan: plan.clone(), profiles, station: None, now, end: 0, room: 0 }
    }

    /// The symbol up to which the transmitter has been told what to send.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// The symbol on which the burst of `grant` begins, if the transmitter is free by then.
    pub fn start_of(&self, grant: &Grant) -> Result<u64, GrantError> {
        let nominal = grant.start * self.phy.slot as u64;
        let advance = grant.station.advance(&self.phy);
        match (self.now + advance).checked_sub(nominal) {
            Some(early @ 1..) => Err(GrantError::Early(early)),
            _ => Ok(nominal - advance),
        }
    }

    /// Ends the open grant, and asks for some more of the silence before the symbol `until`.
    /// Returns whether there is still more.
    pub fn idle(&mut self, until: u64, out: &mut Vec<Input>) -> bool {
        if self.now < until {
            (self.now, self.room) = (until.min(self.now + IDLE_STEP), 0);
            Command::Idle(self.now as u32).write(out);
        }
        self.now < until
    }

    /// Ends the open grant, and opens `grant`.
    pub fn open(&mut self, grant: &Grant, out: &mut Vec<Input>) -> Result<(), GrantError> {
        let profile = self.profiles.get(grant.profile).ok_or(GrantError::Profile(grant.profile))?;
        let load = self.phy.load(profile, grant.slots);
        if load.data_bytes == 0 {
            return Err(GrantError::Short(self.phy.slots_for(profile, 1)));
        }
        let symbols = profile.preamble.len() + load.symbols;
        let changes = match self.station.as_ref() == Some(&grant.station) {
            true => Vec::new(),
            false => grant.station.commands(&self.phy, &self.plan)?,
        };
        let start = self.start_of(grant)?;
        // The circuit takes the changes in while it counts the silence.
        while self.idle(start, out) {}
        changes.iter().for_each(|command| command.write(out));
        let (profile, units) = (grant.profile as u8, (self.phy.slot / self.phy.unit()) as u32);
        let (first, slots) = ((grant.start as u32).wrapping_mul(units), grant.slots * units);
        Command::Grant { profile, start: first, slots }.write(out);
        self.station = Some(grant.station.clone());
        (self.now, self.room) = (start + symbols as u64, load.data_bytes);
        let granted = grant.slots as usize * self.phy.slot;
        self.end = start + granted.max(symbols + self.plan.ramp()) as u64;
        Ok(())
    }

    /// The longest frame, or the most bytes, that the open grant still holds.
    pub fn room(&self) -> usize {
        self.room.saturating_sub(self.phy.payload.overhead()).min(MAX_FRAME)
    }

    /// Puts a frame, or bytes, into the open grant.
    pub fn put(&mut self, bytes: &[u8], out: &mut Vec<Input>) -> Result<(), GrantError> {
        if bytes.len() > self.room() {
            return Err(GrantError::Full(self.room()));
        } else if !bytes.is_empty() {
            self.room -= bytes.len() + self.phy.payload.overhead();
            write_data(bytes, out);
        }
        Ok(())
    }

    /// Ends the open grant.
    pub fn close(&mut self, out: &mut Vec<Input>) {
        self.room = 0;
        Command::End.write(out);
    }

    /// Ends the open grant, and sends silence until the samples before the symbol `until` are out.
    /// The filters look ahead, so the next burst can begin no sooner than their delay after that.
    pub fn run_to(&mut self, until: u64, out: &mut Vec<Input>) {
        self.close(out);
        while self.idle(until + self.plan.delay() as u64, out) {}
    }

    /// Runs to the end of the last grant, and of its burst's ramp.
    pub fn finish(&mut self, out: &mut Vec<Input>) {
        self.run_to(self.end, out);
    }
}

/// A [`Driver`] with the model behind it.
#[derive(Clone, Debug)]
pub struct Modem {
    driver: Driver,
    tx: UpstreamTx,
    input: Vec<Input>,
}

impl Modem {
    /// A modem on the channel of `phy` that has stored `profiles`.
    pub fn new(phy: &Upstream, profiles: &[Profile]) -> Result<Self, ParamError> {
        let (plan, mut input) = (phy.modulator()?, Vec::new());
        let driver = Driver::new(phy, &plan, profiles, &mut input);
        Ok(Self { driver, tx: UpstreamTx::new(phy, &plan), input })
    }

    /// Sends the silence before `grant`, and its burst with these `frames` or runs of bytes.
    /// The burst's last samples come with what follows it.
    pub fn burst<F: AsRef<[u8]>>(
        &mut self,
        grant: &Grant,
        frames: impl IntoIterator<Item = F>,
    ) -> Result<Stages, GrantError> {
        self.driver.open(grant, &mut self.input)?;
        for frame in frames {
            self.driver.put(frame.as_ref(), &mut self.input)?;
        }
        self.driver.close(&mut self.input);
        Ok(self.work())
    }

    /// The samples of [`Driver::run_to`].
    pub fn run_to(&mut self, until: u64) -> Vec<Complex<i16>> {
        self.driver.run_to(until, &mut self.input);
        self.work().samples
    }

    /// The samples of [`Driver::finish`].
    pub fn finish(&mut self) -> Vec<Complex<i16>> {
        self.run_to(self.driver.end)
    }

    fn work(&mut self) -> Stages {
        self.input.drain(..).for_each(|beat| self.tx.push(beat));
        std::mem::take(&mut self.tx.emitter.stages)
    }
}
