//! The value on a [`Bus`](super::Bus), and its arithmetic.

use std::cmp::Ordering;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Shl, Shr, Sub};

/// The widest signal, in bits.
pub(crate) const MAX_WIDTH: usize = 128;

/// A width and a signedness. A signal of width 0 reads as zero and is left out of the Verilog.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub(crate) width: usize,
    pub(crate) signed: bool,
}

impl Shape {
    /// An unsigned number of `width` bits, at most 128.
    pub const fn unsigned(width: usize) -> Self {
        assert!(width <= MAX_WIDTH, "a signal has at most 128 bits");
        Self { width, signed: false }
    }

    /// A two's-complement number of `width` bits, at most 128.
    pub const fn signed(width: usize) -> Self {
        Self { signed: true, ..Self::unsigned(width) }
    }

    /// The narrowest unsigned shape that holds `0..=max`.
    pub const fn up_to(max: usize) -> Self {
        Self::unsigned((usize::BITS - max.leading_zeros()) as usize)
    }

    /// The number of bits.
    pub const fn width(self) -> usize {
        self.width
    }

    pub(crate) const fn with_width(self, width: usize) -> Self {
        Self { signed: self.signed, ..Self::unsigned(width) }
    }
}

/// A plain number is the width of an unsigned shape.
impl From<usize> for Shape {
    fn from(width: usize) -> Self {
        Self::unsigned(width)
    }
}

/// An integer with a [`Shape`].
///
/// | operation | result |
/// |---|---|
/// | `+ - & \| ^` | as wide as the wider operand; wraps |
/// | `*` | as wide as both operands together |
/// | `<< >>`, `-x`, `!x` | as wide as `x`; `>>` keeps the sign of a signed word |
/// | assignment | extends; narrowing needs [`bit_cast_to`] |
///
/// A plain integer takes the shape of what it meets, and a `bool` is one unsigned bit. The
/// exporter refuses an integer that does not fit, and operands that differ in signedness.
#[derive(Clone, Copy, Debug, Default)]
pub struct Word {
    /// The value, extended to 128 bits according to its signedness.
    raw: u128,
    /// `None` for a plain integer.
    shape: Option<Shape>,
}

impl Word {
    /// The low bits of `value` that fit in `shape`.
    #[inline]
    pub fn new(value: i128, shape: impl Into<Shape>) -> Self {
        Self::wrap(value as u128, Some(shape.into()))
    }

    #[inline]
    fn wrap(raw: u128, shape: Option<Shape>) -> Self {
        let raw = match shape {
            None => raw,
            Some(Shape { width: 0, .. }) => 0,
            Some(Shape { width, signed }) => {
                let spare = MAX_WIDTH - width;
                let top = raw << spare;
                if signed { (top as i128 >> spare) as u128 } else { top >> spare }
            }
        };
        Self { raw, shape }
    }

    /// The number that the word stands for.
    #[inline]
    pub fn value(self) -> i128 {
        self.raw as i128
    }

    /// The bit pattern, with zeros above the word's width.
    #[inline]
    pub fn pattern(self) -> u128 {
        unsigned_cast(self).raw
    }

    /// The width. `#[hdl_gen]` calls this on the result of a cast.
    pub fn bits(self) -> usize {
        self.shape.map_or(MAX_WIDTH, Shape::width)
    }

    /// Bit `index`, counted from the least significant.
    #[inline]
    pub fn get_bit(self, index: usize) -> bool {
        self.raw >> index & 1 == 1
    }

    /// `N` bits from `offset` up, with this word's signedness.
    #[inline]
    pub fn get_bits<const N: usize>(self, offset: usize) -> Self {
        Self::wrap(self.pattern() >> offset, Some(self.shape.unwrap_or_default().with_width(N)))
    }

    /// This word with one bit changed.
    pub fn replace_bit(self, index: usize, bit: bool) -> Self {
        Self::wrap(self.raw & !(1 << index) | u128::from(bit) << index, self.shape)
    }

    /// Whether any bit is set.
    #[inline]
    pub fn any(self) -> bool {
        self.raw != 0
    }

    /// Whether every bit is set.
    pub fn all(self) -> bool {
        !(!self).any()
    }

    /// Whether an odd number of bits is set.
    pub fn xor(self) -> bool {
        self.pattern().count_ones() % 2 == 1
    }

    pub(crate) fn shape(self) -> Option<Shape> {
        self.shape
    }

    fn is_signed(self) -> bool {
        self.shape.is_none_or(|shape| shape.signed)
    }

    #[inline]
    fn wider(self, other: Self) -> Option<Shape> {
        match (self.shape, other.shape) {
            (Some(a), Some(b)) => Some(if b.width > a.width { b } else { a }),
            (a, b) => a.or(b),
        }
    }

