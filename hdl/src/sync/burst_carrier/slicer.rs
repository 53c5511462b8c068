//! A symbol's point and its error, and what that error says of the phase and the time.

use airphy_golden::sync::burst_carrier::demodulator::{
    ERROR_BITS, GEAR_BITS, INDEX_BITS, UNIT_BITS, gear, lowest_gear, nearest,
};
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected, Profile};
use airphy_golden::sync::continuous::WIDTH;

use super::{GEAR, LEVEL, VALUE, pack, rails};
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

const ERROR: Shape = Shape::signed(ERROR_BITS);
/// An error in phase or in time.
pub(super) const DETECTED: Shape = Shape::signed(ERROR_BITS + 2);
const DIFFERENCE_BITS: usize = WIDTH + 1;
/// The bits of a symbol's place in the longest preamble.
const PLACE_BITS: usize = 9;

/// A burst's symbols are counted from the stage before the one that is sliced.
#[derive(LogicBlock)]
pub(super) struct Slicer {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub begins: Signal<In, Bit>,
    /// That of the burst that begins.
    pub profile: Bus<In>,
    pub mode: Bus<In>,
    pub is_known: Signal<In, Bit>,
    pub is_data: Signal<In, Bit>,
    pub value: [Bus<In>; 2],
    /// The carrier's, and the equaliser's.
    pub gears: [Bus<Out>; 2],
    pub soft: [Bus<Out>; 2],
    pub point: [Bus<Out>; 2],
    pub error: [Bus<Out>; 2],
    /// These come a clock and a step after the error.
    pub phase_error: Bus<Out>,
    pub timing_error: Bus<Out>,
    top: Const<usize>,
    gear_at: Const<usize>,
    place_bits: Const<usize>,
    index: Reg,
    gearbox: Table,
    geared: Reg,
    numbers: Table,
    number: Reg,
    preambles: Rom,
    known: Reg,
    rails: [Rail; 2],
    phase: Reg,
    likenesses: [Reg; 2],
    timing: Reg,
}

impl Slicer {
    pub fn new(plan: &BurstPlan) -> Self {
        let last = plan.profiles.len() as i64 - 1;
        let points = |profile: &Profile| {
            let points = profile.preamble.iter().map(|it| [it.re, it.im]);
            let mut points: Vec<_> =
                points.map(|point| pack(point.map(|it| (it.into(), LEVEL.width())))).collect();
            points.resize(1 << PLACE_BITS, 0);
            points
        };
        let numbers = (0..1 << Expected::PROFILE_BITS).map(|number: i64| number.min(last));
        let gears = |address: usize| {
            let lowest = lowest_gear(plan, plan.is_framed() && address >= 32);
            let own = gear((address % 32).min(1 << (INDEX_BITS - GEAR_BITS)));
            pack([own, own.max(lowest)].map(|gear| (gear as i64, GEAR.width())))
        };
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            begins: Signal::default(),
            profile: Bus::new(Expected::PROFILE_BITS),
            mode: Bus::new(2),
            is_known: Signal::default(),
            is_data: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            gears: rails(|| Bus::new(GEAR)),
            soft: rails(|| Bus::new(VALUE)),
            point: rails(|| Bus::new(LEVEL)),
            error: rails(|| Bus::new(ERROR)),
            phase_error: Bus::new(DETECTED),
            timing_error: Bus::new(DETECTED),
            top: Const(INDEX_BITS),
            gear_at: Const(GEAR_BITS),
            place_bits: Const(PLACE_BITS),
            index: Reg::new(INDEX_BITS + 1),
            gearbox: Table::new(2 * GEAR.width(), (0..64).map(gears)),
            geared: Reg::new(2 * GEAR.width()),
            numbers: Table::new(Expected::PROFILE_BITS, numbers),
            number: Reg::new(Expected::PROFILE_BITS + PLACE_BITS),
            preambles: Rom::new(2 * LEVEL.width(), plan.profiles.iter().flat_map(points)),
            known: Reg::new(2 * LEVEL.width()),
            rails: rails(Rail::new),
            phase: Reg::new(DETECTED),
            likenesses: rails(|| Reg::new(DETECTED)),
            timing: Reg::new(DETECTED),
        }
    }
}

