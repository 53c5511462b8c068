//! What the head end learns of an upstream burst (3.4.1).

use super::filters::{Filters, TAPS};
use super::ranger::lead;
use super::window::RAISED;
use super::{DROPPED, ERROR_DROPPED};
use crate::phy::eofdm::Carriers;
use crate::phy::eofdm::carriers::{PILOT, PILOT_SPACING, RMS};
use crate::phy::eofdm::modulator::scale;
use crate::phy::eofdm::station::STEPS_A_SPACING;
use crate::sync::burst_ofdm::angle::{ANGLE_BITS, antilog};

/// A report's fields, in the order of its bytes. Each has its low byte first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// The code words that could not be corrected.
    pub failed_blocks: u8,
    /// The grant's symbol, and above that its block.
    pub start: u16,
    /// The burst's pilots, and the symbols that it has a part of.
    pub pilots: u16,
    /// See `pilots`.
    pub runs: u16,
    /// The logarithms of the pilots' energy, and of their errors'.
    pub level: u16,
    /// See `level`.
    pub errors: u16,
    /// The turn from one pilot to the next, in 14 bits.
    pub slope: i16,
    /// For a ranging burst, the samples from its slot's first window to its first symbol's end.
    pub peak: u16,
    /// For a ranging burst, its carrier's offset.
    pub frequency: i16,
}

impl Report {
    /// Its length.
    pub const BYTES: usize = 17;

    /// Its bytes.
    pub fn bytes(&self) -> Vec<u8> {
        let &Self { failed_blocks, start, pilots, runs, level, errors, slope, peak, frequency } =
            self;
        let fields = [start, pilots, runs, level, errors, slope as u16, peak, frequency as u16];
        [failed_blocks].into_iter().chain(fields.into_iter().flat_map(u16::to_le_bytes)).collect()
    }

    /// The report with these bytes.
    pub fn from_bytes(bytes: &[u8; Self::BYTES]) -> Self {
        let [start, pilots, runs, level, errors, slope, peak, frequency] =
            std::array::from_fn(|field| {
                u16::from_le_bytes([bytes[2 * field + 1], bytes[2 * field + 2]])
            });
        let (slope, frequency) = (slope as i16, frequency as i16);
        Self { failed_blocks: bytes[0], start, pilots, runs, level, errors, slope, peak, frequency }
    }

    /// The samples by which the burst was late.
    pub fn delay(&self, carriers: Carriers) -> f64 {
        let turns = f64::from(self.slope) / f64::from(1 << ANGLE_BITS);
        let middle = if self.peak == 0 { carriers.guard / 2 } else { self.peak.into() };
        middle as f64 - lead(carriers) as f64 - turns * carriers.size as f64 / PILOT_SPACING as f64
    }

    /// A ranging burst's carrier offset, in spacings.
    pub fn carrier_offset(&self) -> Option<f64> {
        (self.peak > 0).then(|| f64::from(self.frequency) / STEPS_A_SPACING)
    }

    /// The power of a pilot, and of the noise on it.
    fn powers(&self, carriers: Carriers) -> (f64, f64) {
        let probes = f64::from(self.pilots) - f64::from(self.runs) * (TAPS - 1) as f64;
        let errors = antilog(self.errors) * f64::from(1 << ERROR_DROPPED);
        let noise = errors / probes / Filters::upstream(carriers).probe_gain();
        let all = antilog(self.level) * f64::from(1 << DROPPED) / f64::from(self.pilots);
        ((all - noise).max(all / 100.0), noise)
    }

    /// Its carriers' level, in dB against a modem at full power whose samples come unchanged.
    pub fn level_db(&self, carriers: Carriers) -> f64 {
        // The transmitter's gain of 16 / N, the two oscillators', and the window's.
        let gain =
            16.0 / carriers.size as f64 * (255.0_f64 / 256.0).powi(2) * f64::from(2 << RAISED);
        10.0 * (self.powers(carriers).0 / (f64::from(PILOT * scale(carriers)) * gain).powi(2))
            .log10()
    }

    /// Its data's MER, judged from the pilots.
    pub fn mer_db(&self, carriers: Carriers) -> f64 {
        let (pilot, noise) = self.powers(carriers);
        10.0 * (pilot / noise).log10() + 20.0 * (f64::from(RMS) / f64::from(PILOT)).log10()
    }
}
