//! A burst's time, level, phase and frequency, within 22 clocks of its capture.

use airphy_golden::sync::burst_carrier::carrier::{FREQUENCY_BITS, PHASE_BITS};
use airphy_golden::sync::burst_carrier::detector::COUNT_BITS;
use airphy_golden::sync::burst_carrier::estimate::{
    DEAD_BITS, LEAN_BITS, PLACE_BITS, TURN_BITS, faintest, frequency_shifts, leaning, turning,
};
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};
use airphy_golden::sync::burst_ofdm::angle::ANGLE_BITS;

use super::correlator::SUM;
use super::power::LOG_BITS;
use super::{by_profile, pack, rails};
use crate::dsp::narrow::Narrow;
use crate::prelude::*;
use crate::sync::burst_ofdm::angle::Cordic;

const TIME_BITS: usize = COUNT_BITS + PLACE_BITS;
/// The bits of a level, of a loss, and of a signed place.
pub(super) const LEVEL_BITS: usize = LOG_BITS + 1;
const LOSS_BITS: usize = 7;
const OFFSET_BITS: usize = PLACE_BITS + 1;
/// The bits of a difference of levels, in two's complement.
pub(super) const ABOVE: usize = LEVEL_BITS + 1;

macro_rules! estimate_port {
    ($name:ident, $other:literal, $direction:ident) => {
        /// The fields of the model's estimate.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(super) struct $name {
            pub expected: Bus<$direction>,
            pub place: Bus<$direction>,
            pub moment: Bus<$direction>,
            pub level: Bus<$direction>,
            pub above: Bus<$direction>,
            pub phase: Bus<$direction>,
            pub frequency: Bus<$direction>,
        }

        impl $name {
            pub fn new() -> Self {
                Self {
                    expected: Bus::new(Expected::BITS),
                    place: Bus::new(Shape::signed(OFFSET_BITS)),
                    moment: Bus::new(TIME_BITS),
                    level: Bus::new(LEVEL_BITS),
                    above: Bus::new(ABOVE),
                    phase: Bus::new(Shape::signed(PHASE_BITS)),
                    frequency: Bus::new(Shape::signed(FREQUENCY_BITS)),
                }
            }
        }
    };
}
estimate_port!(Estimate, "EstimateOut", In);
estimate_port!(EstimateOut, "Estimate", Out);

/// The signed words of so many `bits`, in the order of their patterns.
fn signed_addresses(bits: usize) -> impl Iterator<Item = i32> {
    (0..1 << (bits - 1)).chain(-1 << (bits - 1)..0)
}

#[derive(LogicBlock)]
pub(super) struct Estimator {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    /// I and Q of the first half, and then of the second.
    pub halves: Vec<Bus<In>>,
    /// Before, at and after the peak.
    pub logarithms: Vec<Bus<In>>,
    pub count: Bus<In>,
    pub expected: Bus<In>,
    pub has_hint: Signal<In, Bit>,
    pub hint: Bus<In>,
    pub estimate: EstimateOut,
    is_framed: Const<bool>,
    place_bits: Const<usize>,
    loss_bits: Const<usize>,
    profile_at: Const<usize>,
    turn_at: Const<usize>,
    dead_bits: Const<usize>,
    frequency_shifts: Vec<Const<usize>>,
    /// Half of a half's symbols are four, and two to this power.
    run_up_shift: Const<usize>,
    phase_shift: Const<usize>,
    eighth_turn: Const<usize>,
    // What `load` captures.
    parts: Vec<Reg>,
    peak: Reg,
    difference: Reg,
    counted: Reg,
    wanted: Reg,
    clocks: Reg,
    // What follows from that.
    cordics: [Cordic; 2],
    lean: Narrow,
    leanings: Rom,
    place: Reg,
    moment: Reg,
    leaned: Reg,
    turn: Reg,
    turnings: Table,
    turned: Reg,
    level: Reg,
    faintest: Table,
    above: Reg,
    terms: Vec<Bus<Local>>,
    measured: Reg,
    frequency: Reg,
    halfway: Reg,
    centre: Reg,
    run_up: Reg,
    phase: Reg,
}

