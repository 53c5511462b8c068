//! Errors, and how far their rate can be trusted.

use std::iter::Sum;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The packets in a batch. One burst of channel errors spoils at most 12 behind an interleaver.
pub(super) const BATCH: u64 = 32;
/// The normal distribution's 97.5th percentile.
const Z: f64 = 1.959_964;

/// What one or more trials counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// Bits sent.
    pub bits: u64,
    /// Bits that were wrong, and half of each missing packet's.
    pub bit_errors: u64,
    /// Packets sent.
    pub packets: u64,
    /// Packets that were wrong, flagged or missing.
    pub packet_errors: u64,
    /// Packets that never came, or could not be recognised.
    pub missing_packets: u64,
    /// The sum over batches of the square of their bit errors, and of their packet errors.
    #[serde(skip)]
    pub(super) squares: [u64; 2],
}

impl Counts {
    pub(super) fn to_array(self) -> [u64; 7] {
        let Self { bits, bit_errors, packets, packet_errors, missing_packets, squares } = self;
        [packets, packet_errors, missing_packets, bits, bit_errors, squares[0], squares[1]]
    }

    pub(super) fn from_array(array: [u64; 7]) -> Self {
        let [packets, packet_errors, missing_packets, bits, bit_errors, squares @ ..] = array;
        Self { bits, bit_errors, packets, packet_errors, missing_packets, squares }
    }
}

impl<'a> Sum<&'a Counts> for Counts {
    fn sum<I: Iterator<Item = &'a Self>>(trials: I) -> Self {
        let add = |sum: [u64; 7], more: [u64; 7]| {
            std::array::from_fn(|at| sum[at].saturating_add(more[at]))
        };
        Self::from_array(trials.map(|trial| trial.to_array()).fold([0; 7], add))
    }
}

/// How one trial went.
#[derive(Clone, Debug, Default)]
pub struct Course {
    /// Its counts.
    pub counts: Counts,
    /// The beats that the receiver took.
    pub samples: u64,
    /// From the first packet that was in error to the last.
    pub spoilt: Range<u64>,
}

/// Counts a trial's packets, in order.
pub(super) struct Tally {
    bits: u64,
    counts: Counts,
    /// The bit errors and the packet errors in the open batch.
    batch: [u64; 2],
    spoilt: Range<u64>,
}

impl Tally {
    /// For packets of `bits` each.
    pub fn new(bits: u64) -> Self {
        Self { bits, counts: Counts::default(), batch: [0; 2], spoilt: 0..0 }
    }

    pub fn packets(&self) -> u64 {
        self.counts.packets
    }

    pub fn arrived(&mut self, bit_errors: u64, flagged: bool) {
        let (number, is_wrong) = (self.counts.packets, flagged || bit_errors > 0);
        if is_wrong {
            self.spoilt =
                if self.spoilt.is_empty() { number } else { self.spoilt.start }..number + 1;
        }
        self.counts.packets += 1;
        self.batch[0] += bit_errors;
        self.batch[1] += u64::from(is_wrong);
        if self.counts.packets.is_multiple_of(BATCH) {
            self.close_batch();
        }
    }

    /// Counts packets as missing, until there are `packets` in all.
    pub fn miss_until(&mut self, packets: u64) {
        for _ in self.counts.packets..packets {
            self.counts.missing_packets += 1;
            self.arrived(self.bits / 2, true);
        }
    }

    fn close_batch(&mut self) {
        let batch = std::mem::take(&mut self.batch);
        self.counts.bit_errors += batch[0];
        self.counts.packet_errors += batch[1];
        for (sum, errors) in self.counts.squares.iter_mut().zip(batch) {
            *sum = sum.saturating_add(errors * errors);
        }
    }

    /// Ends a trial in which `packets` were sent, as so many `samples`.
    pub fn finish(mut self, packets: u64, samples: u64) -> Course {
        self.miss_until(packets);
        self.close_batch();
        let counts = Counts { bits: packets * self.bits, ..self.counts };
        Course { counts, samples, spoilt: self.spoilt }
    }
}

/// The bits in which two runs of bytes differ.
pub(super) fn distance(sent: &[u8], received: &[u8]) -> u64 {
    match sent == received {
        true => 0,
        false => sent.iter().zip(received).map(|(a, b)| u64::from((a ^ b).count_ones())).sum(),
    }
}

/// A rate, with its 95 % confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Interval {
    /// Errors over all.
    pub rate: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end. Without errors, it is the one-sided bound for whole packets.
    pub high: f64,
}

impl Interval {
    pub(super) fn of_bits(trials: &[Counts]) -> Self {
        Self::new(trials, |counts| [counts.bit_errors, counts.bits, counts.squares[0]])
    }

    pub(super) fn of_packets(trials: &[Counts]) -> Self {
        Self::new(trials, |counts| [counts.packet_errors, counts.packets, counts.squares[1]])
    }

    /// Wilson's interval. Errors come in bursts, so it is taken for as many independent draws as
    /// would give the variance that is seen between batches or between trials, if that is more.
    fn new(trials: &[Counts], pick: impl Fn(&Counts) -> [u64; 3]) -> Self {
        let total: Counts = trials.iter().sum();
        let ([errors, draws, squares], packets) =
            (pick(&total).map(|count| count as f64), total.packets as f64);
        if errors == 0.0 {
            return Self { rate: 0.0, low: 0.0, high: -(0.05f64.ln() / packets).exp_m1() };
        }
        let rate = errors / draws;
        let batches = (packets / BATCH as f64).max(1.0);
        let between_batches = squares - errors * errors / batches;
        let excess = |trial| pick(trial)[0] as f64 - rate * pick(trial)[1] as f64;
        let between_trials: f64 = trials.iter().map(|trial| excess(trial).powi(2)).sum();
        let burst = between_batches.max(between_trials) / (errors * (1.0 - rate)).max(1.0);
        let weight = Z * Z * burst.max(1.0) / draws;
        let centre = rate + weight / 2.0;
        let reach = (weight * (rate * (1.0 - rate) + weight / 4.0)).sqrt();
        let end = |end: f64| end / (1.0 + weight);
        Self {
            rate,
            low: end(centre - reach).min(rate),
            high: end(centre + reach).clamp(rate, 1.0),
        }
    }
}
