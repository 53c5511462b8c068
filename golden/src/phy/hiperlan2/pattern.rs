//! The bit patterns of the transmitter tests (5.12.3).

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::settings::Hex;

/// What fills the PDUs of a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Pattern {
    /// No test: the input's bytes.
    None,
    /// PRBS-9, from its start in each PDU.
    Prbs9,
    /// One byte, again and again.
    Constant(u8),
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("none"),
            Self::Prbs9 => f.write_str("prbs9"),
            Self::Constant(byte) => write!(f, "{byte:#04x}"),
        }
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> Self {
        pattern.to_string()
    }
}

impl TryFrom<String> for Pattern {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.to_lowercase().as_str() {
            "none" => Ok(Self::None),
            "prbs9" | "prbs-9" | "prbs" => Ok(Self::Prbs9),
            _ => Hex::try_from(text)
                .ok()
                .and_then(|number| number.0.try_into().ok())
                .map(Self::Constant)
                .ok_or("give prbs9, a byte such as 0x55, or none"),
        }
    }
}

/// PRBS-9: its next nine bits, the earliest highest. It starts with nine ones.
#[derive(Clone, Copy, Debug)]
pub struct Prbs9(u16);

impl Default for Prbs9 {
    fn default() -> Self {
        Self(0x1ff)
    }
}

impl Prbs9 {
    /// The next eight bits, the earliest highest.
    pub fn byte(&mut self) -> u8 {
        let byte = (self.0 >> 1) as u8;
        (0..8).for_each(|_| self.0 = self.0 << 1 & 0x1ff | (self.0 >> 8 ^ self.0 >> 4) & 1);
        byte
    }
}
