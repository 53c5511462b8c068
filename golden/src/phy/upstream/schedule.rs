//! Who sends when. The MAC that would decide this is not built here.

use super::{Profile, Station};

/// Slots for one burst.
#[derive(Clone, Debug, PartialEq)]
pub struct Grant {
    /// The first of them.
    pub start: u64,
    /// How many, from 1.
    pub slots: u32,
    /// The burst's place in the [`profiles`](Schedule::profiles).
    pub profile: usize,
    /// The sender's own parameters for it, which a receiver does not need.
    pub station: Station,
}

/// A fixed row of grants.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    /// At least one, and no more than a transmitter stores.
    pub profiles: Vec<Profile>,
    /// The grants, in the order of time.
    pub grants: Vec<Grant>,
    /// The slots after which they come again, if they do.
    pub period: Option<u64>,
}

impl Schedule {
    /// The grant of this `number`, counted from 0 through every period.
    pub fn grant(&self, number: u64) -> Option<Grant> {
        let count = self.grants.len() as u64;
        let shift = match number.checked_div(count)? {
            0 => 0,
            round => round * self.period?,
        };
        let grant = &self.grants[(number % count) as usize];
        Some(Grant { start: grant.start + shift, ..grant.clone() })
    }
}
