//! The loss of packets in F.1499's upstream.

use airphy_golden::phy::f1499_up::{F1499Up, Map};

use super::{Curve, beyond, differential, q};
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

/// The chance that a code word fails which holds some of the packet, with independent byte errors.
pub(super) fn curve(phy: &F1499Up) -> Curve {
    let (profile, needed) = (phy.profile.clone(), lengths(phy).1);
    let words = phy.codewords(&profile, phy.slots);
    let sizes: Vec<_> = match profile.t {
        0 => vec![needed],
        _ => words.sizes().take(needed.div_ceil(words.k)).map(|k| k + words.parity).collect(),
    };
    Box::new(move |snr| {
        let wrong = byte_errors(profile.map, snr);
        -sizes.iter().map(|&n| (-beyond(n, profile.t, wrong)).ln_1p()).sum::<f64>().exp_m1()
    })
}
