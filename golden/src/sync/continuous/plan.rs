//! A front end's validated parameters, and its timing contract.

use num_complex::Complex;

use super::sampler::Sampler;
use super::{demodulator, matched};
use crate::dsp::qam::Modulation;
use crate::settings::{ParamError, in_range};

/// Clocks from the sampler's step to the symbol on the output: three register slices.
const SLICES: u64 = 3;

/// The parameters of a front end.
#[derive(Clone, Debug)]
pub struct FrontEndPlan {
    /// What each value of the circuit's `modulation` input chooses.
    pub modulations: Vec<Modulation>,
    /// The pulse's roll-off.
    pub rolloff: f64,
    /// Nominal samples a symbol.
    pub sps: f64,
    /// The matched filter, at two samples a symbol.
    pub filter: Vec<i16>,
    /// The circuit takes a sample in this many clocks.
    pub pace: usize,
    /// The fewest clocks between two symbols, over which the circuit shares its multipliers.
    pub fold: usize,
}

impl FrontEndPlan {
    /// A front end that keeps up with `clocks_per_symbol`, or else takes a sample on every clock.
    pub fn new(
        modulations: &[Modulation],
        rolloff: f64,
        sps: f64,
        clocks_per_symbol: usize,
    ) -> Result<Self, ParamError> {
        in_range("rolloff", rolloff, 0.12..=0.5)?;
        in_range("sps", sps, 2.0..=64.0)?;
        in_range("clocks-per-symbol", clocks_per_symbol, 2..=64)?;
        let pace = ((clocks_per_symbol as f64 / sps) as usize).max(1);
        // The timing loop shortens a symbol by a sixteenth at most.
        let fewest_steps = ((sps * 15.0 / 16.0) as usize).max(2);
        Ok(Self {
            modulations: modulations.to_vec(),
            rolloff,
            sps,
            filter: matched::design(rolloff),
            pace,
            fold: pace * fewest_steps,
        })
    }

    /// The clock on which each symbol comes out, when `samples` are offered from clock 0 and
    /// nothing stalls. It depends on the samples, since they steer the timing.
    pub fn clocks(&self, samples: impl IntoIterator<Item = Complex<i16>>) -> Vec<u64> {
        let (mut sampler, mut clocks) = (Sampler::new(self), Vec::new());
        for sample in samples {
            sampler.push(sample, |_, step| clocks.push(step * self.pace as u64 + SLICES));
        }
        clocks.split_off(demodulator::FILL.min(clocks.len()))
    }

    /// Clocks to the first symbol out, while the timing loop is at rest.
    pub fn latency(&self) -> u64 {
        let samples = (demodulator::FILL + 8) * self.sps.ceil() as usize;
        self.clocks(std::iter::repeat_n(Complex::default(), samples))[0]
    }

    /// About log₂ of the samples a symbol.
    pub fn octaves(&self) -> usize {
        self.sps.log2().round() as usize
    }
}
