//! The preambles (5.7).

use num_complex::Complex;

use crate::dsp::ofdm::training;

/// The spectrum of a section of a preamble.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// SA.
    A,
    /// SB.
    B,
    /// SC.
    C,
}

impl Field {
    /// The value on `carrier`, with parts of 0 or ±1.
    pub fn point(self, carrier: i32) -> Complex<i32> {
        // Every fourth carrier, from −22 and from −24.
        const A_I: &[u8] = b"-++-------++";
        const A_Q: &[u8] = b"++--+-+-+--+";
        const B: &[u8] = b"+-+--+0--++++";
        let sign = |signs: &[u8], first: i32| {
            let place = usize::try_from(carrier - first).ok().filter(|place| place % 4 == 0);
            match place.and_then(|place| signs.get(place / 4)) {
                Some(b'+') => 1,
                Some(b'-') => -1,
                _ => 0,
            }
        };
        match self {
            Self::A => Complex::new(sign(A_I, -22), sign(A_Q, -22)),
            Self::B => Complex::new(sign(B, -24), sign(B, -24)),
            Self::C => training(carrier).into(),
        }
    }

    /// The factor that gives those values the power of a data symbol.
    pub fn gain(self) -> f64 {
        if self == Self::C { 1.0 } else { (13.0_f64 / 6.0).sqrt() }
    }
}

/// A stretch of a preamble: the transform of one field, read round and round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// A IA A IA IA.
    A,
    /// B B B B B.
    B,
    /// B B B B IB.
    BInverted,
    /// CP C C.
    C,
}

impl Section {
    /// All, in the order of their discriminants.
    pub const ALL: [Self; 4] = [Self::A, Self::B, Self::BInverted, Self::C];

    /// Its spectrum.
    pub fn field(self) -> Field {
        [Field::A, Field::B, Field::B, Field::C][self as usize]
    }

    /// Its length in samples.
    pub fn samples(self) -> usize {
        if self == Self::C { 160 } else { 80 }
    }

    /// The transform's sample that it starts with.
    pub fn start(self) -> usize {
        if self == Self::C { 32 } else { 0 }
    }

    /// Whether its last 16 samples change sign.
    pub fn inverts(self) -> bool {
        matches!(self, Self::A | Self::BInverted)
    }
}
