//! What HIPERLAN/2 and 802.11a share, from the scrambler to the samples. Clauses are TS 101 475's.

mod coder;
mod mode;
mod modulator;
mod preamble;

pub use coder::{Coder, P1_PERIOD, P1_SKIP, P1_STEPS, Scrambler, TAIL_BITS, code};
pub use mode::{CodeRate, Mapping, Mode};
pub use modulator::{Format, Modulator, OUTPUT_SHIFT, POWER_STEPS, SAMPLE_BITS, UNIT, amplitude};
use num_complex::Complex;
pub use preamble::{Field, Section};

/// Samples a second, before oversampling.
pub const SAMPLE_RATE: f64 = 20e6;
/// The circuits' clocks for each of those samples.
pub const CLOCKS_PER_SAMPLE: usize = 4;

/// What each stage of a transmitter has made.
#[derive(Clone, Debug, Default)]
pub struct Stages {
    /// The scrambled bits, one in each byte.
    pub scrambled: Vec<u8>,
    /// The bits after the encoder and the puncturing.
    pub coded: Vec<u8>,
    /// The same, step by step: the bits with the first lowest, and their count.
    pub steps: Vec<(u8, usize)>,
    /// Each data carrier's bits after the interleaver, the earliest highest.
    pub labels: Vec<(u8, Mapping)>,
    /// Each data carrier's point.
    pub points: Vec<Complex<i32>>,
    /// The samples.
    pub samples: Vec<Complex<i16>>,
}
