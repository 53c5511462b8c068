//! One value a symbol, at the burst's own time and at a fixed level.

use airphy_golden::sync::burst_carrier::BurstPlan;
use airphy_golden::sync::burst_carrier::detector::{COUNT_BITS, DEPTH};
use airphy_golden::sync::burst_carrier::estimate::{GAIN_BITS, PLACE_BITS};
use airphy_golden::sync::burst_carrier::interpolator::{
    BEHIND, BIAS, POINT, PUSH_SHIFT, RATE_BITS, SCALED_DROPPED, SUM_DROPPED, TAPS, WEIGHT_BITS,
    WHOLE_BITS, first_place, weights,
};
use airphy_golden::sync::burst_carrier::tags::stage;
use airphy_golden::sync::continuous::WIDTH;

use super::detector::AGE_BITS;
use super::estimator::Estimate;
use super::slicer::DETECTED;
use super::{VALUE, pack, rails};
use crate::dsp::adder_tree::AdderTree;
use crate::dsp::delay::Delay;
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

/// Reads a share of the values and their weights on each of a step's ticks.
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
    /// For the stage that scales: its gain, and whether it is live.
    pub gain: Bus<In>,
    pub is_live: Signal<In, Bit>,
    pub is_learning: Signal<In, Bit>,
    pub error: Bus<In>,
    pub symbol: [Bus<Out>; 2],
    share: Const<usize>,
    phase_bits: Const<usize>,
    behind: Const<usize>,
    first_place: Const<usize>,
    point: Const<usize>,
    fraction_at: Const<usize>,
    push_shift: Const<usize>,
    /// The estimate's place, for a capture whose age is 0.
    start: Reg,
    place: Reg,
    rate: Reg,
    push: Reg,
    address: Reg,
    fraction: Reg,
    table: Rom,
    weights: Reg,
    rails: [Rail; 2],
}

impl Interpolator {
    pub fn new(plan: &BurstPlan) -> Self {
        let share = TAPS / plan.ticks;
        let weights: Vec<_> =
            (0..1 << PLACE_BITS).flat_map(|at| weights(plan.rolloff, at)).collect();
        let row = |row: &[i32]| pack(row.iter().map(|&weight| (weight.into(), WEIGHT_BITS)));
        Self {
            clock: Signal::default(),
            pace: Pace::new(plan.ticks),
            half_step: Signal::default(),
            value: rails(|| Bus::new(VALUE)),
            count: Bus::new(COUNT_BITS),
            estimate: Estimate::new(),
            age: Bus::new(AGE_BITS),
            begins: Signal::default(),
            gain: Bus::new(GAIN_BITS),
            is_live: Signal::default(),
            is_learning: Signal::default(),
            error: Bus::new(DETECTED),
            symbol: rails(|| Bus::new(VALUE)),
            share: Const(share),
            phase_bits: Const(plan.ticks.ilog2() as usize),
            // A word of the RAM has the address of the latest of its values.
            behind: Const(BEHIND + 1 - share),
            first_place: Const(first_place(plan) << PLACE_BITS),
            point: Const(POINT),
            fraction_at: Const(POINT - PLACE_BITS),
            push_shift: Const(PUSH_SHIFT),
            start: Reg::new(Shape::signed(WHOLE_BITS + PLACE_BITS)),
            place: Reg::new(Shape::signed(PLACE_WIDTH)),
            rate: Reg::new(Shape::signed(RATE_BITS)),
            push: Reg::new(Shape::signed(PUSH_BITS)),
            address: Reg::new(ADDRESS_BITS),
            fraction: Reg::new(PLACE_BITS),
            table: Rom::new(share * WEIGHT_BITS, weights.chunks(share).map(row)),
            weights: Reg::new(share * WEIGHT_BITS),
            rails: rails(|| Rail::new(plan.ticks)),
        }
    }
}

impl Logic for Interpolator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, start, place, rate, push, address, fraction, weights);
        clock!(self, clock, table);
        self.start.d.next =
            bit_cast_to(self.estimate.place.val(), self.start.d.width()) + self.first_place.val();
        self.push.d.next =
            (bit_cast_to(self.error.val(), PUSH_BITS) << self.push_shift.val()) + self.rate.q.val();
        if self.pace.step.val() {
            if self.begins.val() {
                self.place.d.next = (bit_cast_to(self.start.q.val(), PLACE_WIDTH)
                    << self.fraction_at.val())
                    - (signed_cast(bit_cast_to(self.age.val(), PLACE_WIDTH)) << self.point.val());
                self.rate.d.next = 0.into();
            } else if self.is_learning.val() {
                self.place.d.next = self.place.q.val() + self.push.q.val();
                self.rate.d.next = self.rate.q.val() + self.error.val();
            }
            self.address.d.next = bit_cast_to(self.count.val(), ADDRESS_BITS) - self.behind.val()
                + unsigned_cast(bit_cast_to(self.place.q.val() >> self.point.val(), ADDRESS_BITS));
            self.fraction.d.next =
                unsigned_cast(self.place.q.val().get_bits::<PLACE_BITS>(self.fraction_at.val()));
        } else if self.pace.tick.val() {
            self.address.d.next = self.address.q.val() + self.share.val();
        }
        self.table.read.next = self.pace.tick.val();
        self.table.address.next = (bit_cast_to(self.fraction.q.val(), self.table.address.width())
            << self.phase_bits.val())
            | self.pace.phase.val();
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
            self.rails[i].gain.next = self.gain.val();
            self.rails[i].is_live.next = self.is_live.val();
            self.symbol[i].next = self.rails[i].symbol.val();
        }
    }
}

