//! From carriers and the channel at their pilots to weighted cells.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm::equaliser::bias;
use airphy_golden::sync::pilot_ofdm::filters::{self, CENTRE, Filters, TAPS, WEIGHT_BITS};
use airphy_golden::sync::pilot_ofdm::tracker;

use super::arithmetic::{Power, Product};
use super::{COMPLEX, POINT, signed, signs};
use crate::dsp::narrow::Narrow;
use crate::dsp::trail::Trail;
use crate::prelude::*;

/// The bits of a count of blocks in a symbol, and of the probes' sum.
pub(crate) const WIDTH: usize = 5;
pub(crate) const PROBES: usize = 48;

/// Clocks from `start` to the cell of this `carrier`. `done` is a clock after the last carrier's.
pub(crate) fn clocks(carrier: usize) -> u64 {
    2 * (TAPS + carrier + 1) as u64 + 10
}

circuit! {
    /// The filter between the points. I and Q take turns, and each comes after five clocks.
    struct Interpolator(filters: &Filters)
    where weights = |tap: usize| {
        Table::new(Shape::signed(WEIGHT_BITS), filters.rows.iter().map(|row| row[tap].into()))
    }, row = Shape::up_to(filters.rows.len() - 1), sum = COMPLEX;
    {
        /// Takes `point` as the highest, and drops the lowest.
        pub shift: Signal<In, Bit>,
        pub point: Bus<In> = Bus::new(COMPLEX),
        pub row: Bus<In> = Bus::new(row),
        pub is_q: Signal<In, Bit>,
        pub part: Bus<Out> = Bus::new(18),
        line: Trail = Trail::new(COMPLEX, TAPS),
        tables: Vec<Table> = (0..TAPS).map(weights).collect(),
        weights: Vec<Reg> = (0..TAPS).map(|_| signed(WEIGHT_BITS)).collect(),
        operands: Vec<Reg> = (0..TAPS).map(|_| signed(18)).collect(),
        products: Vec<Reg> = (0..TAPS).map(|_| signed(sum)).collect(),
        threes: Vec<Reg> = (0..TAPS / 3).map(|_| signed(sum)).collect(),
        total: Reg = signed(sum),
        out: Narrow = Narrow::new(sum, filters::POINT, 18),
    }
}

impl Logic for Interpolator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        clock!(self, clock, line, out);
        self.line.rst.next = false;
        self.line.advance.next = self.shift.val();
        self.line.now.next = self.point.val();
        for i in 0..TAPS {
            self.weights[i].clock.next = self.clock.val();
            self.operands[i].clock.next = self.clock.val();
            self.products[i].clock.next = self.clock.val();
            self.tables[i].address.next = self.row.val();
            self.weights[i].d.next = self.tables[i].data.val();
            self.operands[i].d.next = signed_cast(self.line.ago[12 - i].val().get_bits::<18>(0));
            if self.is_q.val() {
                self.operands[i].d.next =
                    signed_cast(self.line.ago[12 - i].val().get_bits::<18>(18));
            }
            self.products[i].d.next = self.operands[i].q.val() * self.weights[i].q.val();
        }
        for i in 0..self.threes.len() {
            self.threes[i].clock.next = self.clock.val();
            self.threes[i].d.next = self.products[3 * i].q.val()
                + self.products[3 * i + 1].q.val()
                + self.products[3 * i + 2].q.val();
        }
        self.total.d.next = (self.threes[0].q.val() + self.threes[1].q.val())
            + (self.threes[2].q.val() + self.threes[3].q.val());
        self.out.rst.next = false;
        self.out.step.next = true;
        self.out.wide.next = self.total.q.val() + 2048;
        self.part.next = unsigned_cast(self.out.narrow.val());
    }
}

