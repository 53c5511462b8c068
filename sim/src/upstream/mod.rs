//! Single-carrier bursts on any engine: the upstreams' input, and the output of those and of Mode B.

mod air;
pub mod cell;
mod described;
pub mod ranging;

pub use air::{Air, full_power};
use airphy_golden::phy::ieee80216::mode_b;
use airphy_golden::phy::qam_burst::{Input, Kind};
use airphy_golden::phy::upstream::{Grant, RxPlan, Schedule};
use airphy_golden::sync::burst_carrier::{Expected, Report};
pub use described::{Described, NAMES, read};
use num_complex::Complex;

use crate::design::Beat;
use crate::reception::sample_beat;

/// Whether the receiver of the PHY called `name` reports on bursts.
pub fn has_reports(name: &str) -> bool {
    NAMES.contains(&name) || name == mode_b::NAME
}

/// A transmitter's input beat.
pub fn command_beat((byte, offer): Input) -> Beat {
    Beat { user: offer.user(), ..byte.into() }
}

/// The receiver's input beat.
pub fn input_beat(sample: Complex<i16>, expected: Expected) -> Beat {
    Beat { user: expected.user(), ..sample_beat(sample) }
}

/// Tells the receiver what to expect: a burst is taken for that of the grant whose start is nearest.
pub struct Calendar<'a> {
    plan: &'a RxPlan,
    schedule: &'a Schedule,
    /// The grant in force, and the sample on which the next takes over.
    number: u64,
    expected: Expected,
    until: u64,
    /// The samples so far.
    samples: u64,
}

impl<'a> Calendar<'a> {
    /// For a receiver that is reset at the start of slot 0.
    pub fn new(plan: &'a RxPlan, schedule: &'a Schedule) -> Self {
        Self { plan, schedule, number: 0, expected: Expected::default(), until: 0, samples: 0 }
    }

    /// The symbol on which a grant starts.
    fn start(&self, grant: &Grant) -> f64 {
        grant.start as f64 * self.plan.phy.slot as f64
    }

    /// The next sample's beat.
    #[inline]
    pub fn beat(&mut self, sample: Complex<i16>) -> Beat {
        while self.samples >= self.until {
            self.turn();
        }
        self.samples += 1;
        input_beat(sample, self.expected)
    }

    fn turn(&mut self) {
        let [now, next] = [self.number, self.number + 1].map(|it| self.schedule.grant(it));
        self.expected =
            now.as_ref().map_or(self.expected, |it| self.plan.expected(it.profile, it.slots));
        let front_end = &self.plan.front_end;
        self.until = now.zip(next).map_or(u64::MAX, |(now, next)| {
            let between = (self.start(&now) + self.start(&next)) / 2.0;
            ((between + front_end.found_after() as f64) * front_end.sps) as u64
        });
        self.number += 1;
    }

    /// The number of the grant whose start is nearest to a symbol, and how much later that is.
    pub fn nearest(&self, symbol: f64) -> (u64, f64) {
        let late =
            |number| self.schedule.grant(number).map_or(f64::MAX, |it| symbol - self.start(&it));
        let mut number = self.number.saturating_sub(1);
        while number > 0 && late(number - 1).abs() <= late(number).abs() {
            number -= 1;
        }
        (number, late(number))
    }
}

/// A frame, or without frames the data of a code word.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Packet {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// They are not to be trusted.
    pub failed: bool,
}

/// All that the receiver gave for one burst.
#[derive(Clone, Debug)]
pub struct Burst {
    /// What it held.
    pub packets: Vec<Packet>,
    /// How it was received.
    pub report: Report,
}

/// Gathers the receiver's output.
#[derive(Default)]
pub struct Listener {
    open: Vec<u8>,
    packets: Vec<Packet>,
}

impl Listener {
    /// Takes output, and gives the good frames of the bursts that it ends.
    pub fn frames(&mut self, beats: &[Beat]) -> impl Iterator<Item = Vec<u8>> + use<> {
        let packets = self.hear(beats).into_iter().flat_map(|burst| burst.packets);
        packets.filter(|packet| !packet.failed).map(|packet| packet.bytes)
    }

    /// Takes output, and gives the bursts that it ends.
    pub fn hear(&mut self, beats: &[Beat]) -> Vec<Burst> {
        let mut bursts = Vec::new();
        for beat in beats {
            self.open.push(beat.data as u8);
            if !beat.last {
                continue;
            }
            let bytes = std::mem::take(&mut self.open);
            match bytes.first_chunk().filter(|_| beat.user == Kind::Report as u64) {
                Some(report) => bursts.push(Burst {
                    packets: std::mem::take(&mut self.packets),
                    report: Report::from_bytes(report),
                }),
                None => self.packets.push(Packet { bytes, failed: beat.user != Kind::Data as u64 }),
            }
        }
        bursts
    }
}