/// I or Q.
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
    newest_at: Const<usize>,
    weight_bits: Const<usize>,
    /// The phase in which a symbol's first share reaches the sum.
    first_phase: Const<usize>,
    bias: Const<Word>,
    dropped: Const<usize>,
    /// A share of values, the latest highest; and the one before.
    latest: Bus<Local>,
    previous: Reg,
    rows: Ram,
    row: Reg,
    products: Vec<Reg>,
    tree: AdderTree,
    sum: Reg,
    held: Reg,
    padding: Delay,
    scaled: Reg,
    out: Narrow,
}

impl Rail {
    fn new(ticks: usize) -> Self {
        let (share, held) = (TAPS / ticks, Shape::signed(HELD_BITS));
        let tree = AdderTree::new(&vec![(1 << SUM_BITS) - 1; share], SUM_BITS);
        // The RAM, the row and the products take a tick each.
        let lag = 3 + tree.latency();
        Self {
            clock: Signal::default(),
            pace: Pace::new(ticks),
            half_step: Signal::default(),
            value: Bus::new(VALUE),
            write_address: Bus::new(ADDRESS_BITS),
            read_address: Bus::new(ADDRESS_BITS),
            weights: Bus::new(share * WEIGHT_BITS),
            gain: Bus::new(GAIN_BITS),
            is_live: Signal::default(),
            symbol: Bus::new(VALUE),
            width: Const(WIDTH),
            newest_at: Const((share - 1) * WIDTH),
            weight_bits: Const(WEIGHT_BITS),
            first_phase: Const(lag % ticks),
            bias: Const(Word::new(BIAS.into(), SUM_BITS)),
            dropped: Const(SUM_DROPPED),
            latest: Bus::new(share * WIDTH),
            previous: Reg::new(share * WIDTH),
            rows: Ram::block(share * WIDTH, DEPTH),
            row: Reg::new(share * WIDTH),
            products: (0..share).map(|_| Reg::new(Shape::signed(SUM_BITS))).collect(),
            tree,
            sum: Reg::new(SUM_BITS),
            held: Reg::new(held),
            padding: Delay::new(held, stage::SCALING - 2 - (lag + 1) / ticks),
            scaled: Reg::new(Shape::signed(HELD_BITS + OPERAND_BITS)),
            out: Narrow::new(HELD_BITS + OPERAND_BITS, SCALED_DROPPED, WIDTH),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, previous, row, sum, held, scaled);
        clock!(self, clock, tree, padding, out);
        self.latest.next = (bit_cast_to(unsigned_cast(self.value.val()), self.latest.width())
            << self.newest_at.val())
            | (self.previous.q.val() >> self.width.val());
        if self.half_step.val() {
            self.previous.d.next = self.latest.val();
        }
        self.rows.write_clock.next = self.clock.val();
        self.rows.write.next = self.half_step.val();
        self.rows.write_address.next = self.write_address.val();
        self.rows.write_data.next = self.latest.val();
        self.rows.read_clock.next = self.clock.val();
        self.rows.read.next = self.pace.tick.val();
        self.rows.read_address.next = self.read_address.val();
        self.tree.advance.next = self.pace.tick.val();
        for i in 0..self.products.len() {
            self.products[i].clock.next = self.clock.val();
            self.products[i].d.next = self.products[i].q.val();
            if self.pace.tick.val() {
                self.products[i].d.next =
                    signed_cast(self.row.q.val().get_bits::<WIDTH>(i * self.width.val()))
                        * signed_cast(
                            self.weights.val().get_bits::<WEIGHT_BITS>(i * self.weight_bits.val()),
                        );
            }
            self.tree.terms[i].next = unsigned_cast(self.products[i].q.val());
        }
        if self.pace.tick.val() {
            self.row.d.next = self.rows.read_data.val();
            self.sum.d.next = self.sum.q.val() + self.tree.total.val();
            if self.pace.phase.val() == self.first_phase.val() {
                self.sum.d.next = self.bias.val() + self.tree.total.val();
                self.held.d.next =
                    signed_cast(self.sum.q.val().get_bits::<HELD_BITS>(self.dropped.val()));
            }
        }
        self.padding.rst.next = false;
        self.padding.advance.next = self.pace.step.val();
        self.padding.now.next = self.held.q.val();
        self.scaled.d.next =
            self.padding.earlier.val() * signed_cast(bit_cast_to(self.gain.val(), OPERAND_BITS));
        self.out.step.next = self.pace.step.val();
        self.out.rst.next = self.pace.step.val() && !self.is_live.val();
        self.out.wide.next = self.scaled.q.val();
        self.symbol.next = self.out.narrow.val();
    }
}
