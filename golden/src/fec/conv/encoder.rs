//! The encoder.

use super::{ConvCode, Rate};

/// An encoder at the start of a block. It adds no tail: end a block's bits with K − 1 zeros.
///
/// ```
/// use airphy_golden::fec::conv::{ConvCode, ConvEncoder, ConvSettings, Rate};
///
/// let code = ConvCode::new(&ConvSettings::default())?;
/// let mut sent = Vec::new();
/// ConvEncoder::new(&code, Rate::ThreeQuarters).push(&[1, 0, 0], &mut sent);
/// assert_eq!(sent, [1, 1, 0, 1]);
/// # Ok::<(), airphy_golden::settings::ParamError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ConvEncoder {
    code: ConvCode,
    rate: Rate,
    phase: usize,
    history: usize,
}

impl ConvEncoder {
    /// An encoder in state 0, at the start of the pattern of `rate`.
    pub fn new(code: &ConvCode, rate: Rate) -> Self {
        Self { code: *code, rate, phase: 0, history: 0 }
    }

    /// Encodes the lowest bit of each of `bits`, and appends the bits to send.
    pub fn push(&mut self, bits: &[u8], sent: &mut Vec<u8>) {
        for &bit in bits {
            self.history = self.history << 1 | usize::from(bit & 1);
            let (label, kept) = (self.code.label(self.history) as u8, self.rate.kept(self.phase));
            sent.extend((0..2).filter(|&i| kept[i]).map(|i| label >> i & 1));
            self.phase = if self.phase + 1 == self.rate.period() { 0 } else { self.phase + 1 };
        }
    }
}
