//! The downstream's front end: it starts anywhere, and gives each symbol's cells.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm as model;

use super::equaliser::Equaliser;
use super::finder::Finder;
use super::framer::Framer;
use super::search::{self, Search};
use super::tracker::{self, Tracker};
use super::window::{self, Intake, Spectrum};
use super::{CELL, COMPLEX, DISTANCE, signed};
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Mode {
    Waiting,
    Finding,
    Searching,
    Tracking,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Step {
    Idle,
    Scan,
    Angle,
    Transform,
    Search,
    Track,
    Await,
    Equalise,
    Judge,
    Owe,
    Move,
    Multiply,
    Turn,
}

/// Clocks from taking a window's last sample until the equaliser can be given its start.
pub(crate) fn to_equaliser(carriers: Carriers) -> u64 {
    let passes = [window::clocks(carriers), search::clocks(carriers), tracker::clocks(carriers)];
    window::TO_TRIGGER + 1 + passes.iter().map(|clocks| clocks + 1).sum::<u64>()
}

circuit! {
    /// Samples in; the cells of each symbol of a superframe out, in the order before the interleaver.
    pub(crate) struct FrontEnd(carriers: Carriers, frames: usize)
    where bits = carriers.bits();
    {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::new(32)),
        /// The last symbol's cells are still needed.
        pub held: Signal<In, Bit>,
        pub write: Signal<Out, Bit>,
        pub number: Bus<Out> = Bus::new(CELL),
        pub cell_data: Bus<Out> = Bus::new(COMPLEX),
        /// A symbol's cells are all written. It may start a superframe, and even a lock.
        pub handed: Signal<Out, Bit>,
        pub is_first: Signal<Out, Bit>,
        pub frame_locked: Signal<Out, Bit>,
        pub pilots_locked: Signal<Out, Bit>,
        pub frequency: Bus<Out> = Bus::new(32),
        pub drift: Bus<Out> = Bus::new(32),
        pub level: Bus<Out> = Bus::new(9),
        pub noise: Bus<Out> = Bus::new(9),
        pub gear: Bus<Out> = Bus::new(2),
        pub low_rate: Bus<Out> = Bus::new(2),
        size: Const<usize> = Const(carriers.size),
        period: Const<usize> = Const(carriers.period()),
        margin: Const<usize> = Const(carriers.margin()),
        finding: Const<usize> = Const(model::finder::symbols(carriers) * carriers.period()),
        searching: Const<usize> = Const(model::search::symbols(carriers) * carriers.period()),
        /// The place of one spacing in a frequency, and of one sample in a slope.
        unit: Const<usize> = Const(32 - bits),
        angle_shift: Const<usize> = Const(18 - bits),
        half_size: Const<usize> = Const(bits - 1),
        half_unit: Const<usize> = Const(1 << (31 - bits)),
        nudge: Const<usize> = Const(carriers.guard << (26 - bits)),
        intake: Intake = Intake::new(carriers),
        spectrum: Spectrum = Spectrum::new(carriers),
        finder: Finder = Finder::new(carriers),
        search: Search = Search::new(carriers),
        tracker: Tracker = Tracker::new(carriers),
        equaliser: Equaliser = Equaliser::new(carriers, true),
        framer: Framer = Framer::new(carriers, frames),
        mode: Reg<Mode>,
        step: Reg<Step>,
        go: Flag,
        restarts: Signal<Local, Bit>,
        distance: Reg = Reg::with_init(DISTANCE, carriers.size),
        odd: Flag,
        coherent: Flag,
        phase: Reg = Reg::new(24),
        tuning: Reg = signed(32),
        owed: Reg = signed(32),
        moved: Reg = signed(32),
        turned: Reg = Reg::new(24),
    }
}

