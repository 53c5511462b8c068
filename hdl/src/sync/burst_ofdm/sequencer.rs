//! Which step the front end is in, and for how long it has been.

use airphy_golden::sync::burst_ofdm::clocks::Step;

use crate::prelude::*;

const COUNT_BITS: usize = 7;

macro_rules! steps_port {
    ($name:ident, $other:literal, $direction:ident, $($step:ident)*) => {
        /// A signal for each [`Step`], and the clocks since it began.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(super) struct $name {
            pub count: Bus<$direction>,
            $(pub $step: Signal<$direction, Bit>,)*
        }

        impl $name {
            pub fn new() -> Self {
                Self { count: Bus::new(COUNT_BITS), $($step: Signal::default(),)* }
            }
        }
    };
    ($name:ident, $other:literal, $direction:ident) => {
        steps_port!($name, $other, $direction, search level offset field field_bins pairs fit
            prepare align roughness smooth smooth_again ask symbol symbol_bins pilots carriers);
    };
}
steps_port!(Steps, "StepsOut", In);
steps_port!(StepsOut, "Steps", Out);

#[derive(LogicBlock)]
pub(super) struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub candidate: Signal<In, Bit>,
    pub fitted: Signal<In, Bit>,
    pub go: Signal<In, Bit>,
    pub stop: Signal<In, Bit>,
    /// The symbol's next sample has come.
    pub available: Signal<In, Bit>,
    pub taken: Signal<Out, Bit>,
    pub steps: StepsOut,
    ask: Const<usize>,
    /// For each step, its last count but one.
    lengths: Table,
    /// The step's number, and the same as one bit.
    number: Reg,
    at: Reg,
    count: Reg,
    ending: Flag,
    waiting: Signal<Local, Bit>,
    answered: Flag,
}

impl Sequencer {
    pub fn new() -> Self {
        let lengths = Step::ALL.map(|step| step.clocks().saturating_sub(2) as i64);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            candidate: Signal::default(),
            fitted: Signal::default(),
            go: Signal::default(),
            stop: Signal::default(),
            available: Signal::default(),
            taken: Signal::default(),
            steps: StepsOut::new(),
            ask: Const(Step::Ask as usize),
            lengths: Table::new(COUNT_BITS, lengths),
            number: Reg::new(Shape::up_to(Step::ALL.len())),
            at: Reg::with_init(Step::ALL.len(), 1),
            count: Reg::new(COUNT_BITS),
            ending: Flag::starting(true),
            waiting: Signal::default(),
            answered: Flag::default(),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, number, at, count, ending, answered);
        self.steps.count.next = self.count.q.val();
        self.steps.search.next = self.at.q.val().get_bit(0);
        self.steps.level.next = self.at.q.val().get_bit(1);
        self.steps.offset.next = self.at.q.val().get_bit(2);
        self.steps.field.next = self.at.q.val().get_bit(3);
        self.steps.field_bins.next = self.at.q.val().get_bit(4);
        self.steps.pairs.next = self.at.q.val().get_bit(5);
        self.steps.fit.next = self.at.q.val().get_bit(6);
        self.steps.prepare.next = self.at.q.val().get_bit(7);
        self.steps.align.next = self.at.q.val().get_bit(8);
        self.steps.roughness.next = self.at.q.val().get_bit(9);
        self.steps.smooth.next = self.at.q.val().get_bit(10);
        self.steps.smooth_again.next = self.at.q.val().get_bit(11);
        self.steps.ask.next = self.at.q.val().get_bit(12);
        self.steps.symbol.next = self.at.q.val().get_bit(13);
        self.steps.symbol_bins.next = self.at.q.val().get_bit(14);
        self.steps.pilots.next = self.at.q.val().get_bit(15);
        self.steps.carriers.next = self.at.q.val().get_bit(16);
        self.taken.next = self.answered.q.val();

        self.lengths.address.next = self.number.q.val();
        self.waiting.next = self.steps.search.val() && !self.candidate.val()
            || self.steps.ask.val() && self.ending.q.val() && !self.go.val() && !self.stop.val()
            || self.steps.symbol.val() && !self.available.val();
        self.answered.d.next = self.steps.ask.val() && self.ending.q.val() && !self.waiting.val();
        if !self.waiting.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.ending.d.next = self.count.q.val() == self.lengths.data.val();
            if self.ending.q.val() {
                self.count.d.next = 0.into();
                self.ending.d.next = false;
                self.number.d.next = self.number.q.val() + 1;
                self.at.d.next = self.at.q.val() << 1;
                if self.steps.carriers.val() {
                    self.number.d.next = self.ask.val().into();
                    self.at.d.next = 0x1000.into();
                }
            }
        }
        if self.rst.val()
            || self.ending.q.val()
                && (self.steps.fit.val() && !self.fitted.val()
                    || self.steps.ask.val() && self.stop.val() && !self.go.val())
        {
            self.number.d.next = 0.into();
            self.at.d.next = 1.into();
            self.count.d.next = 0.into();
            self.ending.d.next = true;
        }
        if self.rst.val() {
            self.answered.d.next = false;
        }
    }
}

/// A registered table of what to do at each count of a step, from count 1. At other times it is zero.
#[derive(LogicBlock)]
pub(super) struct Script {
    pub clock: Signal<In, Clock>,
    pub active: Signal<In, Bit>,
    pub count: Bus<In>,
    pub cue: Bus<Out>,
    table: Table,
    held: Reg,
}

impl Script {
    pub fn new(bits: usize, cue: impl Fn(i32) -> i64) -> Self {
        Self {
            clock: Signal::default(),
            active: Signal::default(),
            count: Bus::new(COUNT_BITS),
            cue: Bus::new(bits),
            table: Table::new(bits, (1..=1 << COUNT_BITS).map(cue)),
            held: Reg::new(bits),
        }
    }
}

impl Logic for Script {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.table.address.next = self.count.val();
        self.held.d.next = 0.into();
        if self.active.val() {
            self.held.d.next = self.table.data.val();
        }
        self.cue.next = self.held.q.val();
    }
}