    /// This word as a shift distance, limited to the point at which every bit has left.
    fn distance(self) -> u32 {
        self.raw.min(MAX_WIDTH as u128) as u32
    }
}

/// `word` at another width: cut from the top, or extended according to its signedness.
#[inline]
pub fn bit_cast_to(word: impl Into<Word>, width: usize) -> Word {
    let word = word.into();
    Word::wrap(word.raw, Some(word.shape.unwrap_or_default().with_width(width)))
}

/// The same bits, read as two's complement.
#[inline]
pub fn signed_cast(word: Word) -> Word {
    Word::wrap(word.raw, word.shape.map(|shape| Shape::signed(shape.width)))
}

/// The same bits, read as an unsigned number.
#[inline]
pub fn unsigned_cast(word: Word) -> Word {
    Word::wrap(word.raw, word.shape.map(|shape| Shape::unsigned(shape.width)))
}

macro_rules! from_integer {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Word {
            #[inline]
            fn from(value: $integer) -> Self {
                Self { raw: value as u128, shape: None }
            }
        }
    )*};
}
from_integer!(i32, i64, i128, usize);

impl From<bool> for Word {
    #[inline]
    fn from(bit: bool) -> Self {
        Self { raw: bit.into(), shape: Some(Shape::unsigned(1)) }
    }
}

macro_rules! wrapping_operator {
    ($($operator:ident $method:ident $on_raw:path;)*) => {$(
        impl<T: Into<Word>> $operator<T> for Word {
            type Output = Word;
            #[inline]
            fn $method(self, other: T) -> Word {
                let other = other.into();
                Word::wrap($on_raw(self.raw, other.raw), self.wider(other))
            }
        }
    )*};
}
wrapping_operator! {
    Add add u128::wrapping_add;
    Sub sub u128::wrapping_sub;
    BitAnd bitand BitAnd::bitand;
    BitOr bitor BitOr::bitor;
    BitXor bitxor BitXor::bitxor;
}

impl Mul for Word {
    type Output = Word;
    fn mul(self, other: Word) -> Word {
        let both = |(a, b): (Shape, Shape)| a.with_width(a.width.saturating_add(b.width));
        Word::wrap(self.raw.wrapping_mul(other.raw), self.shape.zip(other.shape).map(both))
    }
}

impl<T: Into<Word>> Shl<T> for Word {
    type Output = Word;
    #[inline]
    fn shl(self, distance: T) -> Word {
        Word::wrap(self.raw.unbounded_shl(distance.into().distance()), self.shape)
    }
}

impl<T: Into<Word>> Shr<T> for Word {
    type Output = Word;
    #[inline]
    fn shr(self, distance: T) -> Word {
        let distance = distance.into().distance();
        let raw = match self.is_signed() {
            true => self.value().unbounded_shr(distance) as u128,
            false => self.raw.unbounded_shr(distance),
        };
        Word { raw, ..self }
    }
}

impl Not for Word {
    type Output = Word;
    #[inline]
    fn not(self) -> Word {
        Word::wrap(!self.raw, self.shape)
    }
}

impl Neg for Word {
    type Output = Word;
    #[inline]
    fn neg(self) -> Word {
        Word::wrap(self.raw.wrapping_neg(), self.shape)
    }
}

impl<T: Into<Word> + Copy> PartialEq<T> for Word {
    #[inline]
    fn eq(&self, other: &T) -> bool {
        self.raw == (*other).into().raw
    }
}

impl<T: Into<Word> + Copy> PartialOrd<T> for Word {
    #[inline]
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        let other = (*other).into();
        Some(match self.is_signed() && other.is_signed() {
            true => self.value().cmp(&other.value()),
            false => self.raw.cmp(&other.raw),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_bit_words_equal_rust_integers() {
        for (a, b) in (0..=255u8).flat_map(|a| (0..=255u8).map(move |b| (a, b))) {
            let (ua, ub) = (Word::new(a.into(), 8), Word::new(b.into(), 8));
            let (sa, sb) = (signed_cast(ua), signed_cast(ub));
            let (ia, ib) = (a as i8, b as i8);
            assert_eq!((ua + ub).value(), a.wrapping_add(b).into());
            assert_eq!((sa - sb).value(), ia.wrapping_sub(ib).into());
            assert_eq!((ua * ub).value(), i128::from(a) * i128::from(b));
            assert_eq!((sa * sb).value(), i128::from(ia) * i128::from(ib));
            assert_eq!((ua << ub).value(), a.unbounded_shl(b.into()).into());
            assert_eq!((sa >> ub).value(), ia.unbounded_shr(b.into()).into());
            assert_eq!((ua < ub, sa < sb), (a < b, ia < ib));
            assert_eq!(bit_cast_to(sa, 16).pattern(), (i16::from(ia) as u16).into());
        }
    }
}
