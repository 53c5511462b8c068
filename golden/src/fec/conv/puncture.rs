//! DVB's puncturing (EN 300 421, table 2).

use std::fmt::Display;

use serde::{Deserialize, Serialize};

/// A code rate. A step's surviving bits are sent X before Y.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Rate {
    /// 1/2: nothing is punctured.
    Half,
    /// 2/3.
    TwoThirds,
    /// 3/4.
    ThreeQuarters,
    /// 5/6.
    FiveSixths,
    /// 7/8.
    SevenEighths,
}

impl Rate {
    /// All rates, in the order of their [`code`](Self::code)s.
    pub const ALL: &[Self] =
        &[Self::Half, Self::TwoThirds, Self::ThreeQuarters, Self::FiveSixths, Self::SevenEighths];

    /// Its number in the cores' `s_axis_tuser`: 1 to 5.
    pub fn code(self) -> u8 {
        self as u8 + 1
    }

    /// The rate with that [`code`](Self::code).
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.iter().copied().find(|rate| rate.code() == code)
    }

    fn pattern(self) -> &'static [[bool; 2]] {
        const BOTH: [bool; 2] = [true, true];
        const X: [bool; 2] = [true, false];
        const Y: [bool; 2] = [false, true];
        match self {
            Self::Half => &[BOTH],
            Self::TwoThirds => &[BOTH, Y],
            Self::ThreeQuarters => &[BOTH, Y, X],
            Self::FiveSixths => &[BOTH, Y, X, Y, X],
            Self::SevenEighths => &[BOTH, Y, Y, Y, X, Y, X],
        }
    }

    /// The steps after which the pattern repeats. The first sends two bits, and each other one.
    pub fn period(self) -> usize {
        self.pattern().len()
    }

    /// Whether X and Y are sent at `step` of a block.
    #[inline]
    pub fn kept(self, step: usize) -> [bool; 2] {
        self.pattern()[step % self.period()]
    }

    /// The bits sent for the first `steps` of a block.
    pub fn sent_bits(self, steps: usize) -> usize {
        steps + steps.div_ceil(self.period())
    }
}

impl Display for Rate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.period(), self.period() + 1)
    }
}

impl From<Rate> for String {
    fn from(rate: Rate) -> Self {
        rate.to_string()
    }
}

impl TryFrom<String> for Rate {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let named = |rate: &Self| rate.to_string() == text.replace(' ', "");
        Self::ALL.iter().copied().find(named).ok_or("give 1/2, 2/3, 3/4, 5/6 or 7/8")
    }
}

/// Turns the soft values of one block's sent bits into steps, with 0 for each punctured bit.
#[derive(Clone, Debug)]
pub struct Depuncturer {
    pattern: &'static [[bool; 2]],
    phase: usize,
    /// An X whose Y has not come yet.
    held: Option<i8>,
}

impl Depuncturer {
    /// At the start of a block of `rate`.
    pub fn new(rate: Rate) -> Self {
        Self { pattern: rate.pattern(), phase: 0, held: None }
    }

    /// Appends each step that `soft` completes.
    pub fn push(&mut self, mut soft: &[i8], steps: &mut Vec<[i8; 2]>) {
        if self.pattern.len() == 1 && self.held.is_none() {
            let (whole, rest) = soft.as_chunks();
            steps.extend_from_slice(whole);
            soft = rest;
        }
        let (mut phase, mut held) = (self.phase, self.held);
        steps.extend(soft.iter().filter_map(|&value| {
            let step = match (held.take(), self.pattern[phase]) {
                (Some(x), _) => [x, value],
                (None, [true, true]) => {
                    held = Some(value);
                    return None;
                }
                (None, kept) => kept.map(|kept| if kept { value } else { 0 }),
            };
            phase = if phase + 1 == self.pattern.len() { 0 } else { phase + 1 };
            Some(step)
        }));
        (self.phase, self.held) = (phase, held);
    }

    /// Ends the block. If that cuts a step in two, returns it with its Y erased.
    pub fn finish(self) -> Option<[i8; 2]> {
        self.held.map(|x| [x, 0])
    }
}
