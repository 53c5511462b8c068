//! Reed-Solomon codes.

mod encoder;

pub use encoder::RsEncoder;

use super::gf::Field;
use crate::settings::{Hex, ParamError, in_range, settings};

settings! {
    /// The parameters of an [`RsCode`]. The defaults are DVB's.
    pub struct RsSettings {
        /// Symbols in a code word, up to 255
        n: usize = 204,
        /// Data symbols in a code word, from n − 32 to n − 2
        k: usize = 188,
        /// The field's primitive polynomial, of degree 3 to 8
        field: Hex = Hex(0x11d),
        /// The exponent of the generator's first root
        first_root: usize = 0,
    }
}

/// A systematic Reed-Solomon code, shortened to `n` symbols. The first symbol sent is the
/// coefficient of the highest power.
#[derive(Clone, Debug)]
pub struct RsCode {
    n: usize,
    k: usize,
    field: Field,
    generator: Vec<u8>,
}

impl RsCode {
    /// Validates `settings`.
    pub fn new(settings: &RsSettings) -> Result<Self, ParamError> {
        let field = Field::new(settings.field.0)?;
        let n = in_range("n", settings.n, 3..=field.order())?;
        let k = in_range("k", settings.k, n.saturating_sub(32).max(1)..=n - 2)?;
        let first_root = in_range("first-root", settings.first_root, 0..=field.order() - 1)?;
        let mut generator = vec![1];
        for root in (first_root..first_root + n - k).map(|exponent| field.power(exponent)) {
            generator.push(0);
            for i in (1..generator.len()).rev() {
                generator[i] ^= field.multiply(generator[i - 1], root);
            }
        }
        Ok(Self { n, k, field, generator })
    }

    /// Symbols in a code word.
    pub fn n(&self) -> usize {
        self.n
    }

    /// Data symbols in a code word.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The field of the symbols.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The generator polynomial, from its leading 1 down.
    pub fn generator(&self) -> &[u8] {
        &self.generator
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_generator_is_dvbs() {
        let code = RsCode::new(&RsSettings::default()).unwrap();
        assert_eq!(
            code.generator(),
            [1, 59, 13, 104, 189, 68, 209, 30, 8, 163, 65, 41, 229, 98, 50, 36, 59]
        );
    }
}
