//! Bursts from many modems, each through a path of its own, added up at the head end's antenna.

use airphy_golden::dsp::burst_modulator::RMS;
use airphy_golden::phy::upstream::{Grant, GrantError, Modem, Profile, Upstream};
use airphy_golden::settings::ParamError;
use num_complex::Complex32;

use crate::channel::{Channel, Impairments, MAX_DELAY, Signal, to_float};

/// A burst's signal begins fewer symbols than this before the centre of its first.
pub const RAMP: u64 = 64;

/// The signal of a transmitter of bursts, while it is on.
pub fn full_power(sps: f64, rolloff: f64) -> Signal {
    Signal { rolloff, ..Signal::new(sps, (RMS / 32768.0).powi(2)) }
}

/// The signal that has been sent and not yet taken.
pub struct Air {
    phy: Upstream,
    modem: Modem,
    sps: u64,
    /// The number of the first of `samples`.
    first: u64,
    samples: Vec<Complex32>,
}

impl Air {
    /// Silence, on the channel of `phy` whose modems have stored `profiles`.
    pub fn new(phy: &Upstream, profiles: &[Profile]) -> Result<Self, ParamError> {
        let (modem, sps) = (Modem::new(phy, profiles)?, phy.sps as u64);
        Ok(Self { phy: phy.clone(), modem, sps, first: 0, samples: Vec::new() })
    }

    /// A modem's signal at full power.
    pub fn signal(&self) -> Signal {
        full_power(self.phy.sps, self.phy.rolloff)
    }

    /// Adds the burst of `grant`, after `path`. What falls before the time that was last
    /// [taken](Self::take) is lost.
    pub fn send<F: AsRef<[u8]>>(
        &mut self,
        grant: &Grant,
        frames: impl IntoIterator<Item = F>,
        path: &Impairments,
    ) -> Result<(), GrantError> {
        // A modem that has just been reset sends it as early as it can, which saves the silence.
        let (mut modem, slot) = (self.modem.clone(), self.phy.slot as u64);
        let early = Grant { start: self.phy.first_slot(&grant.station), ..grant.clone() };
        let mut sent = modem.burst(&early, frames)?.samples;
        sent.extend(modem.finish());
        let silent = early.start * slot - grant.station.advance(&self.phy) - RAMP;
        let mut sent: Vec<_> =
            sent.into_iter().skip((silent * self.sps) as usize).map(to_float).collect();
        // What is beyond the channel's longest delay is made up by where the burst is put.
        let beyond = (path.delay - MAX_DELAY).max(0.0).ceil();
        let path = &Impairments { delay: path.delay - beyond, ..path.clone() };
        let more = (path.delay as u64 + RAMP) * self.sps;
        sent.resize(sent.len() + more as usize, Complex32::ZERO);
        let mut arrived = Vec::new();
        Channel::new(path, &self.signal(), grant.start)?.push(&sent, &mut arrived);

        let from =
            (grant.start * slot + silent + beyond as u64) as i64 - (early.start * slot) as i64;
        let from = from * self.sps as i64 - self.first as i64;
        let (lost, from) = ((-from).max(0) as usize, from.max(0) as usize);
        self.samples.resize(self.samples.len().max(from + arrived.len()), Complex32::ZERO);
        let sums = self.samples[from..].iter_mut();
        sums.zip(arrived.into_iter().skip(lost)).for_each(|(sum, sample)| *sum += sample);
        Ok(())
    }

    /// The samples before the last [`RAMP`] symbols before the slot `until`.
    pub fn take(&mut self, until: u64) -> Vec<Complex32> {
        let end = (until * self.phy.slot as u64).saturating_sub(RAMP) * self.sps;
        let count = end.saturating_sub(self.first) as usize;
        self.samples.resize(self.samples.len().max(count), Complex32::ZERO);
        self.first += count as u64;
        self.samples.drain(..count).collect()
    }
}
