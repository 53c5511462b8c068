//! The downstream's channel over time, and the loops that hold it still.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm::tracker::MAJORITY;

use super::averager::{self, Averager};
use super::gauge::{self, Gauge, PART};
use super::{COMPLEX, signed};
use crate::dsp::saturate::Saturate;
use crate::prelude::*;
use crate::sync::rails;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Idle,
    Compare,
    Lower,
    Upper,
    Scale,
    Correct,
    Update,
    Errors,
    Restore,
    Level,
    /// The gauge works for the finder.
    Lent,
}

/// Clocks from `start` to `done`.
pub(super) fn clocks(carriers: Carriers) -> u64 {
    3 * (averager::clocks(carriers) + 1) + 4 * (gauge::CLOCKS + 1) + 2
}

circuit! {
    /// Takes a symbol's pilots, and writes the estimates.
    pub(super) struct Tracker(carriers: Carriers)
    where bits = carriers.bits();
    {
        pub rst: Signal<In, Bit>,
        /// Forgets the signal.
        pub restart: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        /// Starts only to find the `angle` of this `vector`.
        pub ask: Signal<In, Bit>,
        pub vector: [Bus<In>; 2] = rails(|| Bus::new(PART)),
        pub angle: Bus<Out> = Bus::new(Shape::signed(14)),
        pub done: Signal<Out, Bit>,
        pub odd: Signal<In, Bit>,
        pub address: Bus<Out> = Bus::new(bits),
        pub bin: Bus<In> = Bus::new(COMPLEX),
        pub write: Signal<Out, Bit>,
        pub estimate: Bus<Out> = Bus::new(COMPLEX),
        /// Follows the drift, and a window that has `moved` by so much slope.
        pub advance: Signal<In, Bit>,
        pub moved: Bus<In> = Bus::new(Shape::signed(32)),
        pub is_ready: Signal<Out, Bit>,
        pub is_coherent: Signal<Out, Bit>,
        pub change: Bus<Out> = Bus::new(Shape::signed(32)),
        pub drift: Bus<Out> = Bus::new(Shape::signed(32)),
        pub level: Bus<Out> = Bus::new(9),
        pub noise: Bus<Out> = Bus::new(9),
        pub gear: Bus<Out> = Bus::new(2),
        slope_shift: Const<usize> = Const(19 - bits),
        frequency_shift: Const<usize> = Const(18 - bits),
        guard_shift: Const<usize> = Const((carriers.size / carriers.guard).ilog2() as usize + 1),
        majority: Const<i64> = Const(MAJORITY.into()),
        task: Reg<Task>,
        go: Flag,
        averager: Averager = Averager::new(carriers),
        gauge: Gauge = Gauge::new(),
        lower: Reg = signed(14),
        tilt: Reg = signed(14),
        turn: Reg = signed(14),
        slope_error: Reg = signed(32),
        phase_error: Bus<Local> = Bus::new(24),
        frequency: Bus<Local> = Bus::new(Shape::signed(32)),
        parity: Bus<Local> = Bus::new(2),
        seen: Reg = Reg::new(2),
        /// Whether the last symbol was odd, and above it the one before.
        recent: Reg = Reg::new(2),
        tuned: Flag,
        follows: Flag,
        phase: Reg = Reg::new(24),
        slope: Reg = signed(32),
        /// Those that the pass uses.
        own_phase: Reg = Reg::new(24),
        own_slope: Reg = signed(32),
        limit: Saturate = Saturate::new(32, 33 - bits),
        drifting: Reg = signed(33 - bits),
        step: Reg = signed(32),
        votes: Reg = signed(11),
        shift: Reg = Reg::new(2),
        strength: Reg = Reg::new(9),
        errors: Reg = Reg::new(9),
    }
}

