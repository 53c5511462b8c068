//! Finds the word, and holds the burst until the demodulator takes it.

use airphy_golden::sync::burst_carrier::carrier::FREQUENCY_BITS;
use airphy_golden::sync::burst_carrier::detector::{
    COUNT_BITS, FLOOR_BITS, LAG, RIPE, first_count, warm,
};
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::correlator::{Correlator, SUM};
use super::estimator::{EstimateOut, Estimator};
use super::power::{LOG_BITS, Logarithm, Squares, Threshold};
use super::{VALUE, rails};
use crate::dsp::delay::Delay;
use crate::dsp::long_delay::LongDelay;
use crate::dsp::pacer::{PaceOut, Pacer};
use crate::prelude::*;

const LENGTH_BITS: usize = Expected::LENGTH_BITS;
pub(super) const AGE_BITS: usize = 6;

/// Its pipelines have no reset: it waits until they have filled. They hold [`LAG`] steps, so which
/// word it looks for, and whether it has a hint, must be settled for so long when the search opens.
#[derive(LogicBlock)]
pub(super) struct Detector {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub value: [Bus<In>; 2],
    pub is_open: Signal<In, Bit>,
    pub expected: Bus<In>,
    pub has_hint: Signal<In, Bit>,
    pub hint: Bus<In>,
    pub taken: Signal<In, Bit>,
    pub count: Bus<Out>,
    pub is_pending: Signal<Out, Bit>,
    pub is_ripe: Signal<Out, Bit>,
    pub age: Bus<Out>,
    /// It holds from `is_ripe` until `is_open` rises again.
    pub estimate: EstimateOut,
    first_count: Const<usize>,
    warm: Const<usize>,
    almost_ripe: Const<usize>,
    floor: Const<usize>,
    profile_at: Const<usize>,
    pacer: Pacer,
    /// The values for the first half.
    older: [LongDelay; 2],
    /// I and Q of the first half, and then of the second.
    correlators: Vec<Correlator>,
    short: Vec<Correlator>,
    totals: Vec<Bus<Local>>,
    chosen: Vec<Delay>,
    halves: Vec<Delay>,
    power: Squares,
    threshold: Threshold,
    is_framed: Const<bool>,
    sizes: [Reg; 2],
    lopsided: Delay,
    strong: Delay,
    after: Logarithm,
    at: Reg,
    before: Reg,
    counter: Reg,
    warming: Reg,
    open: Flag,
    searching: Signal<Local, Bit>,
    pending: Flag,
    ripe: Flag,
    waited: Reg,
    estimator: Estimator,
}

impl Detector {
    pub fn new(plan: &BurstPlan) -> Self {
        let half = |turns: &[u8]| [0, 1].map(|rail| Correlator::new(turns, rail));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            is_open: Signal::default(),
            expected: Bus::new(Expected::BITS),
            has_hint: Signal::default(),
            hint: Bus::new(Shape::signed(FREQUENCY_BITS)),
            taken: Signal::default(),
            count: Bus::new(COUNT_BITS),
            is_pending: Signal::default(),
            is_ripe: Signal::default(),
            age: Bus::new(AGE_BITS),
            estimate: EstimateOut::new(),
            first_count: Const(first_count(plan) as usize),
            warm: Const(warm(plan)),
            almost_ripe: Const(RIPE - 1),
            floor: Const(FLOOR_BITS),
            profile_at: Const(LENGTH_BITS),
            pacer: Pacer::new(plan.ticks / 2),
            older: rails(|| LongDelay::new(VALUE, 2 * plan.half())),
            correlators: plan.word.chunks(plan.half()).flat_map(half).collect(),
            short: plan.short_word.as_deref().into_iter().flat_map(half).collect(),
            totals: (0..4).map(|_| Bus::new(SUM)).collect(),
            chosen: (0..4).map(|_| Delay::new(SUM, 1)).collect(),
            halves: (0..4).map(|_| Delay::new(SUM, LAG - 2)).collect(),
            power: Squares::new(2, SUM.width(), plan.ticks / 2),
            threshold: Threshold::new(plan),
            is_framed: Const(plan.is_framed()),
            sizes: rails(|| Reg::new(SUM.width())),
            lopsided: Delay::new(1, Squares::delay(2) - 1),
            strong: Delay::new(1, LAG - 2 - Squares::delay(2)),
            after: Logarithm::new(),
            at: Reg::new(LOG_BITS),
            before: Reg::new(LOG_BITS),
            counter: Reg::with_init(COUNT_BITS, first_count(plan) as usize),
            warming: Reg::with_init(Shape::up_to(warm(plan)), warm(plan)),
            open: Flag::default(),
            searching: Signal::default(),
            pending: Flag::default(),
            ripe: Flag::default(),
            waited: Reg::new(AGE_BITS),
            estimator: Estimator::new(plan),
        }
    }
}

