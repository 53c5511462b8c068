//! The order of acquisition, the lock detector and the error power.

use super::slicer::{Verdict, unit_bits};
use crate::dsp::qam::Modulation;
use crate::sync::pipeline::Delay;

/// A block is 2 to the power of this many symbols.
pub const BLOCK_BITS: usize = 11;
/// The bits of the error power.
pub const POWER_BITS: usize = 23;
/// In lock, the slicer's phasors add up to at least this along +I in a block. On noise their sum
/// has a deviation of about 60.
pub const LEAST_AGREEMENT: i32 = 256;

/// What steers the carrier loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detector {
    /// How fast the slicer's phasor turns.
    Frequency,
    /// The angle of the slicer's phasor.
    Phasor,
    /// The angle from the nearest point. The equaliser then follows decisions too.
    Decision,
}

/// The loops' settings during some blocks. All numbers but the first are shifts.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    /// How long it lasts.
    pub blocks: usize,
    /// What steers the carrier.
    pub detector: Detector,
    /// The equaliser's step.
    pub pull: usize,
    /// The length of the frequency detector's memory. A longer one is more exact, over less range.
    pub memory: usize,
    /// From the detector to the phase.
    pub proportional: usize,
    /// From the detector to the frequency.
    pub integral: usize,
}

const fn stage(blocks: usize, detector: Detector, shifts: [usize; 4]) -> Stage {
    let [pull, memory, proportional, integral] = shifts;
    Stage { blocks, detector, pull, memory, proportional, integral }
}

/// Acquisition. The last stage goes on for as long as its blocks pass.
const STAGES: [Stage; 11] = [
    stage(1, Detector::Frequency, [2, 2, 0, 0]),
    stage(2, Detector::Frequency, [2, 2, 0, 16]),
    stage(2, Detector::Frequency, [2, 2, 0, 15]),
    stage(2, Detector::Frequency, [1, 3, 0, 14]),
    stage(2, Detector::Frequency, [1, 4, 0, 13]),
    stage(2, Detector::Frequency, [0, 5, 0, 11]),
    stage(3, Detector::Frequency, [0, 6, 0, 9]),
    stage(3, Detector::Phasor, [0, 6, 6, 4]),
    stage(1, Detector::Decision, [3, 6, 6, 3]),
    stage(1, Detector::Decision, [2, 6, 5, 2]),
    stage(1, Detector::Decision, [0, 6, 5, 1]),
];

/// The stage of each block from a restart on.
pub fn schedule() -> Vec<Stage> {
    STAGES.iter().flat_map(|stage| std::iter::repeat_n(*stage, stage.blocks)).collect()
}

/// In lock, the error power is below this. Points that are spread evenly have two thirds of level 1
/// squared. QPSK is decoded through more noise than that, and trellis-coded 16-QAM through nearly as much.
pub fn most_power(modulation: Modulation) -> u32 {
    let level_one = 1 << (2 * unit_bits(modulation));
    match modulation {
        Modulation::Qpsk => (1 << POWER_BITS) - 1,
        Modulation::Qam16 => level_one * 5 / 8,
        _ => level_one / 2,
    }
}

#[derive(Clone, Debug)]
pub(super) struct Supervisor {
    schedule: Vec<Stage>,
    most_power: u32,
    squares: Delay<u32, 3>,
    count: usize,
    agreement: i32,
    energy: u64,
    age: usize,
    doubt: bool,
    /// The last block's verdict, on the step after its end.
    passed: Option<bool>,
    pub stage: Stage,
    pub restart: bool,
    pub locked: bool,
    pub power: u32,
}

impl Supervisor {
    pub fn new(modulation: Modulation) -> Self {
        Self {
            schedule: schedule(),
            most_power: most_power(modulation),
            squares: Delay::default(),
            count: 0,
            agreement: 0,
            energy: 0,
            age: 0,
            doubt: false,
            passed: None,
            stage: STAGES[0],
            restart: true,
            locked: false,
            power: 0,
        }
    }

    /// Counts a symbol. Acquisition waits for `timing_lock`, but a carrier in lock outranks it.
    #[inline]
    pub fn step(&mut self, verdict: &Verdict, timing_lock: bool) {
        let square = self.squares.step(verdict.excess.norm_sqr() as u32);
        let restarting = self.restart;
        self.stage = self.schedule[self.age];
        self.restart = !timing_lock && !self.locked;
        if let Some(passed) = self.passed.take() {
            if self.age + 1 < self.schedule.len() {
                self.age += 1;
            } else {
                // Two failures in a row start it all again.
                self.restart |= self.doubt && !passed;
                self.locked |= passed;
                self.doubt = !passed;
            }
        }
        self.count = (self.count + 1) % (1 << BLOCK_BITS);
        if self.count == 0 {
            self.power = (self.energy >> BLOCK_BITS) as u32;
            self.passed = Some(self.agreement >= LEAST_AGREEMENT && self.power < self.most_power);
            (self.agreement, self.energy) = (0, 0);
        } else {
            self.agreement += verdict.phasor.re;
            self.energy += u64::from(square);
        }
        if restarting {
            (self.count, self.agreement, self.energy, self.age) = (0, 0, 0, 0);
            (self.doubt, self.locked, self.passed) = (false, false, None);
        }
    }
}
