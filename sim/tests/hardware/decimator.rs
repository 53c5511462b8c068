//! The OFDM receivers' decimator.

use airphy_golden::dsp::half_band::{Decimator, HalfBand, stages};
use airphy_hdl::dsp::half_band::{decimator, decimator_latency};
use airphy_hdl::stream::Core;
use airphy_sim::cosim::Check;
use airphy_sim::design::{Beat, Design, Model, Random};
use num_complex::Complex;
use rand::Rng;

struct Filters(&'static [HalfBand]);

impl Design for Filters {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(decimator(self.0).unwrap())
    }

    fn model(&self) -> Box<dyn Model> {
        let mut model = Decimator::new(self.0);
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            let sample = model.push(Complex::new(beat.data as i16, (beat.data >> 16) as i16));
            let data = sample.map(|s| u64::from(s.im as u16) << 16 | u64::from(s.re as u16));
            out.extend(data.map(|data| Beat { data, ..Beat::default() }));
        })
    }

    /// Noise, and then steps between the limits, which overshoot.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let data = |at: usize| match at < 800 {
            true => random.r#gen::<u32>().into(),
            false => [0x7fff_8000, 0x8000_7fff][at / 23 % 2],
        };
        (0..1000).map(data).map(|data| Beat { data, ..Beat::default() }).collect()
    }

    fn latency(&self) -> u64 {
        decimator_latency(self.0)
    }

    fn schedule(&self, _: &[Beat], beats: usize) -> Vec<u64> {
        (self.latency()..).step_by(4).take(beats).collect()
    }
}

#[test]
fn it_passes_the_four_checks() {
    for oversample in [2, 4] {
        for check in Check::ALL {
            let result = check.run(&Filters(stages(oversample).unwrap()), 1, None);
            result.unwrap_or_else(|error| panic!("{oversample}, {}: {error}", check.name()));
        }
    }
}
