//! The tracker's three passes over the points.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm::tracker::points;

use super::arithmetic::{Power, Product, Rotator, Total};
use super::sweep::Sweep;
use super::{COMPLEX, POINT, signed, signs};
use crate::dsp::trail::Trail;
use crate::prelude::*;
use crate::sync::rails;

/// The bits of an average's parts. The RAM has the signs of the last error above them.
const AVERAGE: usize = 21;
const STORED: usize = 2 * AVERAGE + 2;
pub(super) const SUM: usize = 48;

/// Clocks from `start` to `done`.
pub(super) fn clocks(carriers: Carriers) -> u64 {
    points(carriers) as u64 + 13
}

circuit! {
    /// A pass compares the pilots with their averages, and changes those if it is `updating`. One
    /// that is `restoring` turns the averages into estimates.
    pub(super) struct Averager(carriers: Carriers) {
        pub rst: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        pub done: Signal<Out, Bit>,
        pub updating: Signal<In, Bit>,
        pub restoring: Signal<In, Bit>,
        pub odd: Signal<In, Bit>,
        /// The averages are known. Otherwise an update replaces them.
        pub follows: Signal<In, Bit>,
        pub gear: Bus<In> = Bus::new(2),
        pub phase: Bus<In> = Bus::new(24),
        pub slope: Bus<In> = Bus::new(Shape::signed(24)),
        pub address: Bus<Out> = Bus::new(carriers.bits()),
        pub bin: Bus<In> = Bus::new(COMPLEX),
        pub write: Signal<Out, Bit>,
        pub estimate: Bus<Out> = Bus::new(COMPLEX),
        /// The pilots against the averages, in each half of the band.
        pub lower: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(SUM))),
        pub upper: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(SUM))),
        /// That of the errors, or of the estimates.
        pub energy: Bus<Out> = Bus::new(Shape::signed(SUM)),
        /// What a pilot adds to the votes on this clock.
        pub vote: Bus<Out> = Bus::new(Shape::signed(3)),
        last: Const<usize> = Const(points(carriers) - 1),
        middle: Const<usize> = Const(points(carriers) / 2),
        margin: Const<usize> = Const(carriers.margin()),
        centre: Const<usize> = Const(carriers.count() / 2),
        sweep: Sweep = Sweep::new(POINT),
        signs: Table = signs(carriers, 3),
        carrier: Bus<Local> = Bus::new(12),
        /// The point. Bit 10: it is used. 11: its pilot is negative. 12: it is the last.
        notes: Trail = Trail::new(13, 13),
        place: Reg = Reg::new(12),
        offset: Reg = signed(12),
        ramp: Reg = signed(24),
        turn: Bus<Local> = Bus::new(10),
        value: Reg = Reg::new(COMPLEX),
        angle: Reg = Reg::new(10),
        rotator: Rotator = Rotator::new(),
        averages: Ram = Ram::new(STORED, points(carriers).next_power_of_two()),
        stored: Trail = Trail::new(STORED, 2),
        turned: Reg = Reg::new(COMPLEX),
        pilot: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(AVERAGE + 1))),
        errors: [Reg; 2] = rails(|| signed(AVERAGE + 1)),
        moved: [Bus<Local>; 2] = rails(|| Bus::new(AVERAGE)),
        error_signs: Bus<Local> = Bus::new(2),
        product: Product = Product::new(18),
        halves: [Total; 2] = rails(|| Total::new(SUM)),
        power: Power = Power::new(),
        sum: Reg = signed(SUM),
    }
}

