//! What goes wrong with a tuner over time: its oscillators drift, and its converter has an
//! offset or drops out.

use num_complex::Complex32;
use rand::Rng;

use super::carrier::Carrier;
use super::paths::Paths;
use super::{Impairments, Signal};
use crate::design::Random;

pub(super) struct Tuner {
    impairments: Impairments,
    /// Samples a symbol, in and out.
    sps: [f64; 2],
    /// The samples that have come out.
    now: u64,
    random: Random,
}

impl Tuner {
    pub fn new(impairments: &Impairments, signal: &Signal, random: Random) -> Option<Self> {
        let sps = [signal.sps, impairments.resample.unwrap_or(signal.sps)];
        let is_faulty = impairments.drift.is_some()
            || impairments.dropout.is_some()
            || impairments.offset != 0.0;
        is_faulty.then(|| Self { impairments: impairments.clone(), sps, now: 0, random })
    }

    /// Sets the offsets for the next chunk, which must be short beside the drift's period.
    pub fn drift(&self, paths: Option<&mut Paths>, carrier: Option<&mut Carrier>) {
        let (all, [sent, heard]) = (&self.impairments, self.sps);
        let swing = all.swing(self.now as f64 / heard);
        paths
            .into_iter()
            .for_each(|it| it.retime((1.0 + swing * all.clock_offset * 1e-6) * sent / heard));
        carrier.into_iter().for_each(|it| it.retune(swing * all.carrier_offset / heard));
    }

    pub fn convert(&mut self, samples: &mut [Complex32]) {
        for sample in samples {
            let time = self.now as f64 / self.sps[1];
            *sample += Complex32::new(1.0, -1.0) * self.impairments.offset;
            let dropout = self.impairments.dropout;
            if let Some(it) = dropout.filter(|it| (it.start..it.start + it.length).contains(&time))
            {
                let mut part = || it.junk * self.random.gen_range(-1.0..1.0);
                *sample = Complex32::new(part(), part());
            }
            self.now += 1;
        }
    }
}
