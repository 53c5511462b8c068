//! How a burst fills its grant (4.2.10), and its Reed-Solomon code (4.2.3).

use crate::fec::rs::{RsCode, RsEncoder};
use crate::phy::qam_burst::{Emitter, Filler, Format};

/// The most bytes that a code word can correct.
pub const MAX_T: usize = 10;
/// The fewest data bytes in a shortened code word.
pub const MIN_SHORTENED: usize = 16;

/// The per-block code that has every T.
pub fn code() -> RsCode {
    RsCode::up_to(MAX_T)
}

/// The fewest symbols of `format` that hold `bytes` of data. Zeros, which are not scrambled,
/// complete the last.
pub fn symbols_for(Format { modulation, t, k, shortened, .. }: Format, bytes: usize) -> usize {
    let last = match bytes % k {
        rest if rest == 0 || t == 0 => rest,
        rest if shortened => rest.max(MIN_SHORTENED),
        _ => k,
    };
    (8 * (bytes / k * k + last + bytes.div_ceil(k) * 2 * t)).div_ceil(modulation.bits())
}

/// The code words of one burst. Without coding they are blocks of 255 bytes with no parity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Codewords {
    /// How many are whole.
    pub whole: usize,
    /// The data bytes in each of those.
    pub k: usize,
    /// The data bytes in the shortened one after them; 0 if there is none.
    pub last: usize,
    /// The parity bytes in each.
    pub parity: usize,
}

impl Codewords {
    /// Those in so many `symbols` of `format`.
    pub fn new(Format { modulation, t, k, shortened, .. }: Format, symbols: usize) -> Self {
        let bytes = symbols * modulation.bits() / 8;
        let (k, parity) = (if t == 0 { 255 } else { k }, 2 * t);
        let last = match (bytes % (k + parity)).saturating_sub(parity) {
            rest if t == 0 || shortened && rest >= MIN_SHORTENED => rest,
            _ => 0,
        };
        Self { whole: bytes / (k + parity), k, last, parity }
    }

    /// The data bytes in each code word.
    pub fn sizes(self) -> impl Iterator<Item = usize> {
        std::iter::repeat_n(self.k, self.whole).chain((self.last > 0).then_some(self.last))
    }

    /// The data bytes in all.
    pub fn data_bytes(self) -> usize {
        self.whole * self.k + self.last
    }

    /// The data and parity bytes in all.
    pub fn coded_bytes(self) -> usize {
        self.data_bytes() + (self.whole + usize::from(self.last > 0)) * self.parity
    }
}

/// The [`Filler`], whose fill is zeros.
#[derive(Clone, Debug)]
pub struct Coder {
    code: RsCode,
    encoder: RsEncoder,
    words: Codewords,
    /// The burst's data bytes so far.
    taken: usize,
}

impl Default for Coder {
    fn default() -> Self {
        let code = code();
        Self { encoder: RsEncoder::new(&code), code, words: Codewords::default(), taken: 0 }
    }
}

impl Filler for Coder {
    fn open(&mut self, format: Format, symbols: usize, _: &mut Emitter) {
        (self.words, self.taken) = (Codewords::new(format, symbols), 0);
    }

    fn is_open(&self) -> bool {
        self.taken < self.words.data_bytes()
    }

    fn push(&mut self, data: Option<(u8, u8)>, emitter: &mut Emitter) {
        let (Codewords { whole, k, last, parity }, from) = (self.words, emitter.stages.coded.len());
        let k = if self.taken < whole * k { k } else { last };
        let shape = self.code.shape_for(k + parity, parity / 2);
        self.encoder.push_shaped(data.unwrap_or_default().0, shape, &mut emitter.stages.coded);
        (from..emitter.stages.coded.len()).for_each(|at| emitter.byte(emitter.stages.coded[at]));
        self.taken += 1;
        if !self.is_open() {
            emitter.flush();
        }
    }
}
