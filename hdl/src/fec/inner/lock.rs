//! Whether the guess is right: the decoder's error rate, and then the sync bytes.

use airphy_golden::fec::inner::{HITS, InnerCode, JUDGED_AT, MISSES, PATIENCE, TRIAL_SYMBOLS};

use super::mode::{CODE_BITS, by_code};
use crate::prelude::*;

/// The bits in a step's place in a lap.
const PLACE: usize = 13;
const _: () = assert!(HITS == 4 && PATIENCE == 8, "`update` lets their counters fill");

/// Follows the decoded steps, in two stages.
#[derive(LogicBlock)]
pub(super) struct Lock {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub code: Bus<In>,
    pub advance: Signal<In, Bit>,
    /// A step, with its bit, whether it had two values, and the decoder's estimate.
    pub offered: Signal<In, Bit>,
    pub bit: Signal<In, Bit>,
    pub both: Signal<In, Bit>,
    pub estimate: Bus<In>,
    /// The last step's estimate.
    pub sign_errors: Bus<Out>,
    /// Stage 2 holds a step: the last eight bits with it, and its place in a byte.
    pub valid: Signal<Out, Bit>,
    pub window: Bus<Out>,
    pub phase: Bus<Out>,
    /// The lock and the verdict, before that step.
    pub locked: Signal<Out, Bit>,
    pub leave: Signal<Out, Bit>,
    pub settled: Signal<Out, Bit>,
    judged_at: Const<usize>,
    last_miss: Const<usize>,
    no_estimate: Const<usize>,
    limits: Table,
    limit: Reg,
    laps: Table,
    lap_end: Reg,
    values: Reg,
    position: Reg,
    /// The RAM has been written in full since the reset.
    warm: Flag,
    /// For each step of a lap, in how many laps in a row a sync byte has ended there.
    runs: Ram,
    // Stage 1.
    valid_1: Flag,
    bit_1: Flag,
    estimate_1: Reg,
    judging: Flag,
    judge_1: Flag,
    warm_1: Flag,
    position_1: Reg,
    bits: Bus<Local>,
    // Stage 2.
    valid_2: Flag,
    bits_2: Reg,
    hit: Flag,
    run: Reg,
    judge_2: Flag,
    good: Flag,
    position_2: Reg,
    leaving: Signal<Local, Bit>,
    // The state.
    aligned: Flag,
    waited: Reg,
    left: Flag,
    stayed: Flag,
    holds: Flag,
    place: Reg,
    misses: Reg,
}

impl Lock {
    /// The stages.
    pub const STEPS: u64 = 2;

    /// `window` is the estimate before the first.
    pub fn new(window: usize) -> Self {
        let longest = by_code(InnerCode::lap).max().unwrap_or_default() as usize;
        let estimate = Shape::up_to(window);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            code: Bus::new(CODE_BITS),
            advance: Signal::default(),
            offered: Signal::default(),
            bit: Signal::default(),
            both: Signal::default(),
            estimate: Bus::new(estimate),
            sign_errors: Bus::new(estimate),
            valid: Signal::default(),
            window: Bus::new(8),
            phase: Bus::new(3),
            locked: Signal::default(),
            leave: Signal::default(),
            settled: Signal::default(),
            judged_at: Const(JUDGED_AT >> 8),
            last_miss: Const(usize::from(MISSES) - 1),
            no_estimate: Const(window),
            limits: Table::new(8, by_code(|code| code.error_limit().into())),
            limit: Reg::new(8),
            laps: Table::new(PLACE, by_code(|code| code.lap() - 1)),
            lap_end: Reg::new(PLACE),
            values: Reg::new(Shape::up_to(2 * TRIAL_SYMBOLS - 1)),
            position: Reg::new(PLACE),
            warm: Flag::default(),
            runs: Ram::block(2, longest),
            valid_1: Flag::default(),
            bit_1: Flag::default(),
            estimate_1: Reg::with_init(estimate, window),
            judging: Flag::default(),
            judge_1: Flag::default(),
            warm_1: Flag::default(),
            position_1: Reg::new(PLACE),
            bits: Bus::new(8),
            valid_2: Flag::default(),
            bits_2: Reg::new(8),
            hit: Flag::default(),
            run: Reg::new(2),
            judge_2: Flag::default(),
            good: Flag::default(),
            position_2: Reg::new(PLACE),
            leaving: Signal::default(),
            aligned: Flag::default(),
            waited: Reg::new(3),
            left: Flag::default(),
            stayed: Flag::default(),
            holds: Flag::default(),
            place: Reg::new(PLACE),
            misses: Reg::new(3),
        }
    }
}