impl Estimator {
    pub fn new(plan: &BurstPlan) -> Self {
        let entry = |(place, loss): (i32, i32)| {
            pack([(loss.into(), LOSS_BITS), (place.into(), OFFSET_BITS)])
        };
        let leanings = signed_addresses(LEAN_BITS).map(|lean| entry(leaning(plan.rolloff, lean)));
        let turnings = signed_addresses(TURN_BITS).map(|turn| entry(turning(plan, turn)));
        let [phase, frequency] = [PHASE_BITS, FREQUENCY_BITS].map(Shape::signed);
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            halves: (0..4).map(|_| Bus::new(SUM)).collect(),
            logarithms: (0..3).map(|_| Bus::new(LOG_BITS)).collect(),
            count: Bus::new(COUNT_BITS),
            expected: Bus::new(Expected::BITS),
            has_hint: Signal::default(),
            hint: Bus::new(frequency),
            estimate: EstimateOut::new(),
            is_framed: Const(plan.is_framed()),
            place_bits: Const(PLACE_BITS),
            loss_bits: Const(LOSS_BITS),
            profile_at: Const(Expected::LENGTH_BITS),
            turn_at: Const(ANGLE_BITS - TURN_BITS),
            dead_bits: Const(DEAD_BITS),
            frequency_shifts: frequency_shifts(plan).iter().copied().map(Const).collect(),
            run_up_shift: Const((plan.half() / 2 - 4).ilog2() as usize),
            phase_shift: Const(PHASE_BITS - ANGLE_BITS),
            eighth_turn: Const(1 << (ANGLE_BITS - 3)),
            parts: (0..4).map(|_| Reg::new(SUM)).collect(),
            peak: Reg::new(LEVEL_BITS),
            difference: Reg::new(LEVEL_BITS),
            counted: Reg::new(TIME_BITS),
            wanted: Reg::new(Expected::BITS),
            clocks: Reg::new(4),
            cordics: rails(Cordic::new),
            lean: Narrow::new(LEVEL_BITS, 1, LEAN_BITS),
            leanings: Rom::new(LOSS_BITS + OFFSET_BITS, leanings),
            place: Reg::new(Shape::signed(OFFSET_BITS)),
            moment: Reg::new(TIME_BITS),
            leaned: Reg::new(LEVEL_BITS),
            turn: Reg::new(Shape::signed(ANGLE_BITS)),
            turnings: Table::new(LOSS_BITS + OFFSET_BITS, turnings),
            turned: Reg::new(LOSS_BITS + OFFSET_BITS),
            level: Reg::new(LEVEL_BITS),
            faintest: by_profile(plan, ABOVE, |profile| faintest(plan, profile).into()),
            above: Reg::new(ABOVE),
            terms: (0..=frequency_shifts(plan).len()).map(|_| Bus::new(frequency)).collect(),
            measured: Reg::new(frequency),
            frequency: Reg::new(frequency),
            halfway: Reg::new(phase),
            centre: Reg::new(phase),
            run_up: Reg::new(phase),
            phase: Reg::new(phase),
        }
    }
}

