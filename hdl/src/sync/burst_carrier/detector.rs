//! Finds the word, and holds the burst until the demodulator takes it.

use airphy_golden::sync::burst_carrier::detector::{
    COUNT_BITS, FLOOR_BITS, FRACTION_BITS, HALF, LAG, RIPE, THRESHOLD_BITS, WARM, first_count,
    fraction,
};
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected, WORD};
use airphy_golden::sync::continuous::WIDTH;

use super::correlator::{Correlator, SUM};
use super::estimator::{EstimateOut, Estimator};
use super::{VALUE, rails};
use crate::dsp::delay::Delay;
use crate::dsp::dot::{Dot, Terms};
use crate::dsp::long_delay::LongDelay;
use crate::dsp::pacer::{Pace, PaceOut, Pacer};
use crate::prelude::*;

const POWER_BITS: usize = 32;
const ENERGY_BITS: usize = POWER_BITS - THRESHOLD_BITS;
const BYTES_BITS: usize = Expected::BYTES_BITS;
pub(super) const LOG_BITS: usize = 5 + FRACTION_BITS;
pub(super) const AGE_BITS: usize = 6;

/// The sum of the squares of so many `pairs` of words.
fn squares(pairs: usize, width: usize) -> Dot {
    Dot::new(Terms { pairs, widths: [width; 2], difference: false, dropped: 0 }, 2)
}

/// Its pipelines have no reset: it waits until they have filled.
#[derive(LogicBlock)]
pub(super) struct Detector {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub value: [Bus<In>; 2],
    pub expected: Bus<In>,
    pub is_open: Signal<In, Bit>,
    pub taken: Signal<In, Bit>,
    pub count: Bus<Out>,
    pub is_ripe: Signal<Out, Bit>,
    pub age: Bus<Out>,
    /// It holds from `is_ripe` until `is_open` rises again.
    pub estimate: EstimateOut,
    first_count: Const<usize>,
    warm: Const<usize>,
    ripe: Const<usize>,
    floor: Const<usize>,
    threshold: Const<usize>,
    pacer: Pacer,
    /// The values for the first half.
    older: [LongDelay; 2],
    /// I and Q of the first half, and then of the second.
    correlators: Vec<Correlator>,
    halves: Vec<Delay>,
    power: Dot,
    energy: Energy,
    strong: Delay,
    after: Logarithm,
    at: Reg,
    before: Reg,
    counter: Reg,
    warming: Reg,
    pending: Flag,
    waited: Reg,
    searching: Flag,
    estimator: Estimator,
}

impl Detector {
    pub fn new(plan: &BurstPlan) -> Self {
        let half = |turns| [0, 1].map(|rail| Correlator::new(turns, rail));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            expected: Bus::new(Expected::BITS),
            is_open: Signal::default(),
            taken: Signal::default(),
            count: Bus::new(COUNT_BITS),
            is_ripe: Signal::default(),
            age: Bus::new(AGE_BITS),
            estimate: EstimateOut::new(),
            first_count: Const(first_count(plan) as usize),
            warm: Const(WARM),
            ripe: Const(RIPE),
            floor: Const(FLOOR_BITS),
            threshold: Const(THRESHOLD_BITS),
            pacer: Pacer::new(2),
            older: rails(|| LongDelay::new(VALUE, 2 * HALF)),
            correlators: plan.word.chunks(HALF).flat_map(half).collect(),
            halves: (0..4).map(|_| Delay::new(SUM, LAG - 1)).collect(),
            power: squares(2, SUM.width()),
            energy: Energy::new(),
            strong: Delay::new(1, LAG - 1 - Dot::delay(2)),
            after: Logarithm::new(),
            at: Reg::new(LOG_BITS),
            before: Reg::new(LOG_BITS),
            counter: Reg::with_init(COUNT_BITS, first_count(plan) as usize),
            warming: Reg::with_init(Shape::up_to(WARM), WARM),
            pending: Flag::default(),
            waited: Reg::new(AGE_BITS),
            searching: Flag::default(),
            estimator: Estimator::new(plan),
        }
    }
}

