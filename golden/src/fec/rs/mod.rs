//! Reed-Solomon codes.
//!
//! ```
//! use airphy_golden::fec::rs::{RsCode, RsDecoder, RsEncoder, RsSettings, Verdict};
//!
//! let code = RsCode::new(&RsSettings::default())?;
//! let (mut encoder, mut word) = (RsEncoder::new(&code), Vec::new());
//! (0..188).for_each(|byte| encoder.push(byte, &mut word));
//! word[7] ^= 0x55;
//! assert_eq!(RsDecoder::new(&code).decode(&mut word), Verdict::Corrected(1));
//! assert_eq!(word[7], 7);
//! # Ok::<(), airphy_golden::settings::ParamError>(())
//! ```

mod decoder;
mod divider;
mod encoder;

use std::sync::Arc;

pub use decoder::{RsDecoder, Verdict};
pub use encoder::RsEncoder;

use self::divider::Divider;
use super::gf::Field;
use crate::settings::{Hex, ParamError, in_range, settings};

/// The most parity symbols in a code word.
const MAX_PARITY: usize = 32;

settings! {
    /// The parameters of an [`RsCode`]. The defaults are DVB's.
    pub struct RsSettings {
        /// Symbols in a code word, up to 255. The field's size, as 128 with 0x89, extends the code
        n: usize = 204,
        /// Data symbols in a code word, from n − 32 to n − 2
        k: usize = 188,
        /// The field's primitive polynomial, of degree 3 to 8
        field: Hex = Hex(0x11d),
        /// The exponent of the generator's first root
        first_root: usize = 0,
        /// Each block brings its own length, up to n, and its own T, from 0 to (n − k) / 2
        per_block: bool = false,
        /// The decoder takes an erasure flag with each symbol. The encoder is the same either way
        erasures: bool = false,
    }
}

/// A systematic Reed-Solomon code, shortened to `n` symbols. The first symbol sent is the
/// coefficient of the highest power.
#[derive(Clone, Debug)]
pub struct RsCode {
    shape: RsShape,
    field: Field,
    first_root: usize,
    per_block: bool,
    erasures: bool,
    /// One for each T of a per-block code, and otherwise only one.
    dividers: Arc<[Divider]>,
}

/// The size of one block. It comes from [`RsCode::shape`] or [`RsCode::shape_for`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RsShape {
    n: usize,
    parity: usize,
}

impl RsShape {
    /// Symbols in the code word.
    pub fn n(self) -> usize {
        self.n
    }

    /// Data symbols.
    pub fn k(self) -> usize {
        self.n - self.parity
    }

    /// Parity symbols, n − k.
    pub fn parity(self) -> usize {
        self.parity
    }

    /// The most errors that can be corrected.
    pub fn t(self) -> usize {
        self.parity / 2
    }
}

impl RsCode {
    /// Validates `settings`.
    pub fn new(settings: &RsSettings) -> Result<Self, ParamError> {
        let &RsSettings { per_block, erasures, .. } = settings;
        let field = Field::new(settings.field.0)?;
        let may_extend = field.bits() < 8 && !per_block && !erasures;
        let n = in_range("n", settings.n, 3..=field.order() + usize::from(may_extend))?;
        let k = in_range("k", settings.k, n.saturating_sub(MAX_PARITY).max(1)..=n - 2).map_err(
            |it| ParamError::new("k", it.value, format!("with n={n}, {}; or change n", it.fix)),
        )?;
        let first_root = in_range("first-root", settings.first_root, 0..=field.order() - 1)?;
        let shape = RsShape { n, parity: n - k };
        if per_block && shape.parity % 2 == 1 {
            let fix = format!("with per-block, n − k is twice the largest T; give {}", k + 1);
            return Err(ParamError::new("k", k, fix));
        }
        let divider = |degree| Divider::new(&field, first_root, degree);
        let dividers = match per_block {
            true => (0..=shape.parity).step_by(2).map(divider).collect(),
            false => [divider(shape.parity - usize::from(n > field.order()))].into(),
        };
        Ok(Self { shape, field, first_root, per_block, erasures, dividers })
    }

    /// The per-block code over DVB's field that has every length, and every T up to `most`.
    pub(crate) fn up_to(most: usize) -> Self {
        let settings =
            RsSettings { n: 255, k: 255 - 2 * most, per_block: true, ..Default::default() };
        Self::new(&settings).expect("T is at most 16")
    }

    /// Symbols in a code word; for a per-block code, in the longest.
    pub fn n(&self) -> usize {
        self.shape.n
    }

    /// Data symbols in a code word of [`shape`](Self::shape).
    pub fn k(&self) -> usize {
        self.shape.k()
    }

    /// The size of a block; for a per-block code, the largest n with the largest T.
    pub fn shape(&self) -> RsShape {
        self.shape
    }

    /// The size of a block that asks for `n` and `t`, as the circuits read it.
    ///
    /// Each is cut to its largest value, and then `n` is raised to leave one data symbol. A code
    /// that is not per-block has only its own size.
    pub fn shape_for(&self, n: usize, t: usize) -> RsShape {
        let parity = 2 * t.min(self.shape.t());
        match self.per_block {
            true => RsShape { n: n.clamp(parity + 1, self.shape.n), parity },
            false => self.shape,
        }
    }

    /// The field of the symbols.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The generator's root of number `index`, counted from the first.
    pub fn root(&self, index: usize) -> u8 {
        self.field.power(self.first_root + index)
    }

    /// The generator polynomial of [`shape`](Self::shape), from its leading 1 down.
    pub fn generator(&self) -> &[u8] {
        self.divider(self.shape).generator()
    }

    /// Whether each block brings its own size.
    pub fn is_per_block(&self) -> bool {
        self.per_block
    }

    /// Whether the decoder takes erasure flags.
    pub fn has_erasures(&self) -> bool {
        self.erasures
    }

    /// Whether the last parity symbol is an extension, as in J.83 Annex B: the value of all
    /// before it at the root that follows the generator's last.
    pub fn is_extended(&self) -> bool {
        self.shape.n > self.field.order()
    }

    /// The most symbols that the decoder may change in a block.
    pub fn capacity(&self) -> usize {
        if self.erasures { self.shape.parity } else { self.shape.t() }
    }

    fn divider(&self, shape: RsShape) -> &Divider {
        &self.dividers[if self.per_block { shape.t() } else { 0 }]
    }

    /// The bits of `byte` that are a symbol.
    fn symbol(&self, byte: u8) -> u8 {
        byte & self.field.order() as u8
    }

    /// The extension symbol that follows `word`.
    fn extension(&self, word: &[u8]) -> u8 {
        let root = self.root(self.shape.parity - 1);
        word.iter().fold(0, |sum, &byte| self.field.multiply(sum, root) ^ self.symbol(byte))
    }
}

#[cfg(test)]
mod tests;
