//! One value a symbol, at the burst's own time and at a fixed level.

use airphy_golden::sync::burst_carrier::BurstPlan;
use airphy_golden::sync::burst_carrier::detector::{COUNT_BITS, DEPTH};
use airphy_golden::sync::burst_carrier::estimate::{GAIN_BITS, PLACE_BITS};
use airphy_golden::sync::burst_carrier::interpolator::{
    BEHIND, BIAS, POINT, PUSH_SHIFT, RATE_BITS, SCALED_DROPPED, SUM_DROPPED, WEIGHT_BITS,
    WHOLE_BITS, weights,
};
use airphy_golden::sync::continuous::WIDTH;

use super::detector::AGE_BITS;
use super::estimator::Estimate;
use super::slicer::DETECTED;
use super::{VALUE, pack, rails};
use crate::dsp::narrow::Narrow;
use crate::dsp::pacer::Pace;
use crate::prelude::*;

const ADDRESS_BITS: usize = DEPTH.ilog2() as usize;
const PLACE_WIDTH: usize = WHOLE_BITS + POINT;
const PUSH_BITS: usize = 23;
const SUM_BITS: usize = WIDTH + WEIGHT_BITS;
const HELD_BITS: usize = SUM_BITS - SUM_DROPPED;
/// A gain with a sign bit, as the multiplier takes it.
const OPERAND_BITS: usize = GAIN_BITS + 1;
const PAIR_BITS: usize = 2 * WIDTH;

/// Reads two values and their weights on each of a step's four ticks.
#[derive(LogicBlock)]
pub(super) struct Interpolator {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub half_step: Signal<In, Bit>,
    pub value: [Bus<In>; 2],
    pub count: Bus<In>,
    pub estimate: Estimate,
    pub age: Bus<In>,
    pub begins: Signal<In, Bit>,
    /// The burst's first symbol enters the stage that scales it, and that stage is live.
    pub scales_anew: Signal<In, Bit>,
    pub is_live: Signal<In, Bit>,
    pub is_learning: Signal<In, Bit>,
    pub error: Bus<In>,
    pub symbol: [Bus<Out>; 2],
    behind: Const<usize>,
    point: Const<usize>,
    fraction_at: Const<usize>,
    push_shift: Const<usize>,
    place: Reg,
    rate: Reg,
    push: Reg,
    address: Reg,
    fraction: Reg,
    table: Rom,
    weights: Reg,
    gain: Reg,
    rails: [Rail; 2],
}

impl Interpolator {
    pub fn new(plan: &BurstPlan) -> Self {
        let weights: Vec<_> =
            (0..1 << PLACE_BITS).flat_map(|at| weights(plan.rolloff, at)).collect();
        let pair = |pair: &[i32]| pack(pair.iter().map(|&weight| (weight.into(), WEIGHT_BITS)));
        Self {
            clock: Signal::default(),
            pace: Pace::new(4),
            half_step: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            count: Bus::new(COUNT_BITS),
            estimate: Estimate::new(),
            age: Bus::new(AGE_BITS),
            begins: Signal::default(),
            scales_anew: Signal::default(),
            is_live: Signal::default(),
            is_learning: Signal::default(),
            error: Bus::new(DETECTED),
            symbol: rails(|| Bus::new(VALUE)),
            // A word of the RAM has the address of the later of its two values.
            behind: Const(BEHIND - 1),
            point: Const(POINT),
            fraction_at: Const(POINT - PLACE_BITS),
            push_shift: Const(PUSH_SHIFT),
            place: Reg::new(Shape::signed(PLACE_WIDTH)),
            rate: Reg::new(Shape::signed(RATE_BITS)),
            push: Reg::new(Shape::signed(PUSH_BITS)),
            address: Reg::new(ADDRESS_BITS),
            fraction: Reg::new(PLACE_BITS),
            table: Rom::new(2 * WEIGHT_BITS, weights.chunks(2).map(pair)),
            weights: Reg::new(2 * WEIGHT_BITS),
            gain: Reg::new(GAIN_BITS),
            rails: rails(Rail::new),
        }
    }
}

impl Logic for Interpolator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, rate, push, address, fraction, weights, gain);
        clock!(self, clock, table);
        self.push.d.next =
            (bit_cast_to(self.error.val(), PUSH_BITS) << self.push_shift.val()) + self.rate.q.val();
        if self.begins.val() {
            self.place.d.next = (bit_cast_to(self.estimate.place.val(), PLACE_WIDTH)
                << self.fraction_at.val())
                - (signed_cast(bit_cast_to(self.age.val(), PLACE_WIDTH)) << self.point.val());
            self.rate.d.next = 0.into();
        } else if self.pace.step.val() && self.is_learning.val() {
            self.place.d.next = self.place.q.val() + self.push.q.val();
            self.rate.d.next = self.rate.q.val() + self.error.val();
        }
        if self.pace.step.val() {
            self.address.d.next = bit_cast_to(self.count.val(), ADDRESS_BITS) - self.behind.val()
                + unsigned_cast(bit_cast_to(self.place.q.val() >> self.point.val(), ADDRESS_BITS));
            self.fraction.d.next =
                unsigned_cast(self.place.q.val().get_bits::<PLACE_BITS>(self.fraction_at.val()));
            if self.scales_anew.val() {
                self.gain.d.next = self.estimate.gain.val();
            }
        } else if self.pace.tick.val() {
            self.address.d.next = self.address.q.val() + 2;
        }
        self.table.read.next = self.pace.tick.val();
        self.table.address.next =
            (bit_cast_to(self.fraction.q.val(), 8) << 2) | self.pace.phase.val();
        if self.pace.tick.val() {
            self.weights.d.next = self.table.data.val();
        }
        for i in 0..2 {
            self.rails[i].clock.next = self.clock.val();
            Pace::link(&mut self.pace, &mut self.rails[i].pace);
            self.rails[i].half_step.next = self.half_step.val();
            self.rails[i].value.next = self.value[i].val();
            self.rails[i].write_address.next = bit_cast_to(self.count.val(), ADDRESS_BITS);
            self.rails[i].read_address.next = self.address.q.val();
            self.rails[i].weights.next = self.weights.q.val();
            self.rails[i].gain.next = self.gain.q.val();
            self.rails[i].is_live.next = self.is_live.val();
            self.symbol[i].next = self.rails[i].symbol.val();
        }
    }
}

