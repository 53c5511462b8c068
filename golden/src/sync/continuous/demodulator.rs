//! The second half of the front end: from one value a symbol to points of the constellation.
//!
//! The carrier is taken off behind the equaliser, which keeps the phase loop short. The equaliser's
//! error is turned back by the same angle.

use num_complex::Complex;

use super::balance::Balance;
use super::carrier::Carrier;
use super::equaliser::Equaliser;
use super::sampler::Strobe;
use super::slicer::{Slicer, Verdict};
use super::supervisor::{Detector, Supervisor};
use super::{Status, WIDTH};
use crate::dsp::qam::Modulation;
use crate::sync::Symbol;
use crate::sync::phasor::PART_BITS;
use crate::sync::pipeline::{Delay, Rails, each, saturate};

/// The steps after reset that give no symbol. They flush the circuit's pipeline, which has no reset.
pub const FILL: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Demodulator {
    taken: Strobe,
    balance: Balance,
    equaliser: Equaliser,
    carrier: Carrier,
    points: Delay<Rails, 6>,
    slicer: Slicer,
    error: Rails,
    phasors: Delay<Rails, 7>,
    turned_errors: Delay<Rails, 3>,
    supervisor: Supervisor,
    filled: usize,
}

/// `value` times `phasor`, rounded down.
#[inline]
fn turn(value: Rails, phasor: Rails) -> Rails {
    each(value * phasor, |product| saturate(product >> (PART_BITS - 1), WIDTH))
}

impl Demodulator {
    pub fn new(modulation: Modulation) -> Self {
        Self {
            taken: Strobe::default(),
            balance: Balance::default(),
            equaliser: Equaliser::default(),
            carrier: Carrier::default(),
            points: Delay::default(),
            slicer: Slicer::new(modulation),
            error: Rails::default(),
            phasors: Delay::default(),
            turned_errors: Delay::default(),
            supervisor: Supervisor::new(modulation),
            filled: 0,
        }
    }

    #[inline]
    pub fn step(&mut self, strobe: Strobe) -> Option<Symbol> {
        let Supervisor { stage, restart, locked, .. } = self.supervisor;
        let strobe = std::mem::replace(&mut self.taken, strobe);
        let balanced = self.balance.step(strobe);
        let phasor = self.carrier.phasor();
        // Three registers turn the point, and three more are the slicer's.
        let point = self.points.step(turn(self.equaliser.filter(), phasor.conj()));
        let verdict: Verdict = self.slicer.judge(point);

        let error = self.turned_errors.step(turn(self.error, self.phasors.step(phasor)));
        self.error = verdict.error(stage.detector != Detector::Decision);
        self.equaliser.adapt(balanced, error, stage.pull, restart);
        self.carrier.steer(&verdict, &stage, restart);
        self.supervisor.step(&verdict, strobe.gear > 0);

        self.filled = (self.filled + 1).min(FILL + 1);
        (self.filled > FILL).then_some(Symbol { locked, ..verdict.symbol })
    }

    /// The sampler's `status`, with the rest filled in.
    pub fn status(&self, status: Status) -> Status {
        Status {
            carrier_lock: self.supervisor.locked,
            error_power: self.supervisor.power,
            frequency: self.carrier.frequency(),
            ..status
        }
    }

    pub fn taps(&self) -> Vec<Complex<f64>> {
        self.equaliser.taps()
    }
}