impl Logic for Detector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, at, before, counter, warming, open, pending, ripe, waited);
        clock!(self, clock, pacer, power, threshold, lopsided, strong, after, estimator);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next = self.step.val();
        PaceOut::join(&mut self.pacer.pace, &mut self.power.pace);
        PaceOut::join(&mut self.pacer.pace, &mut self.threshold.pace);
        self.threshold.has_hint.next = self.has_hint.val();
        for i in 0..2 {
            self.older[i].clock.next = self.clock.val();
            self.older[i].advance.next = self.step.val();
            self.older[i].now.next = self.value[i].val();
            self.threshold.value[i].next = self.value[i].val();
            for rail in 0..2 {
                self.correlators[rail].value[i].next = self.older[i].earlier.val();
                self.correlators[2 + rail].value[i].next = self.value[i].val();
            }
            for rail in 0..self.short.len() {
                self.short[rail].value[i].next = self.older[i].earlier.val();
            }
        }
        for i in 0..4 {
            self.correlators[i].clock.next = self.clock.val();
            self.correlators[i].step.next = self.step.val();
            self.totals[i].next = self.correlators[i].total.val();
        }
        for i in 0..self.short.len() {
            self.short[i].clock.next = self.clock.val();
            self.short[i].step.next = self.step.val();
            if self.expected.val().get_bit(self.profile_at.val()) {
                self.totals[i].next = self.short[i].total.val();
                self.totals[2 + i].next = self.short[i].total.val();
            }
        }
        for i in 0..4 {
            self.chosen[i].clock.next = self.clock.val();
            self.chosen[i].rst.next = false;
            self.chosen[i].advance.next = self.step.val();
            self.chosen[i].now.next = self.totals[i].val();
            self.power.parts[i].next = self.chosen[i].earlier.val();
            self.halves[i].clock.next = self.clock.val();
            self.halves[i].rst.next = false;
            self.halves[i].advance.next = self.step.val();
            self.halves[i].now.next = self.chosen[i].earlier.val();
            self.estimator.halves[i].next = self.halves[i].earlier.val();
        }
        for i in 0..2 {
            self.sizes[i].clock.next = self.clock.val();
            self.sizes[i].d.next = self.sizes[i].q.val();
            if self.step.val() {
                self.sizes[i].d.next = unsigned_cast(
                    (self.chosen[2 * i].earlier.val() ^ (self.chosen[2 * i].earlier.val() >> 15))
                        + (self.chosen[2 * i + 1].earlier.val()
                            ^ (self.chosen[2 * i + 1].earlier.val() >> 15)),
                );
            }
        }
        self.lopsided.rst.next = false;
        self.lopsided.advance.next = self.step.val();
        self.lopsided.now.next = (self.is_framed.val()
            && !self.has_hint.val()
            && self.sizes[0].q.val() < (self.sizes[1].q.val() >> 1))
            .into();
        self.after.step.next = self.step.val();
        self.after.power.next = self.power.total.val();
        self.strong.rst.next = false;
        self.strong.advance.next = self.step.val();
        self.strong.now.next = ((self.power.total.val() >> self.floor.val()).any()
            && self.power.total.val() > self.threshold.bar.val()
            && !self.lopsided.earlier.val().any())
        .into();

        self.searching.next = self.open.q.val() && !self.pending.q.val();
        if self.step.val() {
            self.at.d.next = self.after.logarithm.val();
            self.before.d.next = self.at.q.val();
            self.counter.d.next = self.counter.q.val() + 1;
            self.waited.d.next = self.waited.q.val() + 1;
            self.open.d.next = self.is_open.val() && !self.warming.q.val().any();
            self.ripe.d.next = self.ripe.q.val()
                || (self.pending.q.val() && self.waited.q.val() == self.almost_ripe.val());
            if self.warming.q.val().any() {
                self.warming.d.next = self.warming.q.val() - 1;
            }
            if self.searching.val() {
                self.waited.d.next = 0.into();
                self.pending.d.next = self.strong.earlier.val().any()
                    && self.at.q.val() >= self.after.logarithm.val()
                    && self.expected.val().get_bits::<LENGTH_BITS>(0).any();
            }
        }
        if self.taken.val() || self.rst.val() {
            self.open.d.next = false;
            self.pending.d.next = false;
            self.ripe.d.next = false;
        }
        if self.rst.val() {
            self.counter.d.next = self.first_count.val().into();
            self.warming.d.next = self.warm.val().into();
        }
        self.count.next = self.counter.q.val();
        self.age.next = self.waited.q.val();
        self.is_pending.next = self.pending.q.val();
        self.is_ripe.next = self.ripe.q.val();

        self.estimator.load.next = self.step.val() && self.searching.val();
        self.estimator.logarithms[0].next = self.before.q.val();
        self.estimator.logarithms[1].next = self.at.q.val();
        self.estimator.logarithms[2].next = self.after.logarithm.val();
        self.estimator.count.next = self.counter.q.val();
        self.estimator.expected.next = self.expected.val();
        self.estimator.has_hint.next = self.has_hint.val();
        self.estimator.hint.next = self.hint.val();
        EstimateOut::link(&mut self.estimate, &mut self.estimator.estimate);
    }
}