impl Logic for Estimator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, peak, difference, counted, wanted, clocks, place, moment, leaned);
        dff_setup!(self, clock, turn, turned, level, above, measured, frequency, halfway);
        dff_setup!(self, clock, centre, run_up, phase);
        clock!(self, clock, lean, leanings);
        for i in 0..4 {
            self.parts[i].clock.next = self.clock.val();
            self.parts[i].d.next = self.parts[i].q.val();
            if self.load.val() {
                self.parts[i].d.next = self.halves[i].val();
            }
            self.cordics[i / 2].vector[i % 2].next = self.parts[i].q.val();
        }
        for i in 0..2 {
            self.cordics[i].clock.next = self.clock.val();
            self.cordics[i].count.next = self.clocks.q.val();
        }
        if self.load.val() {
            self.peak.d.next = self.logarithms[1].val();
            self.difference.d.next =
                bit_cast_to(self.logarithms[2].val(), LEVEL_BITS) - self.logarithms[0].val();
            self.counted.d.next = bit_cast_to(self.count.val(), TIME_BITS) << self.place_bits.val();
            self.wanted.d.next = self.expected.val();
            self.clocks.d.next = 0.into();
        } else if !self.clocks.q.val().all() {
            self.clocks.d.next = self.clocks.q.val() + 1;
        }

        self.lean.rst.next = false;
        self.lean.step.next = true;
        self.lean.wide.next = signed_cast(self.difference.q.val());
        self.leanings.read.next = true;
        self.leanings.address.next = unsigned_cast(self.lean.narrow.val());
        self.place.d.next = signed_cast(
            self.leanings.data.val().get_bits::<OFFSET_BITS>(self.loss_bits.val())
                - self.turned.q.val().get_bits::<OFFSET_BITS>(self.loss_bits.val()),
        );
        if self.is_framed.val() && self.wanted.q.val().get_bit(self.profile_at.val()) {
            self.place.d.next =
                signed_cast(self.leanings.data.val().get_bits::<OFFSET_BITS>(self.loss_bits.val()));
        }
        self.moment.d.next =
            self.counted.q.val() + unsigned_cast(bit_cast_to(self.place.q.val(), TIME_BITS));
        self.leaned.d.next = self.peak.q.val() + self.leanings.data.val().get_bits::<LOSS_BITS>(0);

        self.turn.d.next = self.cordics[1].angle.val() - self.cordics[0].angle.val();
        self.turnings.address.next =
            unsigned_cast(self.turn.q.val().get_bits::<TURN_BITS>(self.turn_at.val()));
        self.turned.d.next = self.turnings.data.val();
        self.level.d.next = self.leaned.q.val() + self.turned.q.val().get_bits::<LOSS_BITS>(0);
        self.faintest.address.next = self.wanted.q.val().get_bits::<4>(self.profile_at.val());
        self.above.d.next = self.level.q.val() - self.faintest.data.val();

        self.terms[0].next = 0.into();
        for i in 0..self.frequency_shifts.len() {
            self.terms[i + 1].next = self.terms[i].val()
                + (bit_cast_to(self.turn.q.val(), FREQUENCY_BITS)
                    << self.frequency_shifts[i].val());
            self.measured.d.next = self.terms[i + 1].val();
        }
        self.frequency.d.next = self.measured.q.val();
        if self.has_hint.val() {
            self.frequency.d.next = self.hint.val();
        } else if self.is_framed.val()
            && ((self.turn.q.val() >> self.dead_bits.val()).all()
                || !(self.turn.q.val() >> self.dead_bits.val()).any())
        {
            self.frequency.d.next = 0.into();
        }
        self.centre.d.next =
            bit_cast_to(self.cordics[0].angle.val() - self.eighth_turn.val(), PHASE_BITS)
                << self.phase_shift.val();
        self.halfway.d.next = (bit_cast_to(self.frequency.q.val(), PHASE_BITS) << 2)
            + (bit_cast_to(self.frequency.q.val(), PHASE_BITS) << self.run_up_shift.val());
        self.run_up.d.next = self.halfway.q.val() - (self.frequency.q.val() >> 1);
        self.phase.d.next = self.centre.q.val() - self.run_up.q.val();

        self.estimate.expected.next = self.wanted.q.val();
        self.estimate.place.next = self.place.q.val();
        self.estimate.moment.next = self.moment.q.val();
        self.estimate.level.next = self.level.q.val();
        self.estimate.above.next = self.above.q.val();
        self.estimate.frequency.next = self.frequency.q.val();
        self.estimate.phase.next = self.phase.q.val();
    }
}