circuit! {
    /// Takes the estimates in order, and after `start` gives a carrier's cell every other clock.
    pub(crate) struct Equaliser(carriers: Carriers, is_down: bool)
    where filters = if is_down { Filters::downstream(carriers) } else { Filters::upstream(carriers) },
        points = |width: usize| if is_down { tracker::points(carriers) } else { 12 * width + 1 },
        by_width = |value: &dyn Fn(usize) -> i64| {
            Table::new(POINT, (0..1 << WIDTH).map(|width| value(points(width.max(1)))))
        };
    {
        pub rst: Signal<In, Bit>,
        /// The next estimate is the first.
        pub rewind: Signal<In, Bit>,
        pub write: Signal<In, Bit>,
        pub estimate: Bus<In> = Bus::new(COMPLEX),
        pub start: Signal<In, Bit>,
        pub done: Signal<Out, Bit>,
        /// The first carrier's address, the upstream's blocks, and the estimates' level.
        pub first: Bus<In> = Bus::new(carriers.bits()),
        pub width: Bus<In> = Bus::new(WIDTH),
        pub level: Bus<In> = Bus::new(9),
        pub odd: Signal<In, Bit>,
        pub address: Bus<Out> = Bus::new(carriers.bits()),
        pub bin: Bus<In> = Bus::new(COMPLEX),
        pub valid: Signal<Out, Bit>,
        pub cell_data: Bus<Out> = Bus::new(COMPLEX),
        /// The probes' sum since `clear`.
        pub clear: Signal<In, Bit>,
        pub probes: Bus<Out> = Bus::new(Shape::signed(PROBES)),
        is_down: Const<bool> = Const(is_down),
        middle_row: Const<usize> = Const(CENTRE * filters.spacing),
        turning_row: Const<usize> = Const((CENTRE + 1) * filters.spacing - 1),
        last_row: Const<usize> = Const(filters.rows.len() - 2),
        probe_row: Const<usize> = Const(filters.rows.len() - 1),
        counts: Table = by_width(&|points| points as i64),
        biases: Table = by_width(&|points| bias(points).into()),
        signs: Table = signs(carriers, 3),
        written: Reg = Reg::new(POINT),
        estimates: Ram = Ram::new(COMPLEX, tracker::points(carriers).next_power_of_two()),
        running: Flag,
        is_q: Flag,
        loading: Flag,
        points: Reg = Reg::new(POINT),
        pointer: Reg = Reg::new(POINT),
        row: Reg = Reg::new(Shape::up_to(filters.rows.len() - 1)),
        sixth: Reg = Reg::new(3),
        place: Reg = Reg::new(carriers.bits()),
        shift: Reg = Reg::new(6),
        is_pilot: Signal<Local, Bit>,
        turns: Signal<Local, Bit>,
        /// Bit 0: a cell. 1: a probe. 2: its pilot is negative. 3: the last carrier.
        notes: Trail = Trail::new(4, 11),
        bins: Trail = Trail::new(COMPLEX, 5),
        interpolator: Interpolator = Interpolator::new(&filters),
        in_phase: Reg = Reg::new(18),
        product: Product = Product::new(18),
        power: Power = Power::new(),
        sum: Reg = signed(PROBES),
        shifted: [Reg; 3] = [(); 3].map(|()| signed(COMPLEX + 1)),
        out: [Narrow; 3] = [12, 12, 13].map(|bits| Narrow::new(COMPLEX + 1, 0, bits)),
    }
}

