//! Finds the pilots: the carrier's offset in whole spacings, and whether a symbol is even or odd.

use std::ops::Range;

use num_complex::Complex;

use super::{conjugate_product, magnitude};
use crate::phy::eofdm::Carriers;
use crate::phy::eofdm::carriers::PILOT_SPACING;
use crate::sync::pipeline::{Rails, each, flip};

/// The largest offset that is tried.
pub const REACH: i32 = 11;

/// The pilots that are looked at, in the middle of the band.
pub fn pilots(carriers: Carriers) -> Range<usize> {
    let all = carriers.count() / PILOT_SPACING + 1;
    let count = all.min(74);
    (all - count) / 2..(all - count) / 2 + count
}

/// The symbols that pass while the circuit tries every offset.
pub fn symbols(carriers: Carriers) -> usize {
    [3, 3, 2, 1][carriers.bits() - 8]
}

/// The likeliest offset up to `reach`, and whether the symbol is odd. Of equal ones, the last wins.
///
/// Each pilot is compared with the next and with the next but one. An echo can hide either
/// likeness, but not both.
pub(super) fn search(
    carriers: Carriers,
    signs: &[bool],
    bins: &[Rails],
    reach: i32,
) -> (i32, bool) {
    let score = |&(offset, odd): &(i32, bool)| {
        let pilot = |number: usize| {
            let carrier = PILOT_SPACING * number + 3 * usize::from(odd);
            let bin = bins[((carriers.margin() + carrier) as i32 + offset) as usize];
            each(bin, |part| flip(part, signs[carrier]))
        };
        let row: Vec<_> = pilots(carriers).map(pilot).collect();
        let likeness = |lag: usize| {
            let products = row[lag..].iter().zip(&row).map(|(&a, &b)| conjugate_product(a, b));
            magnitude(products.sum::<Complex<i64>>())
        };
        likeness(1) + likeness(2)
    };
    let tries = (-reach..=reach).flat_map(|offset| [(offset, false), (offset, true)]);
    tries.max_by_key(score).unwrap_or_default()
}
