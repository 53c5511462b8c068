//! Finds the pilots: the carrier's offset in whole spacings, and whether a symbol is even or odd.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm::search::{REACH, pilots};

use super::arithmetic::{Magnitude, Product, Total};
use super::{COMPLEX, POINT, signed, signs};
use crate::dsp::trail::Trail;
use crate::prelude::*;

const SUM: usize = 44;

/// Clocks from `start` to `done`, when it is not `wide`.
pub(super) fn clocks(carriers: Carriers) -> u64 {
    4 * pilots(carriers).len() as u64 + 11
}

circuit! {
    /// Goes over the pilots twice for each try: once for each distance between them.
    pub(super) struct Search(carriers: Carriers)
    where pilots = pilots(carriers);
    {
        pub rst: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        /// Try every offset, and not only none.
        pub wide: Signal<In, Bit>,
        pub done: Signal<Out, Bit>,
        pub address: Bus<Out> = Bus::new(carriers.bits()),
        pub bin: Bus<In> = Bus::new(COMPLEX),
        /// The best try: twice its offset, and one more if the symbol is odd.
        pub found: Bus<Out> = Bus::new(Shape::signed(6)),
        first: Const<usize> = Const(pilots.start),
        second: Const<usize> = Const(pilots.start + 1),
        last: Const<usize> = Const(pilots.end - 1),
        margin: Const<usize> = Const(carriers.margin()),
        lowest: Const<i64> = Const((-2 * REACH).into()),
        highest: Const<i64> = Const((2 * REACH + 1).into()),
        running: Flag,
        pilot: Reg = Reg::new(POINT - 1),
        is_far: Flag,
        trying: Reg = signed(6),
        last_try: Reg = signed(6),
        point: Bus<Local> = Bus::new(POINT + 2),
        signs: Table = signs(carriers, 3),
        place: Reg = Reg::new(POINT + 2),
        /// Bit 0: the pilot is negative. 1: it has a partner. 2: it is the last. 3: `is_far`.
        notes: Trail = Trail::new(4, 10),
        values: Trail = Trail::new(COMPLEX, 3),
        product: Product = Product::new(18),
        sum: Total = Total::new(SUM),
        magnitude: Magnitude = Magnitude::new(SUM),
        near: Reg = Reg::new(SUM + 1),
        score: Reg = Reg::new(SUM + 1),
        best: Reg = Reg::new(SUM + 1),
        judged: Reg = signed(6),
        winner: Reg = signed(6),
        finished: Flag,
    }
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, pilot, is_far, trying, last_try, place, near, score, best);
        dff_setup!(self, clock, judged, winner, finished);
        clock!(self, clock, notes, values, product, sum, magnitude);
        self.point.next =
            bit_cast_to(self.pilot.q.val(), POINT) << 1 | self.trying.q.val().get_bit(0);
        self.signs.address.next = self.point.val().get_bits::<POINT>(0);
        self.place.d.next = (self.point.val() << 1)
            + self.point.val()
            + (unsigned_cast(bit_cast_to(self.trying.q.val() >> 1, 12)) + self.margin.val());
        self.address.next = bit_cast_to(self.place.q.val(), self.address.width());
        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = true;
        self.notes.now.next = 0.into();
        if self.running.q.val() {
            self.notes.now.next = bit_cast_to(self.is_far.q.val(), 4) << 3
                | bit_cast_to(self.pilot.q.val() == self.last.val(), 3) << 2
                | bit_cast_to(
                    self.pilot.q.val() != self.first.val()
                        && !(self.is_far.q.val() && self.pilot.q.val() == self.second.val()),
                    2,
                ) << 1
                | self.signs.data.val();
            self.pilot.d.next = self.pilot.q.val() + 1;
            if self.pilot.q.val() == self.last.val() {
                self.pilot.d.next = self.first.val().into();
                self.is_far.d.next = !self.is_far.q.val();
                if self.is_far.q.val() {
                    self.trying.d.next = self.trying.q.val() + 1;
                    self.running.d.next = self.trying.q.val() != self.last_try.q.val();
                }
            }
        }

        self.values.rst.next = false;
        self.values.advance.next = true;
        self.values.now.next = self.bin.val();
        if self.notes.ago[2].val().get_bit(0) {
            self.values.now.next = !self.bin.val();
        }
        self.product.a.next = self.values.ago[1].val();
        self.product.b.next = self.values.ago[2].val();
        if self.notes.ago[3].val().get_bit(3) {
            self.product.b.next = self.values.ago[3].val();
        }
        self.sum.clear.next = !self.notes.ago[6].val().get_bit(1);
        self.sum.add.next = true;
        self.sum.re.next = self.product.parts[0].val();
        self.sum.im.next = self.product.parts[1].val();
        self.magnitude.parts[0].next = self.sum.parts[0].val();
        self.magnitude.parts[1].next = self.sum.parts[1].val();
        if self.notes.ago[9].val().get_bit(2) {
            self.near.d.next = self.magnitude.length.val();
            self.score.d.next = self.near.q.val() + self.magnitude.length.val();
        }
        self.finished.d.next = false;
        if self.notes.ago[10].val().get_bits::<2>(2).all() {
            self.judged.d.next = self.judged.q.val() + 1;
            self.finished.d.next = self.judged.q.val() == self.last_try.q.val();
            if self.score.q.val() >= self.best.q.val() {
                self.best.d.next = self.score.q.val();
                self.winner.d.next = self.judged.q.val();
            }
        }
        if self.start.val() {
            self.running.d.next = true;
            self.pilot.d.next = self.first.val().into();
            self.is_far.d.next = false;
            self.best.d.next = 0.into();
            self.trying.d.next = 0.into();
            self.judged.d.next = 0.into();
            self.last_try.d.next = 1.into();
            if self.wide.val() {
                self.trying.d.next = self.lowest.val().into();
                self.judged.d.next = self.lowest.val().into();
                self.last_try.d.next = self.highest.val().into();
            }
        }
        if self.rst.val() {
            self.running.d.next = false;
            self.finished.d.next = false;
        }
        self.done.next = self.finished.q.val();
        self.found.next = self.winner.q.val();
    }
}