impl Logic for Equaliser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, written, running, is_q, loading, points, pointer, row, sixth, place
        );
        dff_setup!(self, clock, shift, in_phase, sum);
        clock!(self, clock, notes, bins, interpolator, product, power);
        self.written.d.next = self.written.q.val() + self.write.val();
        if self.rewind.val() {
            self.written.d.next = 0.into();
        }
        self.estimates.write_clock.next = self.clock.val();
        self.estimates.write.next = self.write.val();
        self.estimates.write_address.next =
            bit_cast_to(self.written.q.val(), self.estimates.write_address.width());
        self.estimates.write_data.next = self.estimate.val();
        self.estimates.read_clock.next = self.clock.val();
        self.estimates.read.next = true;
        self.estimates.read_address.next =
            bit_cast_to(self.pointer.q.val(), self.estimates.read_address.width());
        self.counts.address.next = self.width.val();
        self.biases.address.next = self.width.val();
        self.signs.address.next = self.pointer.q.val() - 7;
        self.address.next = self.place.q.val();

        self.is_pilot.next = !self.row.q.val().any()
            || self.row.q.val() == self.last_row.val()
            || (self.odd.val() && self.sixth.q.val() == 3)
            || (!self.odd.val() && self.sixth.q.val() == 0);
        self.turns.next = self.loading.q.val()
            || (self.row.q.val() == self.turning_row.val()
                && self.pointer.q.val() != self.points.q.val());
        self.is_q.d.next = self.running.q.val() && !self.is_q.q.val();
        self.notes.now.next = 0.into();
        if self.is_q.q.val() {
            self.pointer.d.next = self.pointer.q.val() + self.turns.val();
            if self.loading.q.val() {
                self.loading.d.next = self.pointer.q.val() != 11;
            } else {
                self.notes.now.next = bit_cast_to(self.row.q.val() == self.last_row.val(), 4) << 3
                    | bit_cast_to(self.is_down.val() && self.signs.data.val().any(), 3) << 2
                    | bit_cast_to(
                        self.is_pilot.val() && self.row.q.val() == self.middle_row.val(),
                        2,
                    ) << 1
                    | !self.is_pilot.val();
                self.running.d.next = self.row.q.val() != self.last_row.val();
                self.place.d.next = self.place.q.val() + 1;
                self.sixth.d.next = self.sixth.q.val() + 1;
                if self.sixth.q.val() == 5 {
                    self.sixth.d.next = 0.into();
                }
                self.row.d.next = self.row.q.val() + 1;
                if self.turns.val() {
                    self.row.d.next = self.middle_row.val().into();
                }
            }
        }
        if self.start.val() {
            self.running.d.next = true;
            self.loading.d.next = true;
            self.points.d.next = self.counts.data.val();
            self.pointer.d.next = 0.into();
            self.row.d.next = 0.into();
            self.sixth.d.next = 0.into();
            self.place.d.next = self.first.val();
            self.shift.d.next = (self.level.val() - self.biases.data.val()).get_bits::<6>(3);
            if self.level.val() < self.biases.data.val() {
                self.shift.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.running.d.next = false;
            self.is_q.d.next = false;
        }

        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = true;
        self.bins.rst.next = false;
        self.bins.advance.next = true;
        self.bins.now.next = self.bin.val();
        self.interpolator.shift.next = self.is_q.q.val() && self.turns.val();
        self.interpolator.point.next = self.estimates.read_data.val();
        self.interpolator.is_q.next = self.is_q.q.val();
        self.interpolator.row.next = self.row.q.val();
        if self.is_pilot.val() {
            self.interpolator.row.next = self.probe_row.val().into();
        }
        self.in_phase.d.next = self.interpolator.part.val();
        self.product.a.next = self.bins.ago[5].val();
        self.product.b.next =
            bit_cast_to(self.interpolator.part.val(), COMPLEX) << 18 | self.in_phase.q.val();
        self.power.value.next =
            bit_cast_to(self.interpolator.part.val(), COMPLEX) << 18 | self.in_phase.q.val();

        if self.clear.val() {
            self.sum.d.next = 0.into();
        } else if self.notes.ago[8].val().get_bit(1) {
            if !self.is_down.val() {
                self.sum.d.next = self.sum.q.val() + self.power.square.val();
            } else if self.notes.ago[8].val().get_bit(2) {
                self.sum.d.next = self.sum.q.val() + !self.product.parts[1].val();
            } else {
                self.sum.d.next = self.sum.q.val() + self.product.parts[1].val();
            }
        }
        self.probes.next = self.sum.q.val();
        self.shifted[0].d.next = self.product.parts[0].val() >> self.shift.q.val();
        self.shifted[1].d.next = self.product.parts[1].val() >> self.shift.q.val();
        self.shifted[2].d.next = self.power.square.val() >> self.shift.q.val();
        for i in 0..3 {
            self.shifted[i].clock.next = self.clock.val();
            self.out[i].clock.next = self.clock.val();
            self.out[i].rst.next = false;
            self.out[i].step.next = true;
            self.out[i].wide.next = self.shifted[i].q.val();
        }
        self.cell_data.next = bit_cast_to(unsigned_cast(self.out[2].narrow.val()), COMPLEX) << 24
            | bit_cast_to(unsigned_cast(self.out[1].narrow.val()), 24) << 12
            | unsigned_cast(self.out[0].narrow.val());
        self.valid.next = self.notes.ago[10].val().get_bit(0);
        self.done.next = self.notes.ago[11].val().get_bit(3);
    }
}
