//! The scrambler, the encoder and both puncturings (5.2 and 5.3).

use super::{CodeRate, Format, Mapping, Mode, Modulator, Stages};
use crate::fec::conv::{ConvCode, ConvSettings, Polys};

/// The zeros that return the encoder to state 0.
pub const TAIL_BITS: usize = 6;
/// The encoder's steps that P1 covers, and those in its period.
pub const P1_STEPS: usize = 78;
/// See [`P1_STEPS`].
pub const P1_PERIOD: usize = 13;
/// The step of each period, from 0, that gives no pair. Each later one gives its own X, and the Y
/// of the step before.
pub const P1_SKIP: usize = 6;

/// The mother code.
pub fn code() -> ConvCode {
    let settings = ConvSettings { polys: Polys(0o133, 0o171), ..ConvSettings::default() };
    ConvCode::new(&settings).expect("the code is valid")
}

/// The scrambler's state: x₇ in bit 6, down to x₁ in bit 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scrambler(pub u8);

impl Scrambler {
    /// The state at the start of a HIPERLAN/2 PDU train.
    pub fn for_frame(counter: u8) -> Self {
        Self(0x70 | counter & 15)
    }

    /// The next bit of the sequence.
    pub fn advance(&mut self) -> u8 {
        let bit = (self.0 >> 6 ^ self.0 >> 3) & 1;
        self.0 = (self.0 << 1 | bit) & 0x7f;
        bit
    }
}

/// Encodes and punctures bits, and passes each whole symbol to its modulator.
///
/// A symbol has the mode that came with its first bit. That gives the shift of 12 bits in 5.3.1.1.
#[derive(Clone, Debug)]
pub struct Coder {
    code: ConvCode,
    history: usize,
    /// The steps that P1 has still to cover.
    p1_left: usize,
    earlier_y: u8,
    mode: Mode,
    /// The symbol so far, and the pairs that have gone into it.
    bits: Vec<u8>,
    pairs: usize,
    /// No step has come since the last symbol ended.
    closed: bool,
    /// The stages that follow.
    pub modulator: Modulator,
}

impl Coder {
    /// A coder as after reset.
    pub fn new(format: &Format) -> Self {
        Self {
            code: code(),
            history: 0,
            p1_left: 0,
            earlier_y: 0,
            mode: Mode::new(Mapping::Bpsk, CodeRate::Half),
            bits: Vec::new(),
            pairs: 0,
            closed: true,
            modulator: Modulator::new(format),
        }
    }

    /// Starts P1 with the next step.
    pub fn start_p1(&mut self) {
        self.p1_left = P1_STEPS;
    }

    /// Ends a block: clears the encoder, and stops P1.
    pub fn clear(&mut self) {
        (self.history, self.p1_left) = (0, 0);
    }

    /// Whether a symbol has been begun and not finished.
    pub fn in_symbol(&self) -> bool {
        !self.closed
    }

    /// Encodes a bit.
    pub fn step(&mut self, bit: u8, mode: Mode, out: &mut Stages) {
        self.history = self.history << 1 | usize::from(bit);
        let label = self.code.label(self.history) as u8;
        let (x, y) = (label & 1, label >> 1);
        let earlier_y = std::mem::replace(&mut self.earlier_y, y);
        let phase = (P1_STEPS - self.p1_left) % P1_PERIOD;
        self.p1_left = self.p1_left.saturating_sub(1);
        self.closed = false;
        if phase != P1_SKIP {
            self.pair([x, if phase > P1_SKIP { earlier_y } else { y }], mode, out);
        }
    }

    /// Takes two bits at P2's input. At rate 1/2, that bypasses all coding.
    pub fn pair(&mut self, pair: [u8; 2], mode: Mode, out: &mut Stages) {
        if self.pairs == 0 {
            self.mode = mode;
        }
        let pattern = self.mode.rate.pattern();
        let sent = match pattern[self.pairs % pattern.len()] {
            [true, true] => &pair[..],
            [true, false] => &pair[..1],
            _ => &pair[1..],
        };
        self.bits.extend(sent);
        out.coded.extend(sent);
        out.steps.push((sent.iter().rfold(0, |bits, bit| bits << 1 | bit), sent.len()));
        self.pairs += 1;
        self.closed = self.bits.len() == self.mode.mapping.coded_bits();
        if self.closed {
            self.modulator.symbol(&self.bits, self.mode.mapping, out);
            self.bits.clear();
            self.pairs = 0;
        }
    }
}