impl Logic for Averager {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, offset, ramp, value, angle, turned, sum);
        clock!(self, clock, sweep, notes, rotator, stored, product, power);
        self.sweep.rst.next = self.rst.val();
        self.sweep.start.next = self.start.val();
        self.sweep.last.next = self.last.val().into();
        self.signs.address.next = self.sweep.index.val();
        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = true;
        self.notes.now.next = bit_cast_to(self.sweep.ending.val(), 13) << 12
            | bit_cast_to(self.signs.data.val(), 12) << 11
            | bit_cast_to(
                self.sweep.active.val()
                    && (self.restoring.val()
                        || self.sweep.index.val().get_bit(0) == self.odd.val()
                        || !self.sweep.index.val().any()
                        || self.sweep.ending.val()),
                11,
            ) << 10
            | self.sweep.index.val();
        self.done.next = self.notes.ago[13].val().get_bit(12);

        self.carrier.next = (bit_cast_to(self.sweep.index.val(), 12) << 1) + self.sweep.index.val();
        self.place.d.next = self.carrier.val() + self.margin.val();
        self.offset.d.next = signed_cast(self.carrier.val() - self.centre.val());
        self.address.next = bit_cast_to(self.place.q.val(), self.address.width());
        self.ramp.d.next = (self.slope.val() * self.offset.q.val()).get_bits::<24>(0);
        self.turn.next = (self.phase.val() + unsigned_cast(self.ramp.q.val())).get_bits::<10>(14);
        self.averages.read_clock.next = self.clock.val();
        self.averages.read.next = true;
        if self.restoring.val() {
            self.averages.read_address.next =
                bit_cast_to(self.notes.ago[1].val(), self.averages.read_address.width());
            self.value.d.next =
                bit_cast_to(self.averages.read_data.val().get_bits::<18>(24), COMPLEX) << 18
                    | self.averages.read_data.val().get_bits::<18>(3);
            self.angle.d.next = self.turn.val();
        } else {
            self.averages.read_address.next =
                bit_cast_to(self.notes.ago[6].val(), self.averages.read_address.width());
            self.value.d.next = self.bin.val();
            self.angle.d.next =
                (bit_cast_to(self.notes.ago[2].val().get_bit(11), 10) << 9) - self.turn.val();
        }
        self.rotator.value.next = self.value.q.val();
        self.rotator.angle.next = self.angle.q.val();
        self.write.next = self.restoring.val() && self.notes.ago[8].val().get_bit(10);
        self.estimate.next = self.rotator.turned.val();
        self.turned.d.next = self.rotator.turned.val();
        self.stored.rst.next = false;
        self.stored.advance.next = true;
        self.stored.now.next = self.averages.read_data.val();

        self.product.a.next = self.rotator.turned.val();
        self.product.b.next = bit_cast_to(self.stored.ago[1].val().get_bits::<18>(24), COMPLEX)
            << 18
            | self.stored.ago[1].val().get_bits::<18>(3);
        for i in 0..2 {
            self.halves[i].clock.next = self.clock.val();
            self.halves[i].clear.next = self.start.val();
            self.halves[i].add.next = self.notes.ago[11].val().get_bit(10)
                && (self.notes.ago[11].val().get_bits::<POINT>(0) >= self.middle.val()) == (i == 1);
            self.halves[i].re.next = self.product.parts[0].val();
            self.halves[i].im.next = self.product.parts[1].val();
            self.lower[i].next = self.halves[0].parts[i].val();
            self.upper[i].next = self.halves[1].parts[i].val();

            self.pilot[i].next = signed_cast(self.rotator.turned.val().get_bits::<18>(18 * i));
            self.errors[i].clock.next = self.clock.val();
            self.errors[i].d.next = (self.pilot[i].val() << 3)
                - signed_cast(self.stored.ago[1].val().get_bits::<AVERAGE>(21 * i));
            self.moved[i].next = self.stored.ago[2].val().get_bits::<AVERAGE>(21 * i)
                + unsigned_cast(self.errors[i].q.val() >> self.gear.val()).get_bits::<AVERAGE>(0);
        }
        self.error_signs.next = bit_cast_to(self.errors[1].q.val().get_bit(21), 2) << 1
            | self.errors[0].q.val().get_bit(21);
        self.averages.write_clock.next = self.clock.val();
        self.averages.write.next = self.updating.val() && self.notes.ago[9].val().get_bit(10);
        self.averages.write_address.next =
            bit_cast_to(self.notes.ago[9].val(), self.averages.write_address.width());
        self.averages.write_data.next = bit_cast_to(self.turned.q.val() >> 18, STORED) << 24
            | bit_cast_to(self.turned.q.val().get_bits::<18>(0), AVERAGE) << 3;
        self.vote.next = 0.into();
        if self.follows.val() {
            self.averages.write_data.next = bit_cast_to(self.error_signs.val(), STORED) << 42
                | bit_cast_to(self.moved[1].val(), STORED) << 21
                | self.moved[0].val();
            if self.updating.val() && self.notes.ago[9].val().get_bit(10) {
                if self.error_signs.val() == self.stored.ago[2].val().get_bits::<2>(42) {
                    self.vote.next = 2.into();
                } else if self.error_signs.val() == !self.stored.ago[2].val().get_bits::<2>(42) {
                    self.vote.next = (-2).into();
                }
            }
        }

        self.power.value.next = self.turned.q.val();
        if self.updating.val() {
            self.power.value.next =
                bit_cast_to(unsigned_cast(self.errors[1].q.val()) >> 4, COMPLEX) << 18
                    | unsigned_cast(self.errors[0].q.val()).get_bits::<18>(4);
        }
        if self.start.val() {
            self.sum.d.next = 0.into();
        } else if self.notes.ago[12].val().get_bit(10)
            && (self.follows.val() || self.restoring.val())
        {
            self.sum.d.next = self.sum.q.val() + self.power.square.val();
        }
        self.energy.next = self.sum.q.val();
    }
}