impl Logic for FrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, mode, step, go, distance, odd, coherent, phase, tuning, owed, moved
        );
        dff_setup!(self, clock, turned);
        clock!(self, clock, intake, spectrum, finder, search, tracker, equaliser, framer);
        self.restarts.next = self.intake.trigger.val() && self.mode.q.val() == Mode::Waiting;
        StreamIn::link(&mut self.s_axis, &mut self.intake.s_axis);
        self.intake.rst.next = self.rst.val();
        self.intake.distance.next = self.distance.q.val();
        self.intake.busy.next = self.step.q.val() != Step::Idle;
        self.intake.number.next = self.spectrum.number.val();
        self.spectrum.rst.next = self.rst.val();
        self.spectrum.start.next = self.go.q.val() && self.step.q.val() == Step::Transform;
        self.spectrum.phase.next = self.phase.q.val();
        self.spectrum.step.next = unsigned_cast(self.tuning.q.val()).get_bits::<24>(8);
        self.spectrum.shift.next = self.intake.shift.val();
        self.spectrum.stored.next = self.intake.stored.val();
        self.spectrum.address.next = self.equaliser.address.val();
        if self.step.q.val() == Step::Search {
            self.spectrum.address.next = self.search.address.val();
        } else if self.step.q.val() == Step::Track {
            self.spectrum.address.next = self.tracker.address.val();
        }
        self.finder.rst.next = self.rst.val();
        self.finder.fresh.next = self.intake.fresh.val();
        self.finder.sample.next = self.intake.sample.val();
        self.finder.listening.next = self.mode.q.val() == Mode::Finding;
        self.finder.start.next = self.go.q.val() && self.step.q.val() == Step::Scan;
        self.search.rst.next = self.rst.val();
        self.search.start.next = self.go.q.val() && self.step.q.val() == Step::Search;
        self.search.wide.next = self.mode.q.val() == Mode::Searching;
        self.search.bin.next = self.spectrum.bin.val();
        self.tracker.rst.next = self.rst.val();
        self.tracker.restart.next = self.restarts.val();
        self.tracker.start.next = self.go.q.val() && self.step.q.val() == Step::Track;
        self.tracker.ask.next = self.go.q.val() && self.step.q.val() == Step::Angle;
        self.tracker.vector[0].next = self.finder.vector[0].val();
        self.tracker.vector[1].next = self.finder.vector[1].val();
        self.tracker.odd.next = self.odd.q.val();
        self.tracker.bin.next = self.spectrum.bin.val();
        self.tracker.advance.next = self.step.q.val() == Step::Multiply;
        self.tracker.moved.next = self.moved.q.val();
        self.equaliser.rst.next = self.rst.val();
        self.equaliser.rewind.next = self.step.q.val() == Step::Search;
        self.equaliser.clear.next = self.step.q.val() == Step::Search;
        self.equaliser.write.next = self.tracker.write.val();
        self.equaliser.estimate.next = self.tracker.estimate.val();
        self.equaliser.start.next = self.go.q.val() && self.step.q.val() == Step::Equalise;
        self.equaliser.first.next = self.margin.val().into();
        self.equaliser.width.next = 0.into();
        self.equaliser.level.next = self.tracker.level.val();
        self.equaliser.odd.next = self.odd.q.val();
        self.equaliser.bin.next = self.spectrum.bin.val();
        self.framer.rst.next = self.rst.val();
        self.framer.restart.next = self.restarts.val();
        self.framer.start.next = self.step.q.val() == Step::Await;
        self.framer.valid.next = self.equaliser.valid.val();
        self.framer.cell_in.next = self.equaliser.cell_data.val();
        self.framer.judge.next = self.step.q.val() == Step::Judge;
        self.framer.has_cells.next = self.tracker.is_ready.val();
        self.framer.is_coherent.next = self.coherent.q.val();
        self.write.next = self.framer.write.val();
        self.number.next = self.framer.number.val();
        self.cell_data.next = self.framer.cell_out.val();
        self.handed.next = self.framer.handed.val();
        self.is_first.next = self.framer.is_first.val();
        self.frame_locked.next = self.framer.locked.val();
        self.pilots_locked.next = self.coherent.q.val();
        self.frequency.next = unsigned_cast(self.tuning.q.val());
        self.drift.next = unsigned_cast(self.tracker.drift.val());
        self.level.next = self.tracker.level.val();
        self.noise.next = self.tracker.noise.val();
        self.gear.next = self.tracker.gear.val();
        self.low_rate.next = self.framer.low_rate.val();

        self.go.d.next =
            self.finder.done.val() || self.spectrum.done.val() || self.search.done.val();
        self.turned.d.next = (unsigned_cast(self.tuning.q.val()).get_bits::<24>(8)
            * self.distance.q.val().get_bits::<12>(0))
        .get_bits::<24>(0);
        match self.step.q.val() {
            Step::Idle => {
                if self.restarts.val() {
                    self.mode.d.next = Mode::Finding;
                    self.distance.d.next = self.finding.val().into();
                    self.phase.d.next = 0.into();
                    self.owed.d.next = 0.into();
                    self.coherent.d.next = false;
                } else if self.intake.trigger.val() {
                    self.go.d.next = true;
                    self.step.d.next = Step::Transform;
                    self.distance.d.next = self.size.val().into();
                    if self.mode.q.val() == Mode::Finding {
                        self.mode.d.next = Mode::Searching;
                        self.step.d.next = Step::Scan;
                    } else if self.mode.q.val() == Mode::Searching {
                        self.distance.d.next = self.searching.val().into();
                    }
                }
            }
            Step::Scan => {
                if self.finder.done.val() {
                    self.step.d.next = Step::Angle;
                }
            }
            Step::Angle => {
                if self.tracker.done.val() {
                    self.tuning.d.next =
                        bit_cast_to(self.tracker.angle.val(), 32) << self.angle_shift.val();
                    self.distance.d.next = self.finder.distance.val();
                    self.step.d.next = Step::Idle;
                }
            }
            Step::Transform => {
                if self.spectrum.done.val() {
                    self.step.d.next = Step::Search;
                }
            }
            Step::Search => {
                self.odd.d.next = self.search.found.val().get_bit(0);
                if self.framer.locked.val() {
                    self.odd.d.next = self.framer.is_odd.val();
                }
                if self.search.done.val() {
                    self.step.d.next = Step::Track;
                    if self.mode.q.val() == Mode::Searching {
                        self.tuning.d.next = self.tuning.q.val()
                            + (bit_cast_to(self.search.found.val() >> 1, 32) << self.unit.val());
                        self.mode.d.next = Mode::Tracking;
                        self.step.d.next = Step::Idle;
                    }
                }
            }
            Step::Track => {
                if self.tracker.done.val() {
                    self.step.d.next = Step::Await;
                }
            }
            Step::Await => {
                if !self.tracker.is_ready.val() {
                    self.step.d.next = Step::Judge;
                } else if !self.held.val() {
                    self.coherent.d.next = self.tracker.is_coherent.val();
                    self.step.d.next = Step::Equalise;
                    self.go.d.next = true;
                }
            }
            Step::Equalise => {
                if self.equaliser.done.val() {
                    self.owed.d.next = self.owed.q.val() - self.nudge.val();
                    if self.equaliser.probes.val() < 0 {
                        self.owed.d.next = self.owed.q.val() + self.nudge.val();
                    }
                    self.step.d.next = Step::Judge;
                }
            }
            Step::Judge => {
                self.owed.d.next = self.owed.q.val() - self.tracker.drift.val();
                self.tuning.d.next = self.tuning.q.val() + self.tracker.change.val();
                self.step.d.next = Step::Owe;
            }
            Step::Owe => {
                self.moved.d.next = (self.owed.q.val() + self.half_unit.val()) >> self.unit.val()
                    << self.unit.val();
                self.phase.d.next = self.phase.q.val()
                    - unsigned_cast(self.tracker.change.val() << self.half_size.val())
                        .get_bits::<24>(8);
                if self.framer.is_lost.val() {
                    self.mode.d.next = Mode::Waiting;
                }
                self.step.d.next = Step::Move;
            }
            Step::Move => {
                self.owed.d.next = self.owed.q.val() - self.moved.q.val();
                self.distance.d.next = unsigned_cast(self.moved.q.val() >> self.unit.val())
                    .get_bits::<DISTANCE>(0)
                    + self.period.val();
                self.step.d.next = Step::Multiply;
            }
            Step::Multiply => {
                self.step.d.next = Step::Turn;
            }
            _ => {
                self.phase.d.next = self.phase.q.val() + self.turned.q.val();
                self.step.d.next = Step::Idle;
            }
        }
        if self.rst.val() {
            self.mode.d.next = Mode::Waiting;
            self.step.d.next = Step::Idle;
            self.go.d.next = false;
            self.distance.d.next = self.size.val().into();
            self.coherent.d.next = false;
            self.tuning.d.next = 0.into();
        }
    }
}
