//! Burst profiles (2.2.5), and how a segment is cut into code words (2.2.7 and 2.5.2).

use super::carriers::BLOCK;
use crate::dsp::qam::Modulation;
use crate::fec::conv::{ConvCode, ConvSettings, Rate};
use crate::fec::rs::{RsCode, RsSettings};
use crate::settings::ParamError;

/// The bytes in a whole code word, and in the shortest.
pub const WORD: usize = 204;
/// See [`WORD`].
pub const SHORTEST_WORD: usize = 7;
/// The zeros that end the convolutional code.
pub const TAIL: usize = 6;

/// The errors that a word of `n` bytes corrects. Fewer bytes than the shortest word are only fill.
pub fn strength(n: usize) -> usize {
    match [SHORTEST_WORD, 16, 32, 64, 96, 144].iter().filter(|&&least| n >= least).count() {
        0 => 0,
        steps => steps + 2,
    }
}

/// The Reed-Solomon code, whose words each have their own length and [`strength`].
pub fn outer_code() -> RsCode {
    RsCode::new(&RsSettings { per_block: true, ..RsSettings::default() }).expect("it is valid")
}

/// The convolutional code (2.5.4).
pub fn inner_code() -> ConvCode {
    ConvCode::new(&ConvSettings::default()).expect("it is valid")
}

/// A modulation and a code rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    /// The bits on a carrier: 2, 4 or 6.
    pub bits: usize,
    /// The convolutional code's rate, if there is one.
    pub rate: Option<Rate>,
}

impl Profile {
    /// The encoder's input bits for one block.
    pub fn steps(self) -> usize {
        let sent = BLOCK * self.bits;
        self.rate.map_or(sent, |rate| sent / (rate.period() + 1) * rate.period())
    }

    /// The fewest zeros after a segment's bytes.
    pub fn tail(self) -> usize {
        self.rate.map_or(0, |_| TAIL)
    }

    /// The bytes in a segment of `blocks`, parity included.
    pub fn bytes(self, blocks: usize) -> usize {
        (blocks * self.steps()).saturating_sub(self.tail()) / 8
    }

    /// The lengths of that segment's words.
    pub fn words(self, blocks: usize) -> impl Iterator<Item = usize> {
        let bytes = self.bytes(blocks);
        (0..bytes).step_by(WORD).map(move |start| WORD.min(bytes - start))
    }
}

/// The seven profiles. The reserved eighth is coded like the first, and holds no data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profiles(pub [Profile; 8]);

impl Profiles {
    /// The table of 2.2.5, with the `changes` of a text such as `1:qpsk:7/8,6:64qam:3/4`.
    pub fn new(changes: &str) -> Result<Self, ParamError> {
        use Rate::{FiveSixths, Half, ThreeQuarters, TwoThirds};
        let coded = [(2, Half), (2, ThreeQuarters), (4, Half), (4, ThreeQuarters), (6, TwoThirds)];
        let mut all = [Profile { bits: 2, rate: Some(Half) }; 8];
        for (profile, (bits, rate)) in all.iter_mut().zip([&coded[..], &[(6, FiveSixths)]].concat())
        {
            *profile = Profile { bits, rate: Some(rate) };
        }
        all[6] = Profile { bits: 6, rate: None };
        for change in changes.split(',').filter(|change| !change.trim().is_empty()) {
            let fix = "give a number from 1 to 6, then qpsk, 16qam or 64qam, then 1/2 to 7/8 or \
                       none, such as 1:qpsk:7/8,6:64qam:3/4";
            let (number, profile) =
                read(change).ok_or_else(|| ParamError::new("profiles", changes, fix))?;
            all[number] = profile;
        }
        Ok(Self(all))
    }

    /// The data bytes in a segment.
    pub fn capacity(&self, profile: usize, blocks: usize) -> usize {
        let words = self.0[profile].words(blocks).filter(|&n| n >= SHORTEST_WORD && profile < 7);
        words.map(|n| n - 2 * strength(n)).sum()
    }
}

fn read(change: &str) -> Option<(usize, Profile)> {
    let parts: Vec<_> = change.split(':').map(|part| part.trim().to_owned()).collect();
    let [number, modulation, rate] = parts.try_into().ok()?;
    let bits = Some(Modulation::try_from(modulation).ok()?.bits());
    let bits = bits.filter(|bits| [2, 4, 6].contains(bits))?;
    let rate = if rate == "none" { None } else { Some(Rate::try_from(rate).ok()?) };
    Some((number.parse().ok().filter(|number| (1..=6).contains(number))?, Profile { bits, rate }))
}
