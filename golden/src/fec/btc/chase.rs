//! Chase's decoder for one word, with Pyndiah's soft output.
//!
//! A code word is an odd number of flips from a word of odd parity, and the last flip follows from
//! the syndrome. So 16 patterns cover the five weakest bits, where Chase's rule covers four.

use super::{BtcCode, PLACE_BITS};
use crate::sync::pipeline::saturate;

/// The weakest bits, which are flipped on trial.
pub const WEAKEST: usize = 5;
/// The nearest code words that are kept: the decision, and its rivals.
pub const CANDIDATES: usize = 3;
/// The bits of a value's size, which saturates.
pub const SIZE_BITS: usize = 5;
/// The bits of what a word adds to a value, which saturates.
pub const EXTRINSIC_BITS: usize = 6;

/// One bit of the array.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    /// What was received: positive for a 0.
    pub channel: i8,
    /// The last pass's decision, and what it adds in favour of that.
    pub bit: bool,
    pub extrinsic: i8,
}

/// Keeps the entries with the lowest keys in order, and of equal ones the earlier first.
#[inline]
fn rank<T: Copy, const N: usize>(list: &mut [(i32, T); N], entry: (i32, T)) {
    if entry.0 < list[N - 1].0 {
        let place = list.iter().take_while(|other| other.0 <= entry.0).count();
        list.copy_within(place..N - 1, place + 1);
        list[place] = entry;
    }
}

pub(super) struct Chase {
    syndromes: Vec<u8>,
    /// The position that has each syndrome, unless the shortening took it.
    places: [Option<u8>; 1 << PLACE_BITS],
}

impl Chase {
    pub fn new(code: BtcCode, length: usize) -> Self {
        let (syndromes, mut places) = (code.syndromes(length), [None; _]);
        syndromes.iter().zip(0..).for_each(|(&it, place)| places[usize::from(it)] = Some(place));
        Self { syndromes, places }
    }

    /// Decodes the word of every `stride`th of `cells`, and returns whether its bits were already
    /// the code word that it finds.
    pub fn decode(&self, cells: &mut [Cell], stride: usize) -> bool {
        let (mut sizes, mut hard, mut syndrome) = ([0; 1 << PLACE_BITS], 0u64, 0);
        let mut weakest = [(i32::MAX, 0); WEAKEST];
        for (place, &own) in self.syndromes.iter().enumerate() {
            let Cell { channel, bit, extrinsic } = cells[place * stride];
            let value = i32::from(channel) + i32::from(if bit { -extrinsic } else { extrinsic });
            sizes[place] = value.abs().min((1 << SIZE_BITS) - 1);
            hard |= u64::from(value < 0) << place;
            syndrome ^= if value < 0 { own } else { 0 };
            rank(&mut weakest, (sizes[place], place));
        }

        let mut nearest = [(i32::MAX, 0u64); CANDIDATES];
        for trial in 0..1u32 << (WEAKEST - 1) {
            let pattern = trial << 1 | (1 + trial.count_ones() + hard.count_ones()) & 1;
            let (mut flips, mut syndrome, mut distance) = (0, syndrome, 0);
            for (_, &(size, place)) in
                weakest.iter().enumerate().filter(|it| pattern >> it.0 & 1 == 1)
            {
                (flips, syndrome) = (flips | 1 << place, syndrome ^ self.syndromes[place]);
                distance += size;
            }
            // A word that flips only weak bits is found once from each. The weakest's counts.
            let Some(last) = self.places[usize::from(syndrome)].map(usize::from) else { continue };
            if weakest[1..].iter().all(|weak| weak.1 != last) {
                distance += if flips >> last & 1 == 1 { -sizes[last] } else { sizes[last] };
                rank(&mut nearest, (distance, flips ^ 1 << last));
            }
        }

        let [(best, flips), rivals @ ..] = nearest;
        let rivals = rivals
            .map(|(distance, theirs)| (distance < i32::MAX).then_some((distance - best, theirs)));
        // Where no rival differs, half of the lead over the furthest stands in for one.
        let unrivalled = rivals[CANDIDATES - 2].map_or(0, |rival| rival.0 / 2);
        let mut settled = best < i32::MAX;
        for (place, &size) in sizes[..self.syndromes.len()].iter().enumerate() {
            let rival = rivals.iter().flatten().find(|rival| (rival.1 ^ flips) >> place & 1 == 1);
            let own = if flips >> place & 1 == 1 { -size } else { size };
            let gain = rival.map_or(unrivalled, |rival| rival.0 - own);
            let (cell, bit) = (&mut cells[place * stride], (hard ^ flips) >> place & 1 == 1);
            settled &= cell.bit == bit;
            // Half of it is passed on, rounded up.
            (cell.bit, cell.extrinsic) = (bit, saturate((gain + 1) >> 1, EXTRINSIC_BITS) as i8);
        }
        settled
    }
}
