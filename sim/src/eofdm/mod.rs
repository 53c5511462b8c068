//! EOFDM's signals and a receiver's output, for the command, the sweeps and the tests.

mod air;
mod head_end;

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::carriers::{BLOCK, PILOT, RMS};
use airphy_golden::phy::eofdm::decoder::{FAILED, REPORT};
use airphy_golden::phy::eofdm::down_tx::{IDLE, offer};
use airphy_golden::phy::eofdm::modulator::scale;
use airphy_golden::phy::eofdm::up_tx::Input;
use airphy_golden::sync::pilot_ofdm::report::Report;

pub use self::air::Air;
pub use self::head_end::Calendar;
use crate::channel::Signal;
use crate::design::Beat;

/// The downstream and the upstream.
pub const NAMES: [&str; 2] = ["eofdm-down", "eofdm-up"];

/// What the channel must know of a transmitter's signal. The upstream's power is that of a symbol
/// that is full, so a narrower burst has the same ratio in its own band.
pub fn signal(link: &Link, is_down: bool) -> Signal {
    let carriers = link.carriers;
    let (cells, pilots, gain) = match is_down {
        true => (carriers.cells(), carriers.count() - carriers.cells(), 1.0),
        false => (BLOCK * carriers.blocks(), 12 * carriers.blocks() + 1, 255.0 / 256.0),
    };
    let sum = cells as f64 * f64::from(RMS * RMS) + pilots as f64 * f64::from(PILOT * PILOT);
    let gain = gain * f64::from(16 * scale(carriers)) / carriers.size as f64 / 32768.0;
    Signal { band: carriers.band(), ..Signal::new(link.oversample() as f64, sum * gain * gain) }
}

/// The downstream transmitter's input for a `frame`.
pub fn frame_beats(frame: &[u8], profile: usize) -> impl Iterator<Item = Beat> {
    frame.iter().map(move |&byte| beat((byte, offer(frame.len(), profile))))
}

/// Its input for so many superframes' ends.
pub fn idle_beats(count: usize) -> impl Iterator<Item = Beat> {
    std::iter::repeat_n(beat((0, IDLE)), count)
}

/// The beat of a transmitter's input.
pub fn beat((byte, user): Input) -> Beat {
    Beat { user, ..byte.into() }
}

/// What a receiver has given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Heard {
    /// A frame or a code word's data, and whether that failed its check.
    Packet(Vec<u8>, bool),
    /// The end of an upstream burst.
    Report(Report),
}

/// Collects a receiver's bytes.
#[derive(Default)]
pub struct Listener(Vec<u8>);

impl Listener {
    /// All that `beats` complete.
    pub fn hear(&mut self, beats: &[Beat]) -> Vec<Heard> {
        let mut take = |beat: &Beat| {
            self.0.push(beat.data as u8);
            let bytes = beat.last.then(|| std::mem::take(&mut self.0))?;
            Some(match bytes[..].try_into() {
                Ok(bytes) if beat.user & REPORT != 0 => Heard::Report(Report::from_bytes(bytes)),
                _ => Heard::Packet(bytes, beat.user & FAILED != 0),
            })
        };
        beats.iter().filter_map(&mut take).collect()
    }

    /// The right packets among that.
    pub fn packets(&mut self, beats: &[Beat]) -> impl Iterator<Item = Vec<u8>> + use<> {
        self.hear(beats).into_iter().filter_map(|heard| match heard {
            Heard::Packet(bytes, false) => Some(bytes),
            _ => None,
        })
    }
}
