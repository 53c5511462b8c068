//! How one number of a sample is stored. Integers have full scale at 1.0.

/// A number's type and width. The byte order is little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    U8,
    I8,
    U16,
    I16,
    I24,
    I32,
    F32,
    F64,
}

impl Encoding {
    /// The bytes in one number; a sample has two numbers.
    pub(super) fn width(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::I24 => 3,
            Self::I32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The number in `bytes`. Integers of up to 24 bits are exact.
    pub(super) fn decode(self, bytes: &[u8], big_endian: bool) -> f32 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let word = match big_endian {
            true => bytes.iter().fold(0, append),
            false => bytes.iter().rfold(0, append),
        };
        let fraction = |flip: u32| {
            let top_aligned = (word << (32 - 8 * bytes.len())) as u32;
            (top_aligned ^ flip).cast_signed() as f32 / -(i32::MIN as f32)
        };
        match self {
            Self::F32 => f32::from_bits(word as u32),
            Self::F64 => f64::from_bits(word) as f32,
            Self::U8 | Self::U16 => fraction(1 << 31),
            Self::I8 | Self::I16 | Self::I24 | Self::I32 => fraction(0),
        }
    }

    /// Appends `value`, rounded half to even and saturated. Returns whether it was out of range.
    pub(super) fn encode(self, value: f32, bytes: &mut Vec<u8>) -> bool {
        match self {
            Self::F32 => bytes.extend(value.to_le_bytes()),
            Self::F64 => bytes.extend(f64::from(value).to_le_bytes()),
            _ => {
                let full_scale = 1_i64 << (8 * self.width() - 1);
                let rounded = (value * full_scale as f32).round_ties_even() as i64;
                let offset = if matches!(self, Self::U8 | Self::U16) { full_scale } else { 0 };
                let word = rounded.clamp(-full_scale, full_scale - 1) + offset;
                bytes.extend_from_slice(&word.to_le_bytes()[..self.width()]);
                return value.abs() > 1.0;
            }
        }
        false
    }
}
