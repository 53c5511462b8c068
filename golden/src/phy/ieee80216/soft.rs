//! From a symbol's value to its soft bits.

use num_complex::Complex;

use crate::fec::short::SoftBit;
use crate::sync::burst_carrier::demodulator::UNIT_BITS;
use crate::sync::pipeline::saturate;

/// The low bits of I or Q that are dropped, rounding down, and those to which the rest saturates.
pub const DROPPED_BITS: usize = 3;
/// See [`DROPPED_BITS`].
pub const VALUE_BITS: usize = 8;
/// The size of a bit whose point is next to the border between its two values.
const NEAREST: f64 = 10.0;

/// What a rail's `value` says in a `mode`: that it is negative, and its label's further bits.
pub fn rail(mode: usize, value: i32) -> [SoftBit; 3] {
    let unit = f64::from(4 << (UNIT_BITS - DROPPED_BITS) >> mode);
    let level = (f64::from(value) + 0.5) / unit;
    let outer = level.abs() - f64::from(1 << mode);
    [-level, outer, outer.abs() - 2.0].map(|lead| SoftBit {
        bit: lead > 0.0,
        size: ((NEAREST * lead.abs()).round() as u8).min(SoftBit::SURE),
    })
}

/// For each bit of a label: its rail, its place among what [`rail`] gives, and whether it is inverted.
pub fn order(is_downstream: bool, mode: usize) -> [(usize, usize, bool); 6] {
    std::array::from_fn(|bit| match mode {
        0 if is_downstream => (1 - bit % 2, bit / 2, false),
        1 if is_downstream && bit < 4 => (bit / 2, bit % 2, false),
        _ => (bit % 2, bit / 2, !is_downstream && mode < 2 && bit < 2),
    })
}

/// Reads the symbols of one burst after another.
#[derive(Clone, Debug)]
pub(super) struct Demapper {
    is_downstream: bool,
    rails: Vec<[SoftBit; 3]>,
    /// In a differential burst, the signs of the last symbol.
    pub previous: Option<[SoftBit; 2]>,
    pub scrambler: u16,
}

impl Demapper {
    pub fn new(is_downstream: bool) -> Self {
        let rails = (0..3).flat_map(|mode| (-128..128).map(move |value| rail(mode, value)));
        Self { is_downstream, rails: rails.collect(), previous: None, scrambler: 0 }
    }

    /// Appends a symbol's bits, descrambled.
    #[inline]
    pub fn push(&mut self, mode: usize, value: Complex<i16>, out: &mut Vec<SoftBit>) {
        let rails = [value.re, value.im].map(|part| {
            let value = saturate(i32::from(part) >> DROPPED_BITS, VALUE_BITS);
            self.rails[256 * mode + (value + 128) as usize]
        });
        let bits = match &mut self.previous {
            Some(previous) => differential(rails, previous),
            None => order(self.is_downstream, mode).map(|(rail, place, inverted)| SoftBit {
                bit: rails[rail][place].bit ^ inverted,
                ..rails[rail][place]
            }),
        };
        for soft in &bits[..2 * mode + 2] {
            self.scrambler =
                self.scrambler << 1 | (self.scrambler >> 13 ^ self.scrambler >> 14) & 1;
            out.push(SoftBit { bit: soft.bit ^ (self.scrambler & 1 == 1), ..*soft });
        }
    }
}

/// The first two bits are the Gray code of the quarter turns since the `previous` symbol. Each rests
/// on one sign of either symbol, and is as sure as the weaker of those.
fn differential(rails: [[SoftBit; 3]; 2], previous: &mut [SoftBit; 2]) -> [SoftBit; 6] {
    let now = rails.map(|rail| rail[0]);
    let before = std::mem::replace(previous, now);
    let [is_odd, was_odd] = [now, before].map(|[i, q]| usize::from(i.bit ^ q.bit));
    let turns =
        (4 + 2 * usize::from(now[1].bit) + is_odd - 2 * usize::from(before[1].bit) - was_odd) % 4;
    std::array::from_fn(|bit| match bit {
        0 | 1 => SoftBit {
            bit: (turns ^ turns >> 1) >> (1 - bit) & 1 == 1,
            size: now[1 ^ bit ^ was_odd].size.min(before[bit ^ is_odd].size),
        },
        _ => rails[(bit % 2) ^ is_odd][bit / 2],
    })
}
