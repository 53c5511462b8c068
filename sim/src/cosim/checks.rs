//! The checks that make a design cycle-accurate.

use std::path::Path;

use rand::{Rng, SeedableRng};

use super::Error;
use super::bench::Bench;
use super::device::{Device, Native};
use super::traffic::{Pauses, Traffic};
use crate::design::{Beat, Design, Random};

/// Gaps in the input, and stalls at the output.
const TRAFFIC: [(Pauses, Pauses); 6] = [
    (Pauses::Random(0.5), Pauses::Never),
    (Pauses::Never, Pauses::Random(0.5)),
    (Pauses::Random(0.3), Pauses::Random(0.3)),
    (Pauses::Bursts(0.02), Pauses::Bursts(0.02)),
    (Pauses::Bursts(0.0005), Pauses::Random(0.1)),
    (Pauses::Random(0.1), Pauses::UntilOffered),
];

/// rust-hdl's simulator is slow, so lock step runs this many clocks past twice the latency.
const LOCK_STEP_CLOCKS: u64 = 3000;

/// One of the checks. All of them also hold the circuit to the stream rules: outputs are
/// registered, a beat stays until it is taken, and reset withdraws it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// Every output beat equals the model's.
    Model,
    /// Without stalls, each beat comes on the cycle that the timing contract gives.
    Timing,
    /// rust-hdl's simulation and Verilator agree on every port on every cycle.
    LockStep,
    /// Under seeded gaps, back-pressure and resets in mid-block, the data stay the same.
    Stalls,
    /// Through input that no sender should give, and good input after it, the circuit still equals
    /// the model, and never hangs.
    Junk,
}

impl Check {
    /// All checks.
    pub const ALL: &[Self] = &[Self::Model, Self::Timing, Self::LockStep, Self::Stalls, Self::Junk];

    /// The name on the command line and in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::Timing => "timing",
            Self::LockStep => "lock-step",
            Self::Stalls => "stalls",
            Self::Junk => "junk",
        }
    }

    /// Checks `design`, writes a VCD file to `wave` if there is one, and returns the cycles run.
    pub fn run(self, design: &dyn Design, seed: u64, wave: Option<&Path>) -> Result<u64, Error> {
        let random = &mut Random::seed_from_u64(seed);
        let input = design.stimulus(random);
        let (mut model, mut answer) = (design.model(), Vec::new());
        input.iter().for_each(|&beat| model.push(beat, &mut answer));
        if answer.is_empty() {
            return Err(Error::Design("the stimulus gives no output, so it would check nothing"));
        }

        let mut bench = Bench::new(design, true, seed, wave)?;
        bench.native = (self == Self::LockStep).then(|| Native::new(design));
        bench.reset(1)?;
        match self {
            Self::Model => whole(&mut bench, &input)?,
            Self::Timing => {
                bench.schedule = design.schedule(&input, answer.len()).into();
                if bench.schedule.len() != answer.len() {
                    return Err(Error::Design(
                        "the timing contract does not give a cycle for each beat",
                    ));
                }
                whole(&mut bench, &input)?;
            }
            Self::LockStep => {
                bench.traffic =
                    Traffic::new(random.r#gen(), Pauses::Random(0.1), Pauses::Random(0.1));
                part(&mut bench, &input, lock_step_clocks(design))?;
                bench.reset(1)?;
                part(&mut bench, &input, LOCK_STEP_CLOCKS / 10)?;
            }
            Self::Stalls => {
                for (gaps, stalls) in TRAFFIC {
                    bench.traffic = Traffic::new(random.r#gen(), gaps, stalls);
                    let clocks = random
                        .gen_range(1..input.len().max(answer.len()) as u64 + design.latency());
                    part(&mut bench, &design.stimulus(random), clocks)?;
                    bench.reset(random.gen_range(1..=2))?;
                    whole(&mut bench, &design.stimulus(random))?;
                    bench.reset(1)?;
                }
            }
            Self::Junk => {
                bench.traffic =
                    Traffic::new(random.r#gen(), Pauses::Random(0.02), Pauses::Random(0.1));
                whole(&mut bench, &[junk(design, random), input].concat())?;
            }
        }
        Ok(bench.cycle)
    }
}

/// The junk of `design`, as far as its ports carry it.
pub fn junk(design: &dyn Design, random: &mut Random) -> Vec<Beat> {
    let mut circuit = design.circuit();
    let port = circuit.ports().s_axis;
    let [data, last, user] = [port.tdata.width(), port.tlast.width(), port.tuser.width()]
        .map(|width| ((1u128 << width) - 1) as u64);
    let cut =
        |it: Beat| Beat { data: it.data & data, last: it.last && last == 1, user: it.user & user };
    design.junk(random).into_iter().map(cut).collect()
}

/// The model check on Verilog without its initial values: every register and RAM starts at random,
/// and gets one clock of reset.
pub fn from_random_state(design: &dyn Design, seed: u64) -> Result<(), Error> {
    let mut bench = Bench::on(design, Device::uninitialised(design, seed)?, true);
    bench.reset(1)?;
    whole(&mut bench, &design.stimulus(&mut Random::seed_from_u64(seed)))
}

pub(super) fn lock_step_clocks(design: &dyn Design) -> u64 {
    design.lock_step_clocks().unwrap_or(2 * design.latency() + LOCK_STEP_CLOCKS)
}

fn whole(bench: &mut Bench, input: &[Beat]) -> Result<(), Error> {
    let mut output = Vec::new();
    bench.feed(input, &mut output)?;
    bench.finish(&mut output).map(drop)
}

/// Runs for up to `clocks`, and stops early rather than wait on an idle circuit.
fn part(bench: &mut Bench, input: &[Beat], clocks: u64) -> Result<(), Error> {
    let (mut rest, mut output) = (input, Vec::new());
    for _ in 0..clocks {
        if rest.is_empty() && bench.is_drained() {
            break;
        } else if bench.step(rest.first().copied(), &mut output)? {
            rest = &rest[1..];
        }
    }
    Ok(())
}
