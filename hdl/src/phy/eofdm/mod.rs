//! EOFDM, the PHY proposed for IEEE 802.16.3. Clauses are that proposal's.

pub mod rx;
pub mod tx;

use airphy_golden::phy::eofdm::profile::{WORD, strength};
use airphy_golden::phy::eofdm::{Profile, Profiles};

use crate::prelude::*;

/// A value of so many `bits` for each profile.
fn by_profile(profiles: &Profiles, bits: usize, value: impl Fn(Profile) -> usize) -> Table {
    Table::new(bits, profiles.0.map(|profile| value(profile) as i64))
}

/// The convolutional cores' code for each profile's rate, or 0 if it has none.
fn rates(profiles: &Profiles) -> Table {
    by_profile(profiles, 3, |profile| profile.rate.map_or(0, |rate| rate.code().into()))
}

/// T for each length of a code word.
fn strengths() -> Table {
    Table::new(5, (0..=WORD).map(|n| strength(n) as i64))
}

/// The randomiser's next eight bits (2.5.3).
#[derive(LogicBlock)]
struct Sequence {
    pub clock: Signal<In, Clock>,
    /// Starts again, whatever else is asked.
    pub restart: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub octet: Bus<Out>,
    seed: Const<usize>,
    stages: Reg,
}

impl Default for Sequence {
    fn default() -> Self {
        let seed = usize::from(airphy_golden::framing::randomizer::SEED);
        Self {
            clock: Signal::default(),
            restart: Signal::default(),
            step: Signal::default(),
            octet: Bus::new(8),
            seed: Const(seed),
            stages: Reg::with_init(15, seed),
        }
    }
}

impl Logic for Sequence {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stages);
        self.octet.next = (self.stages.q.val() ^ self.stages.q.val() >> 1).get_bits::<8>(6);
        if self.restart.val() {
            self.stages.d.next = self.seed.val().into();
        } else if self.step.val() {
            self.stages.d.next = self.stages.q.val() << 8 | self.octet.val();
        }
    }
}
