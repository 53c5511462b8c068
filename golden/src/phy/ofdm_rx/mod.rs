//! The receivers of HIPERLAN/2 and 802.11a, behind the burst OFDM front end.
//!
//! Both have one decoder: soft bits, the de-interleaver, depuncturing and the Viterbi decoder. They
//! differ in how they learn what to do with each symbol, and in what they make of the bits.

pub mod decoder;
pub mod demapper;
pub mod hiperlan2;
pub mod ieee80211a;
pub mod reading;
pub mod strength;

use crate::sync::burst_ofdm::Burst;

/// A byte from a receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Received {
    /// `tdata`.
    pub byte: u8,
    /// `tlast`: it ends its burst.
    pub last: bool,
    /// `tuser`.
    pub user: u64,
    /// When the circuit gives it, if sample 0 reaches the front end on clock 0 and nothing stalls.
    pub clock: u64,
}

/// What the front end saw of a burst, as the top of `tuser` holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arrival {
    /// Bits 34 to 26: [`Burst::level`].
    pub level: u16,
    /// Bits 43 to 35: [`Burst::noise`].
    pub noise: u16,
    /// Bits 63 to 44: the samples at 20 MS/s from reset to the end of the C field, modulo 2²⁰.
    pub position: u32,
}

impl Arrival {
    /// Its lowest bit in `tuser`.
    pub const USER_AT: usize = 26;
    /// The bits of `level`, and of `noise`.
    pub const LEVEL_BITS: usize = 9;
    /// The bits of `position`.
    pub const POSITION_BITS: usize = 20;

    fn of(burst: &Burst) -> Self {
        let position = (burst.end_of_training % (1 << Self::POSITION_BITS)) as u32;
        Self { level: burst.level, noise: burst.noise, position }
    }

    fn user(self) -> u64 {
        let above = u64::from(self.position) << Self::LEVEL_BITS | u64::from(self.noise);
        (above << Self::LEVEL_BITS | u64::from(self.level)) << Self::USER_AT
    }

    /// The arrival in this `tuser`.
    pub fn from_user(user: u64) -> Self {
        let field = |number| user >> (Self::USER_AT + number * Self::LEVEL_BITS);
        let [level, noise] = [0, 1].map(|number| field(number) as u16 % (1 << Self::LEVEL_BITS));
        Self { level, noise, position: field(2) as u32 }
    }

    /// The burst, without its frequency, given the `samples` at 20 MS/s that have been sent by now.
    pub fn burst(self, samples: u64) -> Burst {
        let since = samples.wrapping_sub(self.position.into()) % (1 << Self::POSITION_BITS);
        let end_of_training = samples.saturating_sub(since);
        Burst { end_of_training, level: self.level, noise: self.noise, frequency: 0 }
    }
}

/// What both receivers show on their status ports.
#[derive(Clone, Copy, Debug, Default)]
struct Found {
    bursts: u32,
    latest: Option<Burst>,
}

impl Found {
    fn begin(&mut self, burst: &Burst) {
        *self = Self { bursts: self.bursts.wrapping_add(1), latest: Some(*burst) };
    }

    fn arrival(self) -> Arrival {
        self.latest.as_ref().map(Arrival::of).unwrap_or_default()
    }

    fn ports(self) -> Vec<(&'static str, u64)> {
        let frequency = self.latest.map_or(0, |burst| burst.frequency as u16);
        vec![("bursts", self.bursts.into()), ("frequency", frequency.into())]
    }
}
