//! The carrier's offset, phase and jitter.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex32;

use super::{Gaussian, Impairments};
use crate::design::Random;

const TABLE_BITS: u32 = 10;
/// Phases are in 2⁻⁶⁴ turns.
const TURN: f64 = 18_446_744_073_709_551_616.0;

static CIRCLE: LazyLock<[Complex32; 1 << TABLE_BITS]> = LazyLock::new(|| {
    std::array::from_fn(|step| {
        let (sin, cos) = (TAU * step as f64 / f64::from(1 << TABLE_BITS)).sin_cos();
        Complex32::new(cos as f32, sin as f32)
    })
});

fn phase(turns: f64) -> u64 {
    (turns * TURN) as i128 as u64
}

/// A first-order Gauss-Markov process, in 2⁻³² turns.
struct Jitter {
    value: f64,
    memory: f64,
    drive: f64,
    draws: Gaussian,
}

pub(super) struct Carrier {
    phase: u64,
    step: u64,
    jitter: Option<Jitter>,
}

impl Carrier {
    pub fn new(impairments: &Impairments, sps: f64, random: &mut Random) -> Option<Self> {
        let jitter = impairments.phase_noise.map(|noise| {
            let (mut draws, rms) = (Gaussian::new(random), noise.rms / 360.0 * TURN.sqrt());
            let memory = (-TAU * noise.corner / sps).exp();
            let drive = rms * (1.0 - memory * memory).sqrt();
            Jitter { value: rms * f64::from(draws.draw()), memory, drive, draws }
        });
        let (phase, step) =
            (phase(impairments.phase / 360.0), phase(impairments.carrier_offset / sps));
        (phase != 0 || step != 0 || jitter.is_some()).then_some(Self { phase, step, jitter })
    }

    /// From now on, the offset is so many `turns` a sample.
    pub fn retune(&mut self, turns: f64) {
        self.step = phase(turns);
    }

    pub fn apply(&mut self, samples: &mut [Complex32]) {
        let circle = &*CIRCLE;
        for sample in samples {
            let mut phase = (self.phase >> 32) as u32;
            self.phase = self.phase.wrapping_add(self.step);
            if let Some(Jitter { value, memory, drive, draws }) = &mut self.jitter {
                phase = phase.wrapping_add(*value as i64 as u32);
                *value = *value * *memory + *drive * f64::from(draws.draw());
            }
            // What the table lacks is so small an angle that two terms of its series are exact.
            let rest = (phase % (1 << (32 - TABLE_BITS))) as f32 * (TAU / 4_294_967_296.0) as f32;
            let fine = Complex32::new(1.0 - 0.5 * rest * rest, rest);
            *sample *= circle[(phase >> (32 - TABLE_BITS)) as usize] * fine;
        }
    }
}
