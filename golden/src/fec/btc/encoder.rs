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

/// Encodes one block as its bytes come.
#[derive(Clone, Debug)]
pub struct Encoder {
    code: BtcCode,
    array: Vec<u8>,
}

impl Encoder {
    /// An encoder that has had no data.
    pub fn new(code: BtcCode) -> Self {
        Self { code, array: vec![0; code.removed] }
    }

    /// It has had all its data.
    pub fn is_done(&self) -> bool {
        self.array.len() == self.code.rows * self.code.columns
    }

    /// Takes a byte, whose earliest bit is its highest, and gives the bits that it settles.
    pub fn push(&mut self, byte: u8) -> &[u8] {
        let (code, array) = (self.code, &mut self.array);
        let (given, places) = (array.len(), (0..code.checks()).rev());
        for bit in (0..8).rev() {
            array.push(byte >> bit & 1);
            if (array.len() + code.checks()) % code.columns == 0 {
                let row = &array[array.len() + code.checks() - code.columns..];
                let checks = checks(code, row.iter().copied());
                array.extend(places.clone().map(|place| checks >> place & 1));
            }
        }
        if array.len() == (code.rows - code.checks()) * code.columns {
            let column =
                |at: usize| checks(code, array[at..].iter().step_by(code.columns).copied());
            let all: Vec<_> = (0..code.columns).map(column).collect();
            array
                .extend(places.flat_map(|place| all.iter().map(move |checks| checks >> place & 1)));
        }
        &array[given..]
    }
}

/// The bits that are sent for a block of `data`.
pub fn encode(code: BtcCode, data: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::new(code);
    data.iter().flat_map(|&byte| encoder.push(byte).to_vec()).collect()
}
