//! The parameters of an upstream's receiver.

use super::{Profile, Standard, Upstream};
use crate::settings::{ParamError, in_range};
use crate::sync::burst_carrier::{self, BurstPlan, Expected};

/// The symbols that the front end needs between two bursts.
const LEAST_GUARD: usize = 5;

/// A validated receiver.
#[derive(Clone, Debug)]
pub struct RxPlan {
    /// Its front end.
    pub front_end: BurstPlan,
    /// The profiles, among which each burst's [`Expected`] chooses.
    pub profiles: Vec<Profile>,
    /// The channel.
    pub phy: Upstream,
}

impl RxPlan {
    /// A receiver for bursts of these `profiles` on the channel of `phy`.
    pub fn new(phy: &Upstream, profiles: &[Profile]) -> Result<Self, ParamError> {
        in_range("profiles", profiles.len(), 1..=phy.standard.profiles())?;
        in_range("spread", phy.spread, 0.0..=30.0)?;
        if let Some(profile) = profiles.iter().find(|profile| profile.guard < LEAST_GUARD) {
            let fix =
                format!("the receiver needs {LEAST_GUARD} or more; send and receive with that");
            return Err(ParamError::new("guard", profile.guard, fix));
        }
        let seen = |profile: &Profile| {
            burst_carrier::Profile::new(profile.format.modulation, profile.preamble_points())
        };
        let mut front_end =
            BurstPlan::new(profiles.iter().map(seen).collect(), phy.rolloff, phy.sps)?;
        front_end.input.invert = phy.station.invert;
        // Without the scrambler, a burst's fill is DC.
        front_end.input.corrects = phy.iq_correction && profiles.iter().all(|it| it.seed != 0);
        if let Standard::Ieee80216(coding) = phy.standard {
            profiles.iter().try_for_each(|profile| coding.check(profile.format))?;
            front_end = BurstPlan { in_slots: true, ..front_end.at_full_speed() };
        }
        Ok(Self { front_end, profiles: profiles.to_vec(), phy: phy.clone() })
    }

    /// The profile of this number.
    pub fn profile(&self, number: usize) -> &Profile {
        &self.profiles[number.min(self.profiles.len() - 1)]
    }

    /// What to expect in a grant of so many `slots` with the `profile` of this number.
    pub fn expected(&self, profile: usize, slots: u32) -> Expected {
        Expected { profile, length: self.phy.load(self.profile(profile), slots).length }
    }

    /// What to expect in the equal grants of the settings.
    pub fn usual(&self) -> Expected {
        self.expected(0, self.phy.slots)
    }
}