/// I or Q. A pair's products reach the sum four ticks after they are read, and so in the same phase.
#[derive(LogicBlock)]
struct Rail {
    pub clock: Signal<In, Clock>,
    pub pace: Pace,
    pub half_step: Signal<In, Bit>,
    pub value: Bus<In>,
    pub write_address: Bus<In>,
    pub read_address: Bus<In>,
    pub weights: Bus<In>,
    pub gain: Bus<In>,
    pub is_live: Signal<In, Bit>,
    pub symbol: Bus<Out>,
    width: Const<usize>,
    weight_bits: Const<usize>,
    bias: Const<Word>,
    dropped: Const<usize>,
    previous: Reg,
    pairs: Ram,
    pair: Reg,
    early: Reg,
    late: Reg,
    both: Reg,
    sum: Reg,
    held: Reg,
    scaled: Reg,
    out: Narrow,
}

impl Rail {
    fn new() -> Self {
        let sum = Shape::signed(SUM_BITS);
        Self {
            clock: Signal::default(),
            pace: Pace::new(4),
            half_step: Signal::default(),
            value: Bus::new(VALUE),
            write_address: Bus::new(ADDRESS_BITS),
            read_address: Bus::new(ADDRESS_BITS),
            weights: Bus::new(2 * WEIGHT_BITS),
            gain: Bus::new(GAIN_BITS),
            is_live: Signal::default(),
            symbol: Bus::new(VALUE),
            width: Const(WIDTH),
            weight_bits: Const(WEIGHT_BITS),
            bias: Const(Word::new(BIAS.into(), sum)),
            dropped: Const(SUM_DROPPED),
            previous: Reg::new(WIDTH),
            pairs: Ram::block(PAIR_BITS, DEPTH),
            pair: Reg::new(PAIR_BITS),
            early: Reg::new(sum),
            late: Reg::new(sum),
            both: Reg::new(sum),
            sum: Reg::new(sum),
            held: Reg::new(Shape::signed(HELD_BITS)),
            scaled: Reg::new(Shape::signed(HELD_BITS + OPERAND_BITS)),
            out: Narrow::new(HELD_BITS + OPERAND_BITS, SCALED_DROPPED, WIDTH),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, previous, pair, early, late, both, sum, held, scaled);
        clock!(self, clock, out);
        if self.half_step.val() {
            self.previous.d.next = unsigned_cast(self.value.val());
        }
        self.pairs.write_clock.next = self.clock.val();
        self.pairs.write.next = self.half_step.val();
        self.pairs.write_address.next = self.write_address.val();
        self.pairs.write_data.next = (bit_cast_to(unsigned_cast(self.value.val()), PAIR_BITS)
            << self.width.val())
            | self.previous.q.val();
        self.pairs.read_clock.next = self.clock.val();
        self.pairs.read.next = self.pace.tick.val();
        self.pairs.read_address.next = self.read_address.val();
        if self.pace.tick.val() {
            self.pair.d.next = self.pairs.read_data.val();
            self.early.d.next = signed_cast(self.pair.q.val().get_bits::<WIDTH>(0))
                * signed_cast(self.weights.val().get_bits::<WEIGHT_BITS>(0));
            self.late.d.next = signed_cast(self.pair.q.val().get_bits::<WIDTH>(self.width.val()))
                * signed_cast(self.weights.val().get_bits::<WEIGHT_BITS>(self.weight_bits.val()));
            self.both.d.next = self.early.q.val() + self.late.q.val();
            self.sum.d.next = self.sum.q.val() + self.both.q.val();
            if !self.pace.phase.val().any() {
                self.sum.d.next = self.bias.val() + self.both.q.val();
                self.held.d.next = self.sum.q.val().get_bits::<HELD_BITS>(self.dropped.val());
            }
        }
        self.scaled.d.next =
            self.held.q.val() * signed_cast(bit_cast_to(self.gain.val(), OPERAND_BITS));
        self.out.step.next = self.pace.step.val();
        self.out.rst.next = self.pace.step.val() && !self.is_live.val();
        self.out.wide.next = self.scaled.q.val();
        self.symbol.next = self.out.narrow.val();
    }
}
