//! The MAC's part at the head end: it tells the receiver of each grant in time.

use std::collections::VecDeque;
use std::iter::Peekable;

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::grant::{Grant, Schedule};
use airphy_golden::sync::pilot_ofdm::report::Report;
use num_complex::Complex;

use crate::design::Beat;
use crate::reception::sample_beat;

/// Puts the grants of a schedule beside the samples.
pub struct Calendar {
    link: Link,
    grants: Peekable<Box<dyn Iterator<Item = Grant>>>,
    /// Those whose report has not come.
    given: VecDeque<Grant>,
    samples: u64,
}

impl Calendar {
    /// For a signal whose first sample starts symbol 0.
    pub fn new(link: &Link, schedule: &Schedule) -> Self {
        let grants = schedule.grants(link.carriers).peekable();
        Self { link: link.clone(), grants, given: VecDeque::new(), samples: 0 }
    }

    /// The receiver's next input. A grant comes as its first symbol begins.
    #[inline]
    pub fn beat(&mut self, sample: Complex<i16>) -> Beat {
        let (carriers, length) = (self.link.carriers, self.link.symbol_samples() as u64);
        let blocks = carriers.blocks() as u64;
        let due = self.grants.next_if(|grant| grant.start / blocks * length <= self.samples);
        self.given.extend(due);
        self.samples += 1;
        Beat { user: due.map_or(0, |grant| grant.word(carriers)), ..sample_beat(sample) }
    }

    /// The grant that `report` answers.
    pub fn grant_of(&mut self, report: &Report) -> Option<Grant> {
        let mut given = std::iter::from_fn(|| self.given.pop_front());
        given.find(|grant| grant.word(self.link.carriers) as u16 == report.start)
    }
}
