//! The textbook decoder, in floating point: Chase's 16 patterns on the four weakest bits, every code
//! word found as a rival, and Pyndiah's α and β. It knows the code only by its polynomial.

use airphy_golden::fec::btc::BtcCode;

const BETA: [f64; 4] = [0.2, 0.4, 0.6, 0.8];
/// A constant weight, which does better on these codes than the rising one that is usually given.
const ALPHA: f64 = 0.5;

/// x to the power of each position's order, modulo the polynomial.
fn remainders(code: BtcCode, length: usize) -> Vec<u32> {
    let times_x = |&rest: &u32| Some((rest << 1).min(rest << 1 ^ u32::from(code.polynomial)));
    let mut all: Vec<_> = std::iter::successors(Some(1), times_x).take(length - 1).collect();
    all.reverse();
    all
}

/// Each bit's decision and extrinsic value.
fn chase(soft: &[f64], remainders: &[u32], beta: f64) -> Vec<(bool, f64)> {
    let last = soft.len() - 1;
    let mut order: Vec<_> = (0..last).collect();
    order.select_nth_unstable_by(4, |&a, &b| soft[a].abs().total_cmp(&soft[b].abs()));
    let hard = (0..=last).fold(0u64, |word, at| word | u64::from(soft[at] < 0.0) << at);
    let ones = |word: u64| {
        std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)))
            .take_while(|&word| word != 0)
            .map(|word| word.trailing_zeros() as usize)
    };
    let syndrome = |word: u64| ones(word & !(1 << last)).fold(0, |sum, at| sum ^ remainders[at]);
    let received = syndrome(hard);
    let candidate = |pattern: u64| {
        let mut flips = ones(pattern).fold(0, |flips, bit| flips | 1 << order[bit]);
        if let wrong @ 1.. = received ^ syndrome(flips) {
            flips ^= 1 << remainders.iter().position(|&it| it == wrong)?;
        }
        flips |= u64::from((hard ^ flips).count_ones() % 2) << last;
        Some((ones(flips).map(|at| soft[at].abs()).sum::<f64>(), hard ^ flips))
    };
    let mut found: Vec<_> = (0..16).filter_map(candidate).collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (best, word) = found.first().copied().unwrap_or((0.0, hard));
    let output = |at: usize| {
        let (bit, rival) =
            (word >> at & 1 == 1, found.iter().find(|it| (it.1 ^ word) >> at & 1 == 1));
        let sign = if bit { -1.0 } else { 1.0 };
        (bit, rival.map_or(sign * beta, |rival| sign * (rival.0 - best) - soft[at]))
    };
    (0..=last).map(output).collect()
}

/// The data's bits, from values that are ±1 without noise.
pub fn decode(code: BtcCode, received: &[f64], passes: usize) -> Vec<u8> {
    let received = [&vec![10.0; code.removed], received].concat();
    let mut state = vec![(false, 0.0); received.len()];
    for pass in 0..passes {
        let (length, count) = code.words(pass % 2 == 1);
        let remainders = remainders(code, length);
        for word in 0..count {
            let place = |n: usize| if pass % 2 == 1 { n * count + word } else { word * length + n };
            let soft: Vec<_> =
                (0..length).map(|n| received[place(n)] + ALPHA * state[place(n)].1).collect();
            let output = chase(&soft, &remainders, BETA.get(pass).copied().unwrap_or(1.0));
            output.into_iter().enumerate().for_each(|(n, it)| state[place(n)] = it);
        }
    }
    code.data_places().map(|place| state[place].0.into()).collect()
}
