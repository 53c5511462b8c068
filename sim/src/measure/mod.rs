//! Measures a continuous single-carrier QAM signal, as a signal analyser would.
//!
//! The work is in floating point and shares no code with the transmitters that it judges. The
//! signal is cut into blocks of 8,192 to 16,384 symbols. Each goes through an ideal
//! root-raised-cosine filter and gets its own timing, clock rate, gain, phase and carrier
//! frequency. There is no equaliser, so every fault of the transmitter's filter counts in the MER.
//!
//! ```no_run
//! use airphy_sim::measure::{Analyser, Constellation, PlotFormat, Settings, Template};
//! use num_complex::Complex;
//!
//! # let chunks: Vec<Vec<Complex<f32>>> = Vec::new();
//! let corners = [(1, 1), (-1, 1), (-1, -1), (1, -1)].map(|(i, q)| Complex::new(i, q));
//! let qpsk = Constellation::new("qpsk", corners)?;
//! let mut analyser = Analyser::new(Settings::new(4.0, 0.15, Template::DVB_MC, vec![qpsk]))?;
//! for chunk in &chunks {
//!     analyser.push(chunk)?;
//! }
//! let report = analyser.finish()?;
//! println!("{report}");
//! let png = report.plot("My transmitter", PlotFormat::Png)?;
//! # Ok::<(), airphy_sim::measure::Error>(())
//! ```

mod analyser;
mod bursts;
mod constellation;
mod demodulate;
mod dsp;
pub mod eofdm;
pub mod ofdm;
mod plot;
mod report;
mod response;
mod scope;
mod spectrum;
#[cfg(test)]
mod tests;

pub use analyser::{Analyser, Settings};
pub use constellation::Constellation;
pub use plot::PlotFormat;
pub use report::{Report, Template};
pub use scope::Scope;

/// Why there is no measurement.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The settings are out of range.
    #[error("cannot measure: {0}")]
    Settings(String),
    /// The sample with this index is NaN or infinite.
    #[error("sample {0} is NaN or infinite")]
    NotFinite(u64),
    /// There is no sample other than zero.
    #[error("the signal is silent: it has no sample other than zero")]
    Silent,
    /// The signal ends before one block can be measured.
    #[error(
        "the signal is too short to measure: it has {symbols} symbols, and {needed} are needed"
    )]
    TooShort {
        /// The symbols in the signal.
        symbols: u64,
        /// The fewest that can be measured.
        needed: u64,
    },
    /// Most of the signal fits none of the constellations.
    #[error(
        "found no {candidates} signal at {samples_per_symbol} samples a symbol; check the samples \
         a symbol and the sample format, or else the signal is of another kind or too noisy"
    )]
    NotQam {
        /// The names of the constellations tried.
        candidates: String,
        /// The rate at which they were tried.
        samples_per_symbol: f64,
    },
    /// No single-carrier burst is long enough.
    #[error(
        "found no burst of {0} symbols or more; check the samples a symbol and the sample format, \
         or send longer grants"
    )]
    ShortBursts(usize),
    /// No OFDM burst was found.
    #[error(
        "found no burst at {0} MS/s; check oversample, short-prefix and the sample format, or else \
         the signal is of another kind or too noisy"
    )]
    NoBurst(usize),
    /// No EOFDM symbol was found.
    #[error(
        "found no symbol with EOFDM's pilots; check fft, guard, oversample and the sample format, \
         or else the signal is of another kind or too noisy"
    )]
    NoPilots,
    /// The plot's name or its drawing failed.
    #[error("cannot plot: {0}")]
    Plot(String),
}
