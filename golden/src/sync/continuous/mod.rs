//! The front end for a continuous single carrier: samples in, equalised symbols out.
//!
//! The [`sampler`] finds the level and the timing, and gives one value a symbol. The
//! [`demodulator`] equalises those, and finds the carrier. Nothing goes back from it to the sampler.

pub mod balance;
pub mod carrier;
pub mod demodulator;
pub mod equaliser;
pub mod level;
pub mod matched;
mod plan;
pub mod resampler;
pub mod sampler;
pub mod slicer;
pub mod supervisor;
pub mod timing;

use num_complex::Complex;
pub use plan::FrontEndPlan;

use self::demodulator::Demodulator;
use self::sampler::Sampler;
use super::Symbol;
use crate::dsp::qam::Modulation;

/// The bits of I and of Q, from the resampler's output to the slicer.
pub const WIDTH: usize = 12;

/// What the circuit's status ports show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    /// The symbol clock is found.
    pub timing_lock: bool,
    /// The carrier is found, and the points are near the constellation's.
    pub carrier_lock: bool,
    /// The mean square distance from the nearest point, over the last block of symbols.
    pub error_power: u32,
    /// The carrier's offset, in units of 2⁻²⁰ of the symbol rate.
    pub frequency: i32,
    /// How much faster than nominal the symbols come, in units of 2⁻²⁴.
    pub clock_error: i32,
    /// The gain control's setting: four bits of exponent above nine of mantissa.
    pub gain: u32,
}

impl Status {
    /// The status ports, in the order of [`from_ports`](Self::from_ports), with their widths.
    pub const PORTS: [(&str, usize); 6] = [
        ("timing_lock", 1),
        ("carrier_lock", 1),
        ("error_power", supervisor::POWER_BITS),
        ("frequency", carrier::SHOWN_BITS),
        ("clock_error", timing::SHOWN_BITS),
        ("gain", level::SHOWN_BITS),
    ];

    /// The name and the value of each status port.
    pub fn ports(&self) -> [(&'static str, u64); 6] {
        let values = [
            self.timing_lock.into(),
            self.carrier_lock.into(),
            self.error_power,
            self.frequency as u32,
            self.clock_error as u32,
            self.gain,
        ];
        std::array::from_fn(|port| {
            let (name, bits) = Self::PORTS[port];
            (name, u64::from(values[port]) % (1 << bits))
        })
    }

    /// The status that the first six of `ports` show.
    pub fn from_ports(ports: &[u64]) -> Self {
        let signed = |port: usize| super::pipeline::wrap(ports[port] as i32, Self::PORTS[port].1);
        Self {
            timing_lock: ports[0] != 0,
            carrier_lock: ports[1] != 0,
            error_power: ports[2] as u32,
            frequency: signed(3),
            clock_error: signed(4),
            gain: ports[5] as u32,
        }
    }

    /// The modulation error ratio. It reads high where many decisions are wrong.
    pub fn mer_db(&self, modulation: Modulation) -> f64 {
        10.0 * (slicer::mean_power(modulation) / f64::from(self.error_power.max(1))).log10()
    }

    /// The carrier's offset, as a fraction of the symbol rate.
    pub fn carrier_offset(&self) -> f64 {
        f64::from(self.frequency) / f64::from(1 << 20)
    }

    /// How much faster than nominal the symbols come, in parts per million.
    pub fn clock_ppm(&self) -> f64 {
        f64::from(self.clock_error) * 1e6 / f64::from(1 << 24)
    }

    /// The gain control's gain.
    pub fn gain_db(&self) -> f64 {
        20.0 * level::factor(self.gain).log10()
    }
}

/// The model of the whole front end.
#[derive(Clone, Debug)]
pub struct FrontEnd {
    sampler: Sampler,
    demodulator: Demodulator,
}

impl FrontEnd {
    /// A front end as after reset, for the plan's modulation number `mode`.
    pub fn new(plan: &FrontEndPlan, mode: usize) -> Self {
        let modulation = plan.modulations[mode.min(plan.modulations.len() - 1)];
        Self { sampler: Sampler::new(plan), demodulator: Demodulator::new(modulation) }
    }

    /// Takes a sample, and appends the symbol that it completes, if any.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>, out: &mut Vec<Symbol>) {
        self.sampler.push(sample, |strobe, _| out.extend(self.demodulator.step(strobe)));
    }

    /// The status ports, once the circuit has taken the same samples.
    pub fn status(&self) -> Status {
        self.demodulator.status(self.sampler.status())
    }

    /// The equaliser's taps, a symbol apart. Number [`equaliser::CENTRE`] starts as 1.
    pub fn taps(&self) -> Vec<Complex<f64>> {
        self.demodulator.taps()
    }
}
