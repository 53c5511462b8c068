//! The four bits of a frame's trailer that give the next frame's interleaver.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A control word. The reserved ones, which only a port or a signal can give, act as 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct ControlWord(pub u8);

/// 32 × 4, the middle one of the five that F.1499 keeps.
impl Default for ControlWord {
    fn default() -> Self {
        Self(5)
    }
}

impl ControlWord {
    /// Its bits.
    pub const BITS: usize = 4;

    /// Whether it names an interleaver.
    pub fn is_defined(self) -> bool {
        self.0 < 15 && !matches!(self.0, 11 | 13)
    }

    /// The branches I, and the depth J.
    pub fn shape(self) -> (usize, usize) {
        match usize::from(self.0) {
            _ if !self.is_defined() => (128, 1),
            word if word % 2 == 0 => (128, word / 2 + 1),
            word => (128 >> (word / 2), 1 << (word / 2)),
        }
    }

    /// That shape, as a [`VariableForney`](crate::fec::forney::VariableForney) takes it.
    pub fn forney_word(self) -> u16 {
        let (branches, depth) = self.shape();
        (depth << 8 | (branches - 1)) as u16
    }

    /// The symbols by which interleaver and de-interleaver together delay.
    pub fn delay(self) -> usize {
        let (branches, depth) = self.shape();
        branches * (branches - 1) * depth
    }
}

impl fmt::Display for ControlWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl From<ControlWord> for String {
    fn from(word: ControlWord) -> Self {
        word.to_string()
    }
}

/// Four digits are bits, as the standard prints them.
impl TryFrom<String> for ControlWord {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let (digits, radix) = match text.split_at_checked(2) {
            Some(("0b", digits)) => (digits, 2),
            Some(("0x", digits)) => (digits, 16),
            _ => (&*text, if text.len() == Self::BITS { 2 } else { 10 }),
        };
        let word =
            u8::from_str_radix(digits, radix).ok().map(Self).filter(|word| word.is_defined());
        word.ok_or(
            "give 0 to 10, 12 or 14, or its four bits such as 0110; 11, 13 and 15 are reserved",
        )
    }
}
