//! The Reed-Solomon encoder.

use super::RsCode;

/// Appends the parity to each block of `k` symbols.
#[derive(Clone, Debug)]
pub struct RsEncoder {
    code: RsCode,
    remainder: Vec<u8>,
    taken: usize,
}

impl RsEncoder {
    /// An encoder at the start of a block.
    pub fn new(code: &RsCode) -> Self {
        Self { code: code.clone(), remainder: vec![0; code.n - code.k], taken: 0 }
    }

    /// Takes one data symbol, and appends it to `out` with the parity if it ends a block.
    pub fn push(&mut self, symbol: u8, out: &mut Vec<u8>) {
        let symbol = symbol & self.code.field.order() as u8;
        out.push(symbol);
        let feedback = symbol ^ self.remainder.remove(0);
        self.remainder.push(0);
        for (cell, &coefficient) in self.remainder.iter_mut().zip(&self.code.generator[1..]) {
            *cell ^= self.code.field.multiply(feedback, coefficient);
        }
        self.taken = (self.taken + 1) % self.code.k;
        if self.taken == 0 {
            out.extend(self.remainder.iter_mut().map(std::mem::take));
        }
    }
}
