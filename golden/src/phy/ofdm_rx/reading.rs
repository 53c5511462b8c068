//! The order in which a symbol's soft values are read: the interleaver and P2, undone together.

use super::demapper::LANES;
use crate::phy::wlan::{Mapping, Mode};

/// Where a punctured bit is read from.
const ERASED: u16 = LANES as u16 - 1;

/// For each of some modes, where the two values of each pair lie: their carrier above their lane.
#[derive(Clone, Debug)]
pub struct Readings {
    /// Each mode, and where it starts in `sources`.
    modes: Vec<(Mode, usize)>,
    sources: Vec<[u16; 2]>,
}

impl Readings {
    /// The readings of `modes`. Equal modes share one.
    pub fn new(modes: impl IntoIterator<Item = Mode>) -> Self {
        let mut all = Self { modes: Vec::new(), sources: Vec::new() };
        for mode in modes {
            let known = all.modes.iter().find(|known| known.0 == mode).map(|known| known.1);
            all.modes.push((mode, known.unwrap_or(all.sources.len())));
            if known.is_some() {
                continue;
            }
            let (mapping, mut sent) = (mode.mapping, 0);
            let mut source = |kept: bool| {
                if !kept {
                    return ERASED;
                }
                let place = mapping.interleaved(sent);
                sent += 1;
                let (carrier, bit) = (place / mapping.bits(), place % mapping.bits());
                (LANES * carrier + 3 * (bit / mapping.axis_bits()) + bit % mapping.axis_bits())
                    as u16
            };
            let pairs = mode.rate.pattern().iter().cycle().take(mode.data_bits());
            all.sources.extend(pairs.map(|kept| kept.map(&mut source)));
        }
        all
    }

    /// Each mode, and where it starts in [`sources`](Self::sources).
    pub fn modes(&self) -> &[(Mode, usize)] {
        &self.modes
    }

    /// All pairs of all modes.
    pub fn sources(&self) -> &[[u16; 2]] {
        &self.sources
    }

    pub(super) fn get(&self, reading: usize) -> (Mapping, &[[u16; 2]]) {
        let (mode, start) = self.modes[reading];
        (mode.mapping, &self.sources[start..])
    }
}
