//! Gathers a burst's report, and gives it a word a step.

use airphy_golden::sync::burst_carrier::carrier::FREQUENCY_BITS;
use airphy_golden::sync::burst_carrier::demodulator::ERROR_BITS;
use airphy_golden::sync::burst_carrier::equaliser::TAPS;
use airphy_golden::sync::burst_carrier::report::{ENERGY_DROPPED, FREQUENCY_DROPPED, WORDS};
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::equaliser::USED;
use super::estimator::{Estimate, LEVEL_BITS};
use super::rails;
use crate::dsp::dot::Choose;
use crate::prelude::*;

const FIELDS: usize = WORDS - 2 * TAPS;

/// The taps go first, so they have left before the shortest next burst replaces them.
#[derive(LogicBlock)]
pub(super) struct Reporter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub estimate: Estimate,
    /// On this step a burst reaches the slicer, has its first error, has its final taps, or gives
    /// its last symbol.
    pub begins: Signal<In, Bit>,
    pub errs: Signal<In, Bit>,
    pub settles: Signal<In, Bit>,
    pub ends: Signal<In, Bit>,
    pub taps: Vec<Bus<In>>,
    pub error: [Bus<In>; 2],
    pub frequency: Bus<In>,
    pub label: Bus<In>,
    /// That of the burst at the slicer.
    pub expected: Bus<Out>,
    pub has_word: Signal<Out, Bit>,
    pub word: Bus<Out>,
    is_framed: Const<bool>,
    energy_at: Const<usize>,
    frequency_at: Const<usize>,
    fields_at: Const<usize>,
    wanted: Reg,
    moment: Reg,
    level: Reg,
    squares: [Reg; 2],
    square: Reg,
    energy: Reg,
    fields: Vec<Bus<Local>>,
    /// The report's words, and the number of the next.
    kept_taps: Vec<Reg>,
    kept_fields: Vec<Reg>,
    number: Reg,
    sending: Flag,
    choose: Choose,
    chosen: Reg,
}

impl Reporter {
    pub fn new(plan: &BurstPlan) -> Self {
        let (word, number) = (Shape::signed(16), Shape::up_to(WORDS - 1));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            estimate: Estimate::new(),
            begins: Signal::default(),
            errs: Signal::default(),
            settles: Signal::default(),
            ends: Signal::default(),
            taps: (0..2 * TAPS).map(|_| Bus::new(USED)).collect(),
            error: rails(|| Bus::new(Shape::signed(ERROR_BITS))),
            frequency: Bus::new(Shape::signed(FREQUENCY_BITS)),
            label: Bus::new(32),
            expected: Bus::new(Expected::BITS),
            has_word: Signal::default(),
            word: Bus::new(16),
            is_framed: Const(plan.is_framed()),
            energy_at: Const(ENERGY_DROPPED),
            frequency_at: Const(FREQUENCY_DROPPED),
            fields_at: Const(2 * TAPS),
            wanted: Reg::new(Expected::BITS),
            moment: Reg::new(32),
            level: Reg::new(LEVEL_BITS),
            squares: rails(|| Reg::new(Shape::signed(2 * ERROR_BITS))),
            square: Reg::new(2 * ERROR_BITS),
            energy: Reg::new(32 + ENERGY_DROPPED),
            fields: (0..FIELDS).map(|_| Bus::new(16)).collect(),
            kept_taps: (0..2 * TAPS).map(|_| Reg::new(USED)).collect(),
            kept_fields: (0..FIELDS).map(|_| Reg::new(word)).collect(),
            number: Reg::new(number),
            sending: Flag::default(),
            choose: Choose::new(word, WORDS, number),
            chosen: Reg::new(word),
        }
    }
}

impl Logic for Reporter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, wanted, moment, level, square, energy, number, sending, chosen);
        for i in 0..2 {
            self.squares[i].clock.next = self.clock.val();
            self.squares[i].d.next = self.error[i].val() * self.error[i].val();
        }
        if self.step.val() {
            self.square.d.next = unsigned_cast(self.squares[0].q.val() + self.squares[1].q.val());
            self.energy.d.next = self.energy.q.val() + self.square.q.val();
            if self.begins.val() {
                self.wanted.d.next = self.estimate.expected.val();
                self.moment.d.next = self.estimate.moment.val();
                self.level.d.next = self.estimate.level.val();
            }
            if self.errs.val() {
                self.energy.d.next = 0.into();
            }
            self.number.d.next = self.number.q.val() + 1;
            if self.ends.val() {
                self.number.d.next = 0.into();
            }
            self.sending.d.next =
                self.ends.val() || (self.sending.q.val() && !self.number.q.val().all());
        }
        if self.rst.val() {
            self.sending.d.next = false;
        }

        self.fields[0].next = self.moment.q.val().get_bits::<16>(0);
        self.fields[1].next = self.moment.q.val().get_bits::<16>(16);
        self.fields[2].next = self.energy.q.val().get_bits::<16>(self.energy_at.val());
        self.fields[3].next = self.energy.q.val().get_bits::<16>(self.energy_at.val() + 16);
        self.fields[4].next = self.wanted.q.val().get_bits::<16>(0);
        self.fields[5].next = self.wanted.q.val().get_bits::<8>(16);
        if self.is_framed.val() {
            self.fields[4].next = self.label.val().get_bits::<16>(0);
            self.fields[5].next = self.label.val().get_bits::<16>(16);
        }
        self.fields[6].next = self.level.q.val();
        self.fields[7].next =
            unsigned_cast(self.frequency.val().get_bits::<16>(self.frequency_at.val()));
        for i in 0..self.taps.len() {
            self.kept_taps[i].clock.next = self.clock.val();
            self.kept_taps[i].d.next = self.kept_taps[i].q.val();
            if self.step.val() && self.settles.val() {
                self.kept_taps[i].d.next = self.taps[i].val();
            }
            self.choose.options[i].next = self.kept_taps[i].q.val();
        }
        for i in 0..self.fields.len() {
            self.kept_fields[i].clock.next = self.clock.val();
            self.kept_fields[i].d.next = self.kept_fields[i].q.val();
            if self.step.val() && self.ends.val() {
                self.kept_fields[i].d.next = signed_cast(self.fields[i].val());
            }
            self.choose.options[self.fields_at.val() + i].next = self.kept_fields[i].q.val();
        }
        self.choose.which.next = self.number.q.val();
        self.chosen.d.next = self.choose.chosen.val();
        self.word.next = unsigned_cast(self.chosen.q.val());
        self.has_word.next = self.sending.q.val();
        self.expected.next = self.wanted.q.val();
    }
}
