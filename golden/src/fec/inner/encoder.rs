//! Bytes to symbols.

use num_complex::Complex;

use super::InnerCode;
use crate::fec::conv::ConvCode;

/// Bits that wait their turn: the lowest `count` of `bits`, the earliest highest.
#[derive(Clone, Copy, Debug, Default)]
struct Queue {
    bits: u32,
    count: u8,
}

impl Queue {
    fn put(&mut self, bits: u8, count: u8) {
        self.bits = self.bits.wrapping_shl(count.into()) | u32::from(bits);
        self.count = self.count.wrapping_add(count);
    }

    fn take_pair(&mut self) -> i8 {
        self.count -= 2;
        (self.bits >> self.count & 3) as i8
    }
}

/// The encoder and the mapper. The first byte starts a puncturing period, and is a coded one.
#[derive(Clone, Debug)]
pub struct InnerEncoder {
    trellis: bool,
    /// By puncturing phase and the last seven inputs: the bits to send, and their count.
    steps: Vec<[(u8, u8); 128]>,
    phase: usize,
    history: usize,
    coded: Queue,
    plain: Queue,
}

impl InnerEncoder {
    /// An encoder in state 0. `mother` has K = 7.
    pub fn new(mother: &ConvCode, code: InnerCode) -> Self {
        let rate = code.puncturing;
        let step = |phase: usize, history: usize| {
            let sent = (0..2).filter(|&output| rate.kept(phase)[output]);
            let bit = |output: usize| (mother.label(history) >> output & 1) as u8;
            sent.fold((0, 0), |(bits, count), output| (bits << 1 | bit(output), count + 1))
        };
        let steps = |phase| std::array::from_fn(|history| step(phase, history));
        Self {
            trellis: code.trellis,
            steps: (0..rate.period()).map(steps).collect(),
            phase: 0,
            history: 0,
            coded: Queue::default(),
            plain: Queue::default(),
        }
    }

    /// Takes bytes, and appends the symbols that they complete.
    pub fn push(&mut self, bytes: &[u8], out: &mut Vec<Complex<i8>>) {
        let Self { mut phase, mut history, mut coded, mut plain, .. } = *self;
        out.reserve(8 * bytes.len());
        for &byte in bytes {
            // Feeding whichever branch runs dry, the coded one first, gives EN 301 210's order.
            if coded.count >= 2 {
                plain.put(byte, 8);
            } else {
                history = history << 8 | usize::from(byte);
                for later in (0..8).rev() {
                    let (bits, count) = self.steps[phase][history >> later & 127];
                    coded.put(bits, count);
                    phase = if phase + 1 == self.steps.len() { 0 } else { phase + 1 };
                }
            }
            if self.trellis {
                out.extend((0..coded.count.min(plain.count) / 2).map(|_| {
                    let (c, u) = (coded.take_pair(), plain.take_pair());
                    Complex::new(3 - 4 * (u & 1) - (c & 2), 3 - 2 * (u & 2) - 2 * (c & 1))
                }));
            } else {
                out.extend((0..coded.count / 2).map(|_| {
                    let c = coded.take_pair();
                    Complex::new(1 - (c & 2), 1 - 2 * (c & 1))
                }));
            }
        }
        (self.phase, self.history, self.coded, self.plain) = (phase, history, coded, plain);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::qam::Modulation;
    use crate::fec::conv::{ConvSettings, Rate};

    /// EN 301 210's rows of I and Q, as its tables 2 and 5 give them.
    const SEQUENCES: [(Rate, &str, &str); 5] = [
        (Rate::Half, "X1", "Y1"),
        (Rate::TwoThirds, "X1 Y2 Y3", "Y1 X3 Y4"),
        (Rate::ThreeQuarters, "X1 Y2", "Y1 X3"),
        (Rate::FiveSixths, "X1 Y2 Y4", "Y1 X3 X5"),
        (Rate::SevenEighths, "X1 Y2 Y4 Y6", "Y1 Y3 X5 X7"),
    ];

    fn bits(bytes: impl Iterator<Item = u8>) -> Vec<i8> {
        bytes.flat_map(|byte| (0..8).rev().map(move |bit| (byte >> bit & 1) as i8)).collect()
    }

    /// The coded bits on I and Q of symbol `n`, from the generators' delays.
    fn coded(input: &[i8], rate: Rate, n: usize) -> [i8; 2] {
        let (_, i, q) = SEQUENCES.into_iter().find(|row| row.0 == rate).unwrap();
        let number = |name: &str| name[1..].parse::<usize>().unwrap();
        let period = q.split(' ').map(number).max().unwrap();
        [i, q].map(|row| {
            let row: Vec<_> = row.split(' ').collect();
            let name = row[n % row.len()];
            let step = n / row.len() * period + number(name) - 1;
            let delays = if name.starts_with('X') { [0, 1, 2, 3, 6] } else { [0, 2, 3, 5, 6] };
            delays
                .iter()
                .filter_map(|&delay| step.checked_sub(delay))
                .fold(0, |x, at| x ^ input[at])
        })
    }

    fn encode(modulation: Modulation, rate: Rate) -> (Vec<u8>, Vec<Complex<i8>>) {
        let (code, mut symbols) = (InnerCode::new(modulation, rate).unwrap(), Vec::new());
        let mut encoder =
            InnerEncoder::new(&ConvCode::new(&ConvSettings::default()).unwrap(), code);
        let bytes: Vec<u8> = (0..420usize).map(|n| (n * n % 257) as u8).collect();
        for (byte, count) in bytes.chunks(1).zip(1..) {
            encoder.push(byte, &mut symbols);
            assert_eq!(symbols.len(), code.symbols(count));
        }
        (bytes, symbols)
    }

    #[test]
    fn qpsk_follows_table_5_of_the_draft() {
        for &rate in Rate::ALL {
            let (bytes, symbols) = encode(Modulation::Qpsk, rate);
            let input = bits(bytes.into_iter());
            assert_eq!(symbols.len() * 2 * rate.period(), input.len() * (rate.period() + 1));
            for (n, symbol) in symbols.iter().enumerate() {
                assert_eq!([symbol.re, symbol.im], coded(&input, rate, n).map(|bit| 1 - 2 * bit));
            }
        }
    }

    #[test]
    fn trellis_coding_follows_en_301_210() {
        for (rate, puncturing, group, count) in [
            (Rate::ThreeQuarters, Rate::Half, "ABD", 420 / 3 * 8),
            (Rate::SevenEighths, Rate::ThreeQuarters, "ABDFGHL", 420 / 7 * 16),
        ] {
            let (bytes, symbols) = encode(Modulation::Qam16, rate);
            let [input, plain] = ["AFH", "BDGL"].map(|names| {
                let named = bytes.iter().zip(group.chars().cycle());
                bits(named.filter(|(_, name)| names.contains(*name)).map(|(&byte, _)| byte))
            });
            assert_eq!(symbols.len(), count);
            for (n, symbol) in symbols.iter().enumerate() {
                let ([c1, c2], u2, u1) =
                    (coded(&input, puncturing, n), plain[2 * n], plain[2 * n + 1]);
                let level = |u: i8, c: i8| [3, 1, -1, -3][(2 * u + c) as usize];
                assert_eq!(*symbol, Complex::new(level(u1, c1), level(u2, c2)));
            }
        }
    }
}
