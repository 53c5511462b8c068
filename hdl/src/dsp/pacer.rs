//! Spreads each step of a feedback loop over several clocks, so that multipliers can be shared.
//!
//! A loop's registers all load on `step`. From one step to the next there are always the same
//! number of ticks, the last of which is the next step, and a shared multiplier's pipeline moves on
//! those. So its delay in steps is fixed, however long the circuit waits for input or for room.

use crate::prelude::*;

macro_rules! pace_port {
    ($name:ident, $other:literal, $direction:ident) => {
        #[derive(LogicInterface)]
        #[join = $other]
        pub(crate) struct $name {
            pub step: Signal<$direction, Bit>,
            pub tick: Signal<$direction, Bit>,
            /// The ticks since the last step.
            pub phase: Bus<$direction>,
        }

        impl $name {
            pub fn new(ticks: usize) -> Self {
                let phase = Bus::new(Shape::up_to(ticks.max(2) - 1));
                Self { step: Signal::default(), tick: Signal::default(), phase }
            }
        }
    };
}
pace_port!(Pace, "PaceOut", In);
pace_port!(PaceOut, "Pace", Out);

#[derive(LogicBlock)]
pub(crate) struct Pacer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// There is input for a step, and room for its output.
    pub go: Signal<In, Bit>,
    /// Only `go` is needed for a step.
    pub due: Signal<Out, Bit>,
    pub pace: PaceOut,
    every_clock: Const<bool>,
    last_phase: Const<usize>,
    last_but_one: Const<usize>,
    last: Flag,
    phase: Reg,
}

impl Pacer {
    /// A pacer with `ticks` to each step.
    pub fn new(ticks: usize) -> Self {
        let pace = PaceOut::new(ticks);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            go: Signal::default(),
            due: Signal::default(),
            every_clock: Const(ticks == 1),
            last_phase: Const(ticks - 1),
            last_but_one: Const(ticks.saturating_sub(2)),
            last: Flag::starting(true),
            phase: Reg::with_init(pace.phase.shape(), ticks - 1),
            pace,
        }
    }
}

impl Logic for Pacer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last, phase);
        self.due.next = self.last.q.val();
        self.pace.step.next = self.last.q.val() && self.go.val();
        self.pace.tick.next = !self.last.q.val() || self.go.val();
        self.pace.phase.next = self.phase.q.val();
        if !self.last.q.val() {
            self.last.d.next = self.phase.q.val() == self.last_but_one.val();
            self.phase.d.next = self.phase.q.val() + 1;
        } else if self.go.val() {
            self.last.d.next = self.every_clock.val();
            self.phase.d.next = 0.into();
        }
        if self.rst.val() {
            self.last.d.next = true;
            self.phase.d.next = self.last_phase.val().into();
        }
    }
}
