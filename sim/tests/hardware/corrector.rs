//! The corrector's Verilog against its model, while its loops wake and change gear.

use airphy_golden::sync::corrector::{Corrector, InputPlan};
use airphy_hdl::stream::{Core, Layout};
use airphy_hdl::sync::corrector::{input, latency};
use airphy_sim::channel::{Impairments, pass};
use airphy_sim::cosim::Check;
use airphy_sim::design::{Beat, Design, Model, Random};
use airphy_sim::reception::{beat_sample, sample_beat};
use num_complex::Complex;
use rand::Rng;

struct Input(InputPlan);

impl Design for Input {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(input(self.0, Layout::new(32).with_user(3)))
    }

    fn model(&self) -> Box<dyn Model> {
        let mut model = Corrector::new(self.0);
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            out.push(Beat { user: beat.user, ..sample_beat(model.push(beat_sample(beat))) });
        })
    }

    /// Clean for over a window; then with faults; and then clipped, with a dead Q that winds it up.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let faulty =
            Impairments { iq_gain: -1.0, iq_phase: 8.0, dc: Some(-12.0), ..Default::default() };
        let dead = Impairments { iq_gain: -20.0, ..Default::default() };
        let mut beats = Vec::new();
        for (channel, length, gain) in
            [(Default::default(), 70_000, 1), (faulty, 60_000, 1), (dead, 30_000, 8)]
        {
            let mut part = || random.gen_range(-8000..8000);
            let sent: Vec<_> =
                (0..length << self.0.octaves).map(|_| Complex::new(part(), part())).collect();
            for Complex { re, im } in pass(&channel, 1.0, 1, &sent).unwrap() {
                let sample = Complex::new(re.saturating_mul(gain), im.saturating_mul(gain));
                beats.push(Beat { user: random.gen_range(0..8), ..sample_beat(sample) });
            }
        }
        beats
    }

    fn latency(&self) -> u64 {
        latency(self.0)
    }
}

#[test]
fn it_passes_every_check() {
    for (invert, corrects, octaves) in [(false, true, 0), (true, true, 1), (true, false, 0)] {
        for check in Check::ALL {
            let checked = check.run(&Input(InputPlan { invert, corrects, octaves }), 1, None);
            checked.unwrap_or_else(|error| panic!("{invert} {octaves} {}: {error}", check.name()));
        }
    }
}
