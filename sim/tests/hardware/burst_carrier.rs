//! The burst single-carrier front end by itself: what sets it off, and its soft values.

use std::f64::consts::TAU;

use airphy_golden::phy::f1499_up::F1499UpSettings;
use airphy_golden::phy::upstream::RxPlan;
use airphy_golden::sync::burst_carrier::{Expected, FrontEnd, Given, Point};
use airphy_hdl::stream::Core;
use airphy_hdl::sync::burst_carrier as circuit;
use airphy_sim::catalogue::upstream_rx::Rx;
use airphy_sim::cosim::Check;
use airphy_sim::design::{Beat, Design, Model, Random};
use airphy_sim::reception::{beat_sample, sample_beat};
use num_complex::{Complex, Complex64};
use rand::{Rng, SeedableRng};

/// The front end of a receiver.
struct Alone(Rx);

fn beat(given: Given) -> Beat {
    let point = |point: Point| (point.im as u64 & 15) << 4 | point.re as u64 & 15;
    let (data, user) = match given {
        Given::Start { expected, reference } => (expected.user(), point(reference)),
        Given::Symbol { soft, hard } => (sample_beat(soft).data, 1 << 8 | point(hard)),
        Given::Word(word) => (word.into(), 2 << 8),
    };
    Beat { data, last: false, user }
}

impl Design for Alone {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(circuit::FrontEnd::new(&self.0.plan.front_end))
    }

    fn model(&self) -> Box<dyn Model> {
        let mut model = FrontEnd::new(&self.0.plan.front_end);
        Box::new(move |input: Beat, out: &mut Vec<Beat>| {
            out.extend(model.push(beat_sample(input), Expected::from_user(input.user)).map(beat));
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.0.stimulus(random)
    }

    fn latency(&self) -> u64 {
        self.0.latency()
    }
}

fn alone() -> Alone {
    let phy = F1499UpSettings::default().phy().unwrap();
    Alone(RxPlan::new(&phy, &phy.schedule().profiles).unwrap().into())
}

#[test]
fn the_circuits_soft_values_equal_the_models() {
    Check::Model.run(&alone(), 1, None).unwrap();
}

#[test]
fn noise_dc_and_tones_do_not_set_it_off() {
    let (Alone(Rx { plan, .. }), mut random) = (alone(), Random::seed_from_u64(1));
    let mut model = FrontEnd::new(&plan.front_end);
    let sweep = (-40..40).map(|step| (100.0, 9000.0, f64::from(step) / 40.0, 2000));
    let noises = [1.0, 20.0, 3000.0, 50_000.0].map(|size| (size, 0.0, 0.0, 400_000));
    for (noise, tone, step, length) in sweep.chain(noises) {
        for n in 0..length {
            let (size, angle): (f64, f64) = random.r#gen();
            let sample = Complex64::from_polar(tone, step * f64::from(n))
                + Complex64::from_polar(noise * (-(1.0 - size).ln()).sqrt(), TAU * angle);
            let sample = Complex::new(sample.re as i16, sample.im as i16);
            assert_eq!(model.push(sample, plan.usual()), None, "{noise} {tone} {step}");
        }
    }
}