impl Logic for Detector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, at, before, counter, warming, pending, waited, searching);
        clock!(self, clock, pacer, power, energy, strong, after, estimator);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next = self.step.val();
        PaceOut::join(&mut self.pacer.pace, &mut self.power.pace);
        PaceOut::join(&mut self.pacer.pace, &mut self.energy.pace);
        for i in 0..2 {
            self.older[i].clock.next = self.clock.val();
            self.older[i].advance.next = self.step.val();
            self.older[i].now.next = self.value[i].val();
            self.energy.value[i].next = self.value[i].val();
            for rail in 0..2 {
                self.correlators[rail].value[i].next = self.older[i].earlier.val();
                self.correlators[2 + rail].value[i].next = self.value[i].val();
            }
        }
        for i in 0..4 {
            self.correlators[i].clock.next = self.clock.val();
            self.correlators[i].step.next = self.step.val();
            self.power.a[i].next = self.correlators[i].total.val();
            self.power.b[i].next = self.correlators[i].total.val();
            self.halves[i].clock.next = self.clock.val();
            self.halves[i].rst.next = false;
            self.halves[i].advance.next = self.step.val();
            self.halves[i].now.next = self.correlators[i].total.val();
            self.estimator.halves[i].next = self.halves[i].earlier.val();
        }
        self.after.step.next = self.step.val();
        self.after.power.next = unsigned_cast(bit_cast_to(self.power.total.val(), POWER_BITS));
        self.strong.rst.next = false;
        self.strong.advance.next = self.step.val();
        self.strong.now.next = ((self.after.power.val() >> self.floor.val()).any()
            && self.after.power.val()
                > (bit_cast_to(self.energy.total.val(), POWER_BITS) << self.threshold.val()))
        .into();

        self.searching.d.next =
            self.is_open.val() && !self.pending.q.val() && !self.warming.q.val().any();
        if self.step.val() {
            self.at.d.next = self.after.logarithm.val();
            self.before.d.next = self.at.q.val();
            self.counter.d.next = self.counter.q.val() + 1;
            self.waited.d.next = self.waited.q.val() + 1;
            if self.warming.q.val().any() {
                self.warming.d.next = self.warming.q.val() - 1;
            }
            if self.searching.q.val() {
                self.waited.d.next = 0.into();
                self.pending.d.next = self.strong.earlier.val().any()
                    && self.at.q.val() >= self.after.logarithm.val()
                    && self.expected.val().get_bits::<BYTES_BITS>(0).any();
            }
        }
        if self.taken.val() {
            self.pending.d.next = false;
        }
        if self.rst.val() {
            self.counter.d.next = self.first_count.val().into();
            self.warming.d.next = self.warm.val().into();
            self.pending.d.next = false;
            self.searching.d.next = false;
        }
        self.count.next = self.counter.q.val();
        self.age.next = self.waited.q.val();
        self.is_ripe.next = self.pending.q.val() && self.waited.q.val() >= self.ripe.val();

        self.estimator.load.next = self.step.val() && self.searching.q.val();
        self.estimator.logarithms[0].next = self.before.q.val();
        self.estimator.logarithms[1].next = self.at.q.val();
        self.estimator.logarithms[2].next = self.after.logarithm.val();
        self.estimator.count.next = self.counter.q.val();
        self.estimator.expected.next = self.expected.val();
        EstimateOut::link(&mut self.estimate, &mut self.estimator.estimate);
    }
}

/// The energy of every second value over a word's length, four steps after the last.
///
/// It is the difference of two running totals that wrap, so it needs no reset.
#[derive(LogicBlock)]
struct Energy {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub value: [Bus<In>; 2],
    pub total: Bus<Out>,
    square: Dot,
    running: Reg,
    other: Reg,
    older: LongDelay,
    window: Reg,
}

impl Energy {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            pace: Pace::new(2),
            value: rails(|| Bus::new(VALUE)),
            total: Bus::new(ENERGY_BITS),
            square: squares(1, WIDTH),
            running: Reg::new(ENERGY_BITS),
            other: Reg::new(ENERGY_BITS),
            older: LongDelay::new(ENERGY_BITS, 2 * WORD),
            window: Reg::new(ENERGY_BITS),
        }
    }
}

impl Logic for Energy {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, other, window);
        clock!(self, clock, square, older);
        Pace::link(&mut self.pace, &mut self.square.pace);
        for i in 0..2 {
            self.square.a[i].next = self.value[i].val();
            self.square.b[i].next = self.value[i].val();
        }
        self.older.advance.next = self.pace.step.val();
        self.older.now.next = self.running.q.val();
        if self.pace.step.val() {
            self.running.d.next = self.other.q.val() + unsigned_cast(self.square.total.val());
            self.other.d.next = self.running.q.val();
            self.window.d.next = self.running.q.val() - self.older.earlier.val();
        }
        self.total.next = self.window.q.val();
    }
}

/// log₂ of a power, in three steps.
#[derive(LogicBlock)]
struct Logarithm {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub power: Bus<In>,
    pub logarithm: Bus<Out>,
    point: Const<usize>,
    held: Reg,
    /// The places from the lowest that counts to the highest bit.
    shift: Reg,
    place: Reg,
    following: Reg,
    fractions: Table,
    result: Reg,
}

impl Logarithm {
    fn new() -> Self {
        let fractions = (0..1 << FRACTION_BITS).map(|bits| fraction(bits).into());
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            power: Bus::new(POWER_BITS),
            logarithm: Bus::new(LOG_BITS),
            point: Const(FRACTION_BITS),
            held: Reg::new(POWER_BITS),
            shift: Reg::new(5),
            place: Reg::new(5),
            following: Reg::new(FRACTION_BITS),
            fractions: Table::new(FRACTION_BITS, fractions),
            result: Reg::new(LOG_BITS),
        }
    }
}

impl Logic for Logarithm {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, shift, place, following, result);
        self.fractions.address.next = self.following.q.val();
        if self.step.val() {
            self.held.d.next = self.power.val();
            self.shift.d.next = 0.into();
            for i in 1..(POWER_BITS - FRACTION_BITS) {
                if self.power.val().get_bit(self.point.val() + i) {
                    self.shift.d.next = i.into();
                }
            }
            self.place.d.next = self.shift.q.val() + self.point.val();
            self.following.d.next =
                bit_cast_to(self.held.q.val() >> self.shift.q.val(), FRACTION_BITS);
            self.result.d.next = (bit_cast_to(self.place.q.val(), LOG_BITS) << self.point.val())
                | self.fractions.data.val();
        }
        self.logarithm.next = self.result.q.val();
    }
}
