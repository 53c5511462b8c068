//! The order of acquisition, the lock detector and the error power.

use airphy_golden::sync::continuous::supervisor::{
    self as model, BLOCK_BITS, Detector, LEAST_AGREEMENT, POWER_BITS, most_power, schedule,
};
use airphy_golden::sync::continuous::{FrontEndPlan, WIDTH};

use super::slicer::PHASOR;
use super::{VALUE, choices, pack, rails};
use crate::dsp::dot::{Dot, Terms};
use crate::dsp::pacer::Pace;
use crate::prelude::*;

macro_rules! stage_port {
    ($name:ident, $other:literal, $direction:ident) => {
        /// The loops' settings, as in the model.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(super) struct $name {
            pub restart: Signal<$direction, Bit>,
            /// The detector is that of frequency.
            pub turning: Signal<$direction, Bit>,
            /// The detector follows decisions.
            pub decided: Signal<$direction, Bit>,
            pub pull: Bus<$direction>,
            pub memory: Bus<$direction>,
            pub proportional: Bus<$direction>,
            pub integral: Bus<$direction>,
        }

        impl $name {
            pub fn new() -> Self {
                Self {
                    restart: Signal::default(),
                    turning: Signal::default(),
                    decided: Signal::default(),
                    pull: Bus::new(2),
                    memory: Bus::new(3),
                    proportional: Bus::new(3),
                    integral: Bus::new(5),
                }
            }
        }
    };
}
stage_port!(Stage, "StageOut", In);
stage_port!(StageOut, "Stage", Out);

const STAGE_BITS: usize = 15;

fn entry(stage: model::Stage) -> i64 {
    let is = |detector| (usize::from(stage.detector == detector), 1);
    let fields = [
        is(Detector::Frequency),
        is(Detector::Decision),
        (stage.pull, 2),
        (stage.memory, 3),
        (stage.proportional, 3),
        (stage.integral, 5),
    ];
    pack(fields.map(|(value, bits)| (value as i64, bits)))
}

#[derive(LogicBlock)]
pub(super) struct Supervisor {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub pace: Pace,
    pub mode: Bus<In>,
    pub timing_lock: Signal<In, Bit>,
    /// The slicer's verdict.
    pub excess: [Bus<In>; 2],
    pub phasor_i: Bus<In>,
    pub stage: StageOut,
    pub locked: Signal<Out, Bit>,
    pub power: Bus<Out>,
    block_bits: Const<usize>,
    least_agreement: Const<i64>,
    oldest: Const<usize>,
    squares: Dot,
    square: Reg,
    count: Reg,
    agreement: Reg,
    energy: Reg,
    mean: Reg,
    limits: Table,
    /// A block has just ended, and its verdict.
    ended: Flag,
    passed: Flag,
    age: Reg,
    doubt: Flag,
    stages: Table,
    settings: Reg,
    restart: Flag,
    in_lock: Flag,
}

impl Supervisor {
    pub fn new(plan: &FrontEndPlan) -> Self {
        let terms = Terms { pairs: 1, widths: [WIDTH; 2], difference: false, dropped: 0 };
        let limits = Table::new(POWER_BITS, choices(plan).map(|choice| most_power(choice).into()));
        let oldest = schedule().len() - 1;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            pace: Pace::new(plan.fold),
            mode: Bus::new(limits.address.shape()),
            timing_lock: Signal::default(),
            excess: rails(|| Bus::new(VALUE)),
            phasor_i: Bus::new(PHASOR),
            stage: StageOut::new(),
            locked: Signal::default(),
            power: Bus::new(POWER_BITS),
            block_bits: Const(BLOCK_BITS),
            least_agreement: Const(LEAST_AGREEMENT.into()),
            oldest: Const(oldest),
            squares: Dot::new(terms, plan.fold),
            square: Reg::new(POWER_BITS),
            count: Reg::new(BLOCK_BITS),
            agreement: Reg::new(Shape::signed(PHASOR.width() + BLOCK_BITS)),
            energy: Reg::new(POWER_BITS + BLOCK_BITS),
            mean: Reg::new(POWER_BITS),
            limits,
            ended: Flag::default(),
            passed: Flag::default(),
            age: Reg::new(Shape::up_to(oldest)),
            doubt: Flag::default(),
            stages: Table::new(STAGE_BITS, schedule().into_iter().map(entry)),
            settings: Reg::new(STAGE_BITS),
            restart: Flag::starting(true),
            in_lock: Flag::default(),
        }
    }
}

impl Logic for Supervisor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, square, count, agreement, energy, mean, ended, passed);
        dff_setup!(self, clock, age, doubt, settings, restart, in_lock);
        clock!(self, clock, squares);
        Pace::link(&mut self.pace, &mut self.squares.pace);
        for i in 0..2 {
            self.squares.a[i].next = self.excess[i].val();
            self.squares.b[i].next = self.excess[i].val();
        }
        self.limits.address.next = self.mode.val();
        self.stages.address.next = self.age.q.val();
        if self.pace.step.val() {
            self.square.d.next = unsigned_cast(self.squares.total.val()).get_bits::<POWER_BITS>(0);
            self.settings.d.next = self.stages.data.val();
            self.restart.d.next = !self.timing_lock.val() && !self.in_lock.q.val();
            if self.ended.q.val() {
                if self.age.q.val() != self.oldest.val() {
                    self.age.d.next = self.age.q.val() + 1;
                } else {
                    self.doubt.d.next = !self.passed.q.val();
                    if self.passed.q.val() {
                        self.in_lock.d.next = true;
                    } else if self.doubt.q.val() {
                        self.restart.d.next = true;
                    }
                }
            }
            self.count.d.next = self.count.q.val() + 1;
            self.ended.d.next = self.count.q.val().all();
            self.passed.d.next = self.agreement.q.val() >= self.least_agreement.val()
                && self.energy.q.val().get_bits::<POWER_BITS>(self.block_bits.val())
                    < self.limits.data.val();
            self.agreement.d.next = self.agreement.q.val() + self.phasor_i.val();
            self.energy.d.next = self.energy.q.val() + self.square.q.val();
            if self.count.q.val().all() {
                self.mean.d.next =
                    self.energy.q.val().get_bits::<POWER_BITS>(self.block_bits.val());
            }
            if self.count.q.val().all() || self.restart.q.val() {
                self.agreement.d.next = 0.into();
                self.energy.d.next = 0.into();
            }
        }
        if self.rst.val() || self.pace.step.val() && self.restart.q.val() {
            self.count.d.next = 0.into();
            self.ended.d.next = false;
            self.age.d.next = 0.into();
            self.doubt.d.next = false;
            self.in_lock.d.next = false;
        }
        if self.rst.val() {
            self.restart.d.next = true;
            self.mean.d.next = 0.into();
        }
        self.stage.restart.next = self.restart.q.val();
        self.stage.turning.next = self.settings.q.val().get_bit(0);
        self.stage.decided.next = self.settings.q.val().get_bit(1);
        self.stage.pull.next = self.settings.q.val().get_bits::<2>(2);
        self.stage.memory.next = self.settings.q.val().get_bits::<3>(4);
        self.stage.proportional.next = self.settings.q.val().get_bits::<3>(7);
        self.stage.integral.next = self.settings.q.val().get_bits::<5>(10);
        self.locked.next = self.in_lock.q.val();
        self.power.next = self.mean.q.val();
    }
}