impl Logic for Tracker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            task,
            go,
            lower,
            tilt,
            turn,
            slope_error,
            seen,
            recent,
            tuned,
            follows
        );
        dff_setup!(self, clock, phase, slope, own_phase, own_slope, drifting, step, votes, shift);
        dff_setup!(self, clock, strength, errors);
        clock!(self, clock, averager, gauge);
        self.averager.rst.next = self.rst.val();
        self.averager.updating.next = self.task.q.val() == Task::Update;
        self.averager.restoring.next = self.task.q.val() == Task::Restore;
        self.averager.start.next = self.go.q.val()
            && (self.task.q.val() == Task::Compare
                || self.task.q.val() == Task::Update
                || self.task.q.val() == Task::Restore);
        self.averager.odd.next = self.odd.val();
        self.averager.follows.next = self.follows.q.val();
        self.averager.gear.next = self.shift.q.val();
        self.averager.phase.next = self.own_phase.q.val();
        self.averager.slope.next = self.own_slope.q.val().get_bits::<24>(8);
        self.averager.bin.next = self.bin.val();
        self.address.next = self.averager.address.val();
        self.write.next = self.averager.write.val();
        self.estimate.next = self.averager.estimate.val();
        self.angle.next = self.gauge.angle.val();
        self.is_ready.next = self.tuned.q.val() && self.seen.q.val().all();
        self.is_coherent.next = self.follows.q.val()
            && bit_cast_to(self.errors.q.val(), 10) + 8 < self.strength.q.val();
        self.change.next = self.step.q.val();
        self.drift.next = self.drifting.q.val();
        self.level.next = self.strength.q.val();
        self.noise.next = self.errors.q.val();
        self.gear.next = self.shift.q.val();
        self.done.next = self.gauge.done.val()
            && (self.task.q.val() == Task::Level || self.task.q.val() == Task::Lent);

        self.gauge.rst.next = self.rst.val();
        self.gauge.start.next = self.go.q.val() && !self.averager.start.val();
        for i in 0..2 {
            self.gauge.vector[i].next = self.vector[i].val();
            if self.task.q.val() == Task::Lower {
                self.gauge.vector[i].next = self.averager.lower[i].val().get_bits::<39>(9);
            } else if self.task.q.val() == Task::Upper {
                self.gauge.vector[i].next = self.averager.upper[i].val().get_bits::<39>(9);
            } else if self.task.q.val() != Task::Lent {
                self.gauge.vector[i].next = 0.into();
            }
        }
        if self.task.q.val() == Task::Errors {
            self.gauge.vector[0].next = self.averager.energy.val().get_bits::<39>(7);
        } else if self.task.q.val() == Task::Level {
            self.gauge.vector[0].next = self.averager.energy.val().get_bits::<39>(9);
        }

        self.parity.next = bit_cast_to(self.odd.val(), 2) << 1 | !self.odd.val();
        self.phase_error.next = bit_cast_to(unsigned_cast(self.turn.q.val()), 24) << 10;
        self.frequency.next = bit_cast_to(self.turn.q.val(), 32) << self.frequency_shift.val();
        self.limit.wide.next = (self.slope_error.q.val() >> 4) + self.drifting.q.val();
        self.votes.d.next = self.votes.q.val() + self.averager.vote.val();
        self.own_phase.d.next = self.phase.q.val();
        self.own_slope.d.next = self.slope.q.val();
        if self.task.q.val() == Task::Update && self.follows.q.val() {
            self.own_phase.d.next =
                self.phase.q.val() - unsigned_cast(signed_cast(self.phase_error.val()) >> 2);
            self.own_slope.d.next = self.slope.q.val() - (self.slope_error.q.val() >> 2);
        }
        if self.advance.val() {
            self.slope.d.next = self.slope.q.val() + (self.moved.val() + self.drifting.q.val());
        }

        self.go.d.next = self.averager.done.val();
        match self.task.q.val() {
            Task::Idle => {
                self.go.d.next = self.start.val() || self.ask.val();
                if self.start.val() {
                    self.task.d.next = Task::Compare;
                } else if self.ask.val() {
                    self.task.d.next = Task::Lent;
                }
            }
            Task::Compare => {
                if self.averager.done.val() {
                    self.task.d.next = Task::Lower;
                }
            }
            Task::Lower => {
                self.lower.d.next = self.gauge.angle.val();
                if self.gauge.done.val() {
                    self.task.d.next = Task::Upper;
                    self.go.d.next = true;
                }
            }
            Task::Upper => {
                self.tilt.d.next = self.gauge.angle.val() - self.lower.q.val();
                if self.gauge.done.val() {
                    self.task.d.next = Task::Scale;
                }
            }
            Task::Scale => {
                self.turn.d.next = self.lower.q.val() + (self.tilt.q.val() >> 1);
                self.slope_error.d.next = (bit_cast_to(self.tilt.q.val(), 32)
                    + (self.tilt.q.val() >> 3))
                    << self.slope_shift.val();
                self.follows.d.next =
                    self.tuned.q.val() && (self.seen.q.val() & self.parity.val()).any();
                self.task.d.next = Task::Correct;
            }
            Task::Correct => {
                self.step.d.next = 0.into();
                self.seen.d.next = self.seen.q.val() | self.parity.val();
                self.recent.d.next = self.recent.q.val() << 1 | self.odd.val();
                if self.follows.q.val() {
                    self.phase.d.next = self.phase.q.val() + self.phase_error.val();
                    self.slope.d.next = self.slope.q.val() + self.slope_error.q.val();
                    self.step.d.next = self.frequency.val() >> 3;
                    self.drifting.d.next = self.limit.narrow.val();
                } else if (self.seen.q.val() & self.parity.val()).any()
                    && self.recent.q.val() == self.parity.val()
                {
                    self.step.d.next = (self.frequency.val() >> 1)
                        - (self.frequency.val() >> self.guard_shift.val());
                    self.drifting.d.next =
                        bit_cast_to(self.slope_error.q.val() >> 1, self.drifting.q.width());
                    self.tuned.d.next = true;
                    self.seen.d.next = self.parity.val();
                }
                self.task.d.next = Task::Update;
                self.go.d.next = true;
            }
            Task::Update => {
                if self.averager.done.val() {
                    self.task.d.next = Task::Errors;
                }
            }
            Task::Errors => {
                if self.gauge.done.val() {
                    self.errors.d.next = self.gauge.level.val();
                    if self.votes.q.val() >= self.majority.val() {
                        self.shift.d.next = self.shift.q.val() - self.shift.q.val().any();
                        self.votes.d.next = 0.into();
                    } else if self.votes.q.val() < -self.majority.val() {
                        self.shift.d.next = self.shift.q.val() + !self.shift.q.val().all();
                        self.votes.d.next = 0.into();
                    }
                    self.task.d.next = Task::Restore;
                    self.go.d.next = true;
                }
            }
            Task::Restore => {
                if self.averager.done.val() {
                    self.task.d.next = Task::Level;
                }
            }
            _ => {
                if self.gauge.done.val() {
                    if self.is_ready.val() {
                        self.strength.d.next = self.gauge.level.val();
                    }
                    self.task.d.next = Task::Idle;
                }
            }
        }
        if self.rst.val() || self.restart.val() {
            self.task.d.next = Task::Idle;
            self.go.d.next = false;
            self.seen.d.next = 0.into();
            self.recent.d.next = 0.into();
            self.tuned.d.next = false;
            self.phase.d.next = 0.into();
            self.slope.d.next = 0.into();
            self.drifting.d.next = 0.into();
            self.votes.d.next = 0.into();
            self.shift.d.next = 0.into();
            self.strength.d.next = 0.into();
            self.errors.d.next = 0.into();
        }
    }
}
