//! The loss of packets in bursts with the Reed-Solomon code alone.

use airphy_golden::phy::f1499_up::Codewords;
use airphy_golden::phy::ieee80216::mode_b::ModeB;
use airphy_golden::phy::ieee80216::{Block, Coding};
use airphy_golden::phy::qam_burst::{Fec, Format, Map};
use airphy_golden::phy::upstream::{Standard, Upstream};

use super::{Curve, beyond, differential, q};
use crate::ber::mode_b::length;
use crate::ber::upstream::lengths;
use crate::channel::ratio;

/// The chance that a byte is wrong at an Es/N0 of `snr` dB.
fn byte_errors(map: Map, snr: f64) -> f64 {
    if map.differential {
        return differential::byte_errors(map.modulation, snr);
    }
    // In Gray's map, a step to a neighbouring level costs one of a rail's bits.
    let (bits, levels) = (map.bits() as f64 / 2.0, f64::from(1 << (map.bits() / 2)));
    let steps = 2.0 * (1.0 - 1.0 / levels) * q((2.0 * ratio(snr) / map.mean_power()).sqrt());
    -(8.0 * (-steps / bits).ln_1p()).exp_m1()
}

/// The chance that one of some words of these `sizes` fails, with independent byte errors.
fn any_fails(map: Map, t: usize, sizes: Vec<usize>) -> Option<Curve> {
    Some(Box::new(move |snr| {
        let wrong = byte_errors(map, snr);
        -sizes.iter().map(|&n| (-beyond(n, t, wrong)).ln_1p()).sum::<f64>().exp_m1()
    }))
}

/// The same for the words of 802.16.1 that hold so many `bytes`.
fn blocks(map: Map, coding: Coding, format: Format, bytes: usize) -> Option<Curve> {
    let blocks = Block::all(format, coding.slots_for(format, bytes));
    any_fails(map, format.t, blocks.map(|block| block.n).collect())
        .filter(|_| format.fec == Fec::Rs)
}

/// The chance that a code word fails which holds some of the packet.
pub(super) fn curve(phy: &Upstream) -> Option<Curve> {
    let (map, format, needed) = (phy.profile.map(), phy.profile.format, lengths(phy).1);
    if let Standard::Ieee80216(coding) = phy.standard {
        return blocks(map, coding, format, needed);
    }
    let words = Codewords::new(format, phy.slots as usize * phy.slot - phy.profile.overhead());
    let sizes = words.sizes().take(needed.div_ceil(words.k)).map(|k| k + words.parity);
    any_fails(map, format.t, if format.t == 0 { vec![needed] } else { sizes.collect() })
}

/// The same for a Mode B of one group, as if each packet began a word.
pub(super) fn downstream(phy: &ModeB) -> Option<Curve> {
    let [group] = phy.groups[..] else { return None };
    let map = Map { modulation: group.format.modulation, differential: false };
    blocks(map, phy.coding, group.format, length(phy) + phy.coding.contents.overhead())
}