impl Logic for Lock {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, limit, lap_end, values, position, warm, valid_1, bit_1, estimate_1);
        dff_setup!(self, clock, judging, judge_1, warm_1, position_1, valid_2, bits_2, hit, run);
        dff_setup!(self, clock, judge_2, good, position_2, aligned, waited, left, stayed, holds);
        dff_setup!(self, clock, place, misses);
        self.limits.address.next = self.code.val();
        self.limit.d.next = self.limits.data.val();
        self.laps.address.next = self.code.val();
        self.lap_end.d.next = self.laps.data.val();

        self.runs.read_clock.next = self.clock.val();
        self.runs.read.next = self.advance.val();
        self.runs.read_address.next = self.position.q.val();
        if self.advance.val() && self.offered.val() {
            self.bit_1.d.next = self.bit.val();
            self.estimate_1.d.next = self.estimate.val();
            self.judging.d.next = self.values.q.val() >> 8 == self.judged_at.val();
            self.judge_1.d.next =
                self.values.q.val() >> 8 == self.judged_at.val() && !self.judging.q.val();
            self.values.d.next = self.values.q.val() + 1 + self.both.val();
            self.warm_1.d.next = self.warm.q.val();
            self.position_1.d.next = self.position.q.val();
            self.position.d.next = self.position.q.val() + 1;
            if self.position.q.val() == self.lap_end.q.val() {
                self.position.d.next = 0.into();
                self.warm.d.next = true;
            }
        }

        self.bits.next = (self.bits_2.q.val() << 1) | self.bit_1.q.val();
        if self.advance.val() {
            self.valid_1.d.next = self.offered.val();
            self.valid_2.d.next = self.valid_1.q.val();
            if self.valid_1.q.val() {
                self.bits_2.d.next = self.bits.val();
            }
            self.hit.d.next = self.bits.val() == 0x47 || self.bits.val() == 0xb8;
            self.run.d.next = 0.into();
            if self.warm_1.q.val() {
                self.run.d.next = self.runs.read_data.val();
            }
            self.judge_2.d.next = self.judge_1.q.val();
            self.good.d.next = self.estimate_1.q.val() <= self.limit.q.val();
            self.position_2.d.next = self.position_1.q.val();
        }

        self.runs.write_clock.next = self.clock.val();
        self.runs.write.next = self.valid_2.q.val();
        self.runs.write_address.next = self.position_2.q.val();
        self.runs.write_data.next = 0.into();
        if self.hit.q.val() {
            self.runs.write_data.next = self.run.q.val() + !self.run.q.val().all();
        }
        self.leaving.next =
            !self.holds.q.val() && (!self.good.q.val() || self.waited.q.val().all());
        if self.advance.val() && self.valid_2.q.val() {
            if self.judge_2.q.val() {
                self.left.d.next = self.leaving.val();
                self.stayed.d.next = self.holds.q.val();
                self.aligned.d.next = self.good.q.val() && !self.leaving.val();
                self.waited.d.next = self.waited.q.val() + 1;
                if self.holds.q.val() || self.leaving.val() {
                    self.waited.d.next = 0.into();
                }
            }
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.lap_end.q.val() {
                self.place.d.next = 0.into();
                self.misses.d.next = self.misses.q.val() + 1;
                if self.hit.q.val() {
                    self.misses.d.next = 0.into();
                } else if self.misses.q.val() == self.last_miss.val() {
                    self.holds.d.next = false;
                }
            }
            if !self.holds.q.val()
                && self.aligned.q.val()
                && self.hit.q.val()
                && self.run.q.val().all()
            {
                self.holds.d.next = true;
                self.place.d.next = 0.into();
                self.misses.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.values.d.next = 0.into();
            self.position.d.next = 0.into();
            self.warm.d.next = false;
            self.valid_1.d.next = false;
            self.estimate_1.d.next = self.no_estimate.val().into();
            self.valid_2.d.next = false;
            self.bits_2.d.next = 0.into();
            self.aligned.d.next = false;
            self.waited.d.next = 0.into();
            self.holds.d.next = false;
            self.place.d.next = 0.into();
        }

        self.sign_errors.next = self.estimate_1.q.val();
        self.valid.next = self.valid_2.q.val();
        self.window.next = self.bits_2.q.val();
        self.phase.next = self.place.q.val().get_bits::<3>(0);
        self.locked.next = self.holds.q.val();
        self.leave.next = self.left.q.val();
        self.settled.next = self.stayed.q.val();
    }
}
