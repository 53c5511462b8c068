//! The Reed-Solomon encoder.

use super::{RsCode, RsShape};

/// Appends the parity to each block of data. Bits above the field's are dropped.
#[derive(Clone, Debug)]
pub struct RsEncoder {
    code: RsCode,
    shape: RsShape,
    data: Vec<u8>,
}

impl RsEncoder {
    /// An encoder at the start of a block.
    pub fn new(code: &RsCode) -> Self {
        Self { code: code.clone(), shape: code.shape, data: Vec::new() }
    }

    /// Takes one data symbol, and appends it to `out` with the parity if it ends a block.
    pub fn push(&mut self, symbol: u8, out: &mut Vec<u8>) {
        self.push_shaped(symbol, self.code.shape, out);
    }

    /// The same for a per-block code, which reads `shape` with a block's first symbol only.
    /// Returns whether the block has ended.
    pub fn push_shaped(&mut self, symbol: u8, shape: RsShape, out: &mut Vec<u8>) -> bool {
        if self.data.is_empty() {
            self.shape = self.code.shape_for(shape.n, shape.t());
        }
        self.data.push(symbol);
        out.push(self.code.symbol(symbol));
        let k = self.shape.k();
        if self.data.len() < k {
            return false;
        }
        let divider = self.code.divider(self.shape);
        let parity = divider.parity(&self.data);
        self.data.extend(&parity[..divider.generator().len() - 1]);
        if self.code.is_extended() {
            self.data.push(self.code.extension(&self.data));
        }
        out.extend(&self.data[k..]);
        self.data.clear();
        true
    }
}
