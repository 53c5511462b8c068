//! How a burst is cut into blocks, each a whole number of physical slots (7.2.2.3.6).

use super::{CONVERGENCE_BYTES, Coding};
use crate::fec::btc::BtcCode;
use crate::fec::rs::RsCode;
use crate::phy::qam_burst::{Fec, Format};

/// The symbols in a physical slot.
pub const SLOT: usize = 4;
/// The most bytes that a Reed-Solomon word can correct.
pub const MAX_T: usize = 16;
/// The fewest data bytes in one, even a shortened one.
pub const MIN_K: usize = 6;

/// The per-block code that has every T.
pub fn code() -> RsCode {
    RsCode::up_to(MAX_T)
}

/// The bits that are sent for a word of `n` bytes, or for the turbo code of that number. The
/// convolutional code takes an odd word with a zero after it.
pub fn coded_bits(fec: Fec, n: usize) -> usize {
    match fec {
        Fec::Rs => 8 * n,
        Fec::RsParity => 9 * n,
        Fec::RsConv => 24 * n.div_ceil(2),
        Fec::Btc => BtcCode::ALL[n % 4].bits(),
    }
}

/// The longest Reed-Solomon word whose bits fit in so many `bytes`.
pub fn longest_word(fec: Fec, bytes: usize) -> usize {
    match fec {
        Fec::Rs => bytes,
        Fec::RsParity => 8 * bytes / 9,
        Fec::RsConv => bytes / 3 * 2,
        Fec::Btc => 0,
    }
}

/// A code word with the zeros after it, or only zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its code.
    pub fec: Fec,
    /// The bytes of its Reed-Solomon word, 0 for none; or the number of its turbo code.
    pub n: usize,
    /// The bytes that it can correct.
    pub t: usize,
    /// Its length.
    pub slots: usize,
}

impl Block {
    fn of(format: Format, n: usize) -> Self {
        let slots = coded_bits(format.fec, n).div_ceil(SLOT * format.modulation.bits());
        Self { fec: format.fec, n, t: format.t, slots }
    }

    /// A whole block of `format`, if there is such a code.
    pub fn whole(format: Format) -> Option<Self> {
        let n = format.k + 2 * format.t;
        match format.fec {
            Fec::Btc => Some(Self::of(format, format.k % 4)),
            _ => (format.t <= MAX_T && format.k >= MIN_K && n < 256).then(|| Self::of(format, n)),
        }
    }

    /// The next block of a burst that has so many slots `left`. Unless it is whole, it takes them all.
    pub fn next(format: Format, left: usize) -> Self {
        let n = longest_word(format.fec, left * (format.mode() + 1));
        match Self::whole(format) {
            Some(whole) if whole.slots <= left => whole,
            Some(whole) if format.shortened && n >= MIN_K + 2 * format.t => {
                Self { n, slots: left, ..whole }
            }
            _ => Self { fec: Fec::Rs, n: 0, t: 0, slots: left },
        }
    }

    /// All the blocks in so many `slots`.
    pub fn all(format: Format, mut slots: usize) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let block = Some(Self::next(format, slots)).filter(|_| slots > 0)?;
            slots -= block.slots;
            Some(block)
        })
    }

    /// Its turbo code, if it has one.
    pub fn turbo(self) -> Option<BtcCode> {
        (self.fec == Fec::Btc).then(|| BtcCode::ALL[self.n])
    }

    /// Its data bytes, those of the convergence layer among them.
    pub fn k(self) -> usize {
        self.turbo().map_or_else(|| self.n - 2 * self.t, BtcCode::bytes)
    }
}

impl Coding {
    /// The bytes of each block that are not payload.
    pub fn overhead(self) -> usize {
        if self.convergence { CONVERGENCE_BYTES } else { 0 }
    }

    /// The payload that fits in so many `slots` of `format`.
    pub fn capacity(self, format: Format, slots: usize) -> usize {
        Block::all(format, slots).map(|block| block.k().saturating_sub(self.overhead())).sum()
    }

    /// The fewest slots of a valid `format` that hold so many `bytes` of payload.
    pub fn slots_for(self, format: Format, bytes: usize) -> usize {
        let whole = Block::whole(format).expect("the format is valid");
        let payload = whole.k() - self.overhead();
        let last = match bytes % payload {
            0 => 0,
            rest if format.shortened => {
                Block::of(format, (rest + self.overhead()).max(MIN_K) + 2 * format.t).slots
            }
            _ => whole.slots,
        };
        bytes / payload * whole.slots + last
    }
}
