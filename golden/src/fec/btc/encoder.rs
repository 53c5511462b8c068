//! The encoder.

use super::BtcCode;

/// The check bits that follow `data` in a word, the first highest.
pub(super) fn checks(code: BtcCode, data: impl Iterator<Item = u8> + Clone) -> u8 {
    let degree = code.checks() - 1;
    let divide = |rest: u8, bit: u8| {
        let feedback = (rest >> (degree - 1) ^ bit) * code.polynomial;
        (rest << 1 ^ feedback) % (1 << degree)
    };
    let remainder = data.clone().fold(0, divide);
    remainder << 1 | data.fold(remainder.count_ones() as u8, |sum, bit| sum ^ bit) & 1
}

/// The bits that are sent for a block of `data`, whose bytes have their earliest bit highest.
pub fn encode(code: BtcCode, data: &[u8]) -> Vec<u8> {
    let mut array = vec![0; code.rows * code.columns];
    let bits = data.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    code.data_places().zip(bits).for_each(|(place, bit)| array[place] = bit);
    for (by_columns, across, along) in [(false, code.columns, 1), (true, 1, code.columns)] {
        let (length, count) = code.words(by_columns);
        for word in 0..count {
            let (place, data) = (|n| word * across + n * along, length - code.checks());
            let checks = checks(code, (0..data).map(|n| array[place(n)]));
            (data..length).for_each(|n| array[place(n)] = checks >> (length - 1 - n) & 1);
        }
    }
    array.split_off(code.removed)
}
