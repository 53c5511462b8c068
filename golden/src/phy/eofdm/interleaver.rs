//! The bit interleaver, the maps and the symbol interleaver (2.5.5, 2.5.6 and 2.6.1). All are
//! DVB-T's, and take DVB-T's sizes too.

use num_complex::Complex;

/// The stream of a carrier's coded bit of this `place`, out of `bits`.
pub fn stream(place: usize, bits: usize) -> usize {
    place / (bits / 2) + 2 * (place % (bits / 2))
}

/// How far ahead a `stream` is read, in a block of `cells`.
pub fn offset(stream: usize, cells: usize) -> usize {
    [0, 3, 5, 2, 1, 4][stream] * cells / 6
}

/// The cell, and the bit of its label, that a block's coded bit of this `number` becomes.
pub fn destination(number: usize, bits: usize, cells: usize) -> (usize, usize) {
    let stream = stream(number % bits, bits);
    ((number / bits + cells - offset(stream, cells)) % cells, stream)
}

/// The labels of a block of `coded` bits. Bit e of a label is y_e.
pub fn labels(coded: &[u8], bits: usize) -> Vec<u8> {
    let mut labels = vec![0; coded.len() / bits];
    for (number, bit) in coded.iter().enumerate() {
        let (cell, stream) = destination(number, bits, labels.len());
        labels[cell] |= bit << stream;
    }
    labels
}

/// The point of a `label` of `bits`, on the scale of 2.2.9.
pub fn point(label: u8, bits: usize) -> Complex<i32> {
    let level = |own: u8| {
        let (sign, outer, inner) = (own & 1, usize::from(own >> 2 & 1), usize::from(own >> 4 & 1));
        let size = match bits {
            2 => 129,
            4 => 58 * [3, 1][outer],
            _ => 28 * [[7, 5], [1, 3]][outer][inner],
        };
        if sign == 1 { -size } else { size }
    };
    Complex::new(level(label), level(label >> 1))
}

/// H(q), for 129 to 2048 `cells`: the symbol's data carrier q takes cell H(q).
pub fn permutation(cells: usize) -> Vec<usize> {
    let (taps, wiring): (usize, &[usize]) = match cells {
        ..=256 => (0b1001, &[4, 6, 0, 2, 3, 1, 5]),
        257..=512 => (0b11101, &[3, 2, 6, 0, 4, 1, 5, 7]),
        513..=1024 => (0b10001, &[4, 3, 2, 1, 0, 5, 6, 7, 8]),
        _ => (0b1001, &[0, 7, 5, 1, 8, 2, 6, 9, 3, 4]),
    };
    let (bits, mut register) = (wiring.len(), 0_usize);
    let candidate = |i: usize| {
        let feedback = (register & taps).count_ones() as usize % 2;
        register = if i <= 2 { i / 2 } else { register >> 1 | feedback << (bits - 1) };
        let wired = wiring.iter().rev().enumerate().map(|(from, to)| (register >> from & 1) << to);
        (i % 2) << bits | wired.sum::<usize>()
    };
    (0..2 << bits).map(candidate).filter(|&cell| cell < cells).collect()
}
