//! The two short inner codes of the 802.16.1 draft, with soft decoders that find the likeliest word.

/// A received bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SoftBit {
    /// The likelier value.
    pub bit: bool,
    /// How sure that is, from 0 to [`SoftBit::SURE`].
    pub size: u8,
}

impl SoftBit {
    /// The bits of a size.
    pub const SIZE_BITS: usize = 4;
    /// The largest size.
    pub const SURE: u8 = (1 << Self::SIZE_BITS) - 1;
}

/// The number whose highest bit is the first of `bits`.
pub fn hard(bits: &[SoftBit]) -> u32 {
    bits.iter().fold(0, |word, soft| word << 1 | u32::from(soft.bit))
}

/// The (9,8) code: even parity, and then the byte.
pub fn add_parity(byte: u8) -> u32 {
    (byte.count_ones() % 2) << 8 | u32::from(byte)
}

/// Wagner's rule: if the parity is odd, the earliest of the weakest bits is wrong.
pub fn decode_parity(bits: &[SoftBit; 9]) -> u8 {
    let weakest = (0..9).min_by_key(|&place| bits[place].size).unwrap_or(0);
    (hard(bits) ^ (hard(bits).count_ones() % 2) << (8 - weakest)) as u8
}

/// What generators 7 and 5 give, in bits 1 and 0, for an input bit and the two before it. The
/// newest is in bit 0.
pub fn branch(window: usize) -> usize {
    2 * (window.count_ones() as usize % 2) + (window & 5).count_ones() as usize % 2
}

/// The tail-biting (24,16) code. Every second output of generator 5 is left out.
pub fn convolve(word: u16) -> u32 {
    let bits = |place: u32| branch(usize::from(word.rotate_left(place + 1)) & 7) as u32;
    (0..8).fold(0, |sent, pair| sent << 3 | bits(2 * pair) << 1 | bits(2 * pair + 1) >> 1)
}

/// Runs a Viterbi decoder from each of the four states back to itself, on the sizes without their
/// lowest bit, and takes the best. Of equals, the lower state wins.
pub fn deconvolve(bits: &[SoftBit; 24]) -> u16 {
    let cost = |soft: SoftBit, bit: usize| if soft.bit == (bit == 1) { 0 } else { soft.size / 2 };
    let costs: [[u8; 4]; 16] = std::array::from_fn(|step| {
        let at = step / 2 * 3;
        let [a, b] = if step % 2 == 0 {
            [bits[at], bits[at + 1]]
        } else {
            [bits[at + 2], SoftBit::default()]
        };
        std::array::from_fn(|sent| cost(a, sent >> 1) + cost(b, sent & 1))
    });
    let from = |start: usize| {
        let mut paths = [(0u8, 0u16); 4];
        for (step, costs) in costs.iter().enumerate() {
            paths = std::array::from_fn(|state| {
                let [low, high] = [0, 1].map(|oldest| {
                    let (metric, path) = paths[oldest << 1 | state >> 1];
                    (metric + costs[branch(oldest << 2 | state)], path << 1 | state as u16 & 1)
                });
                // The first two steps shift the start's own bits out.
                let is_high = if step < 2 { start >> (1 - step) & 1 == 1 } else { high.0 < low.0 };
                if is_high { high } else { low }
            });
        }
        paths[start]
    };
    (0..4).map(from).min_by_key(|best| best.0).unwrap_or_default().1
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    /// The sizes of the `bits` that differ from `word`.
    fn distance(bits: &[SoftBit], word: u32, dropped: u8) -> u32 {
        let wrong = |(place, soft): (usize, &SoftBit)| {
            (word >> place & 1 ^ u32::from(soft.bit)) * u32::from(soft.size >> dropped)
        };
        bits.iter().rev().enumerate().map(wrong).sum()
    }

    #[test]
    fn the_convolutional_code_has_its_known_words_and_distance() {
        assert_eq!([0x8000, 0x0001, 0x1234].map(convolve), [0xf8_0000, 0xa0_0001, 0x06_fd95]);
        assert_eq!((1..=u16::MAX).map(|word| convolve(word).count_ones()).min(), Some(3));
        assert_eq!([0x01, 0x81].map(add_parity), [0x101, 0x081]);
    }

    #[test]
    fn no_word_is_likelier_than_the_decoded_one() {
        let mut random = StdRng::seed_from_u64(1);
        let mut soft = |_| SoftBit { bit: random.r#gen(), size: random.gen_range(0..16) };
        let words: Vec<_> = (0..=u16::MAX).map(convolve).collect();
        for _ in 0..40 {
            let (short, long) = (std::array::from_fn(&mut soft), std::array::from_fn(&mut soft));
            let best = (0..=255).map(|byte| distance(&short, add_parity(byte), 0)).min();
            assert_eq!(Some(distance(&short, add_parity(decode_parity(&short)), 0)), best);
            let best = words.iter().map(|&word| distance(&long, word, 1)).min();
            assert_eq!(Some(distance(&long, convolve(deconvolve(&long)), 1)), best);
        }
    }
}