impl Logic for Slicer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, index, geared, number, known, phase, timing);
        clock!(self, clock, preambles);
        self.numbers.address.next = self.profile.val();
        self.gearbox.address.next = (self.number.q.val().get_bits::<6>(0) << 5)
            | self.index.q.val().get_bits::<5>(self.gear_at.val());
        self.preambles.read.next = true;
        self.preambles.address.next = bit_cast_to(
            (self.number.q.val() << self.place_bits.val())
                | self.index.q.val().get_bits::<PLACE_BITS>(0),
            self.preambles.address.width(),
        );
        if self.step.val() {
            self.known.d.next = self.preambles.data.val();
            self.geared.d.next = self.gearbox.data.val();
            self.timing.d.next = self.likenesses[0].q.val() + self.likenesses[1].q.val();
            if self.begins.val() {
                self.number.d.next = self.numbers.data.val();
                self.index.d.next = 0.into();
            } else if !self.index.q.val().get_bit(self.top.val()) {
                self.index.d.next = self.index.q.val() + 1;
            }
        }
        for i in 0..2 {
            self.gears[i].next = self.geared.q.val().get_bits::<3>(3 * i);
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].step.next = self.step.val();
            self.rails[i].mode.next = self.mode.val();
            self.rails[i].is_known.next = self.is_known.val();
            self.rails[i].is_data.next = self.is_data.val();
            self.rails[i].known.next = signed_cast(self.known.q.val().get_bits::<4>(4 * i));
            self.rails[i].value.next = self.value[i].val();
            self.rails[i].other_point.next = self.rails[1 - i].point.val();
            self.soft[i].next = self.rails[i].soft.val();
            self.point[i].next = self.rails[i].point.val();
            self.error[i].next = self.rails[i].error.val();
            self.likenesses[i].clock.next = self.clock.val();
            self.likenesses[i].d.next = self.rails[i].late.val() - self.rails[i].early.val();
        }
        self.phase.d.next = self.rails[1].across.val() - self.rails[0].across.val();
        self.phase_error.next = self.phase.q.val();
        self.timing_error.next = self.timing.q.val();
    }
}

/// I or Q. Between bursts its point and its error are zero.
#[derive(LogicBlock)]
struct Rail {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub mode: Bus<In>,
    pub is_known: Signal<In, Bit>,
    pub is_data: Signal<In, Bit>,
    pub known: Bus<In>,
    pub value: Bus<In>,
    pub other_point: Bus<In>,
    pub soft: Bus<Out>,
    pub point: Bus<Out>,
    pub error: Bus<Out>,
    /// The error times the sign of the other rail's point, and of the point before; and the error
    /// before times this point's sign.
    pub across: Bus<Out>,
    pub late: Bus<Out>,
    pub early: Bus<Out>,
    unit_bits: Const<usize>,
    levels: Table,
    /// The decided stage.
    turned: Reg,
    wanted: Reg,
    is_active: Flag,
    difference: Reg,
    held: Reg,
    decided: Reg,
    distance: Narrow,
    earlier_error: Reg,
    was_negative: Flag,
}

impl Rail {
    fn new() -> Self {
        let levels = |mode| (0..8).chain(-8..0).map(move |it| nearest(mode, it).into());
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            mode: Bus::new(2),
            is_known: Signal::default(),
            is_data: Signal::default(),
            known: Bus::new(LEVEL),
            value: Bus::new(VALUE),
            other_point: Bus::new(LEVEL),
            soft: Bus::new(VALUE),
            point: Bus::new(LEVEL),
            error: Bus::new(ERROR),
            across: Bus::new(DETECTED),
            late: Bus::new(DETECTED),
            early: Bus::new(DETECTED),
            unit_bits: Const(UNIT_BITS),
            levels: Table::new(LEVEL, (0..3).flat_map(levels)),
            turned: Reg::new(VALUE),
            wanted: Reg::new(LEVEL),
            is_active: Flag::default(),
            difference: Reg::new(Shape::signed(DIFFERENCE_BITS)),
            held: Reg::new(VALUE),
            decided: Reg::new(LEVEL),
            distance: Narrow::new(DIFFERENCE_BITS, 0, ERROR_BITS),
            earlier_error: Reg::new(ERROR),
            was_negative: Flag::default(),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, wanted, difference, held, decided, earlier_error, was_negative);
        dff_setup!(self, clock, turned, is_active);
        clock!(self, clock, distance);
        self.levels.address.next = (bit_cast_to(self.mode.val(), 6) << 4)
            | unsigned_cast(self.value.val().get_bits::<4>(self.unit_bits.val() + 1));
        self.difference.d.next = self.turned.q.val()
            - (bit_cast_to(self.wanted.q.val(), DIFFERENCE_BITS) << self.unit_bits.val());
        self.distance.step.next = self.step.val();
        self.distance.rst.next = self.step.val() && !self.is_active.q.val();
        self.distance.wide.next = self.difference.q.val();
        if self.step.val() {
            self.turned.d.next = self.value.val();
            self.is_active.d.next = self.is_known.val() || self.is_data.val();
            self.wanted.d.next = 0.into();
            if self.is_known.val() {
                self.wanted.d.next = self.known.val();
            } else if self.is_data.val() {
                self.wanted.d.next = self.levels.data.val();
            }
            self.held.d.next = self.turned.q.val();
            self.decided.d.next = self.wanted.q.val();
            self.earlier_error.d.next = self.distance.narrow.val();
            self.was_negative.d.next = self.decided.q.val() < 0;
        }
        self.soft.next = self.held.q.val();
        self.point.next = self.decided.q.val();
        self.error.next = self.distance.narrow.val();

        self.across.next = self.distance.narrow.val() ^ (self.other_point.val() >> 3);
        self.early.next = self.earlier_error.q.val() ^ (self.decided.q.val() >> 3);
        self.late.next = self.distance.narrow.val();
        if self.was_negative.q.val() {
            self.late.next = !self.distance.narrow.val();
        }
    }
}
