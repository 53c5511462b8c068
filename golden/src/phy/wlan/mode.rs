//! Modes: a mapping with its interleaver, and a code rate.

use num_complex::Complex;

use crate::dsp::ofdm::DATA_CARRIERS;
use crate::settings::ParamError;

/// A constellation (5.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mapping {
    /// One bit, on I.
    Bpsk,
    /// One bit on each axis.
    Qpsk,
    /// Two bits on each axis.
    Qam16,
    /// Three bits on each axis.
    Qam64,
}

impl Mapping {
    /// All, in the order of their discriminants.
    pub const ALL: [Self; 4] = [Self::Bpsk, Self::Qpsk, Self::Qam16, Self::Qam64];

    /// The bits on a carrier.
    pub fn bits(self) -> usize {
        [1, 2, 4, 6][self as usize]
    }

    /// The bits on an axis.
    pub fn axis_bits(self) -> usize {
        self.bits().div_ceil(2)
    }

    /// The bits in an OFDM symbol.
    pub fn coded_bits(self) -> usize {
        DATA_CARRIERS * self.bits()
    }

    /// The mean power of the points on the grid of odd integers.
    pub fn power(self) -> f64 {
        [1.0, 2.0, 10.0, 42.0][self as usize]
    }

    /// The odd integer for an axis's `bits`, the earliest highest.
    pub fn level(self, bits: u8) -> i32 {
        2 * i32::from(bits ^ bits >> 1 ^ bits >> 2) + 1 - (1 << self.axis_bits())
    }

    /// The point for a carrier's bits, the earliest highest.
    pub fn point(self, label: u8) -> Complex<i32> {
        let low = self.bits() / 2;
        let q = if low == 0 { 0 } else { self.level(label & ((1 << low) - 1)) };
        Complex::new(self.level(label >> low), q)
    }

    /// Where the interleaver puts a symbol's coded bit `k` (5.4).
    pub fn interleaved(self, k: usize) -> usize {
        let (n, s) = (self.coded_bits(), self.axis_bits());
        let i = n / 16 * (k % 16) + k / 16;
        s * (i / s) + (i + n - 16 * i / n) % s
    }
}

/// A code rate, which the puncturing P2 gives (5.3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeRate {
    /// 1/2.
    Half,
    /// 9/16, in HIPERLAN/2.
    NineSixteenths,
    /// 2/3, in 802.11a.
    TwoThirds,
    /// 3/4.
    ThreeQuarters,
}

impl CodeRate {
    /// For each pair of bits in a period, whether its first and its second are sent.
    pub fn pattern(self) -> &'static [[bool; 2]] {
        const BOTH: [bool; 2] = [true, true];
        const X: [bool; 2] = [true, false];
        const Y: [bool; 2] = [false, true];
        match self {
            Self::Half => &[BOTH],
            Self::NineSixteenths => &[BOTH, BOTH, BOTH, BOTH, X, BOTH, BOTH, BOTH, Y],
            Self::TwoThirds => &[BOTH, X],
            Self::ThreeQuarters => &[BOTH, X, Y],
        }
    }
}

/// A PHY mode (table 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    /// The constellation.
    pub mapping: Mapping,
    /// The code rate.
    pub rate: CodeRate,
}

impl Mode {
    /// The mode of this constellation and rate.
    pub const fn new(mapping: Mapping, rate: CodeRate) -> Self {
        Self { mapping, rate }
    }

    /// The data bits in an OFDM symbol.
    pub fn data_bits(self) -> usize {
        let pattern = self.rate.pattern();
        let sent = pattern.as_flattened().iter().filter(|&&kept| kept).count();
        self.mapping.coded_bits() * pattern.len() / sent
    }

    /// The nominal rate in Mbit/s.
    pub fn mbps(self) -> usize {
        self.data_bits() / 4
    }

    /// The place in `modes` of the mode of `mbps`.
    pub fn find(modes: &[Self], mbps: usize) -> Result<usize, ParamError> {
        modes.iter().position(|mode| mode.mbps() == mbps).ok_or_else(|| {
            let rates: Vec<_> = modes.iter().map(|mode| mode.mbps().to_string()).collect();
            ParamError::new("mbps", mbps, format!("give one of {}", rates.join(", ")))
        })
    }
}
