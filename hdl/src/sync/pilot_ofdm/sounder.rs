//! An upstream burst's pilots: its estimates, its level and its delay.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::carriers::PILOT_SPACING;

use super::arithmetic::{Power, Product, Total};
use super::equaliser::WIDTH;
use super::sweep::Sweep;
use super::{COMPLEX, POINT, signed, signs};
use crate::dsp::trail::Trail;
use crate::prelude::*;
use crate::sync::rails;

const SUM: usize = 48;

/// Clocks from `start` to `done`, for so many blocks.
pub(crate) fn clocks(width: usize) -> u64 {
    12 * width as u64 + 7
}

circuit! {
    /// Goes over the pilots of `width` blocks from `position` on, and the one above them.
    pub(crate) struct Sounder(carriers: Carriers) {
        pub rst: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        pub done: Signal<Out, Bit>,
        pub position: Bus<In> = Bus::new(WIDTH),
        pub width: Bus<In> = Bus::new(WIDTH),
        /// The first pilot's address.
        pub first: Bus<Out> = Bus::new(carriers.bits()),
        pub address: Bus<Out> = Bus::new(carriers.bits()),
        pub bin: Bus<In> = Bus::new(COMPLEX),
        pub write: Signal<Out, Bit>,
        pub estimate: Bus<Out> = Bus::new(COMPLEX),
        pub energy: Bus<Out> = Bus::new(Shape::signed(SUM)),
        /// Since `clear`: the pilots, their energy, and each one against the one below.
        pub clear: Signal<In, Bit>,
        pub pilots: Bus<Out> = Bus::new(16),
        pub whole: Bus<Out> = Bus::new(Shape::signed(SUM)),
        pub slope: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(SUM))),
        firsts: Table = Table::new(
            carriers.bits(),
            (0..1 << WIDTH).map(|block| (carriers.margin() + 72 * (block % carriers.blocks())) as i64),
        ),
        sweep: Sweep = Sweep::new(POINT),
        signs: Table = signs(carriers, PILOT_SPACING),
        point: Reg = Reg::new(POINT),
        place: Reg = Reg::new(carriers.bits()),
        /// Bit 0: a pilot. 1: it is negative. 2: it has one below. 3: it is the last.
        notes: Trail = Trail::new(4, 6),
        values: Trail = Trail::new(COMPLEX, 2),
        product: Product = Product::new(18),
        power: Power = Power::new(),
        turns: Total = Total::new(SUM),
        own: Reg = signed(SUM),
        all: Reg = signed(SUM),
        count: Reg = Reg::new(12),
    }
}

impl Logic for Sounder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, point, place, own, all, count);
        clock!(self, clock, sweep, notes, values, product, power, turns);
        self.firsts.address.next = self.position.val();
        self.first.next = self.firsts.data.val();
        self.sweep.rst.next = self.rst.val();
        self.sweep.start.next = self.start.val();
        self.sweep.last.next = (bit_cast_to(self.width.val(), POINT) << 3)
            + (bit_cast_to(self.width.val(), POINT) << 2);
        self.point.d.next = self.point.q.val() + 1;
        self.place.d.next = self.place.q.val() + 6;
        self.signs.address.next = self.point.q.val();
        self.address.next = self.place.q.val();
        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = true;
        self.notes.now.next = bit_cast_to(self.sweep.ending.val(), 4) << 3
            | bit_cast_to(self.sweep.index.val().any(), 3) << 2
            | bit_cast_to(self.signs.data.val(), 2) << 1
            | self.sweep.active.val();
        self.done.next = self.notes.ago[6].val().get_bit(3);

        self.values.rst.next = false;
        self.values.advance.next = true;
        self.values.now.next = self.bin.val();
        if self.notes.ago[1].val().get_bit(1) {
            self.values.now.next = !self.bin.val();
        }
        self.write.next = self.notes.ago[2].val().get_bit(0);
        self.estimate.next = self.values.ago[1].val();
        self.power.value.next = self.values.ago[1].val();
        self.product.a.next = self.values.ago[1].val();
        self.product.b.next = self.values.ago[2].val();
        self.turns.clear.next = self.clear.val();
        self.turns.add.next = self.notes.ago[5].val().get_bit(2);
        self.turns.re.next = self.product.parts[0].val();
        self.turns.im.next = self.product.parts[1].val();
        if self.notes.ago[5].val().get_bit(0) {
            self.own.d.next = self.own.q.val() + self.power.square.val();
            self.all.d.next = self.all.q.val() + self.power.square.val();
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.start.val() {
            self.point.d.next = (bit_cast_to(self.position.val(), POINT) << 3)
                + (bit_cast_to(self.position.val(), POINT) << 2);
            self.place.d.next = self.firsts.data.val();
            self.own.d.next = 0.into();
        }
        if self.clear.val() {
            self.all.d.next = 0.into();
            self.count.d.next = 0.into();
        }
        self.energy.next = self.own.q.val();
        self.whole.next = self.all.q.val();
        self.pilots.next = self.count.q.val();
        self.slope[0].next = self.turns.parts[0].val();
        self.slope[1].next = self.turns.parts[1].val();
    }
}
