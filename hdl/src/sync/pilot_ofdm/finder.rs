//! Finds the symbols' timing, and the carrier's offset within a spacing, from the guards.

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm::finder::{SLOTS_A_GUARD, slots};

use super::arithmetic::{Magnitude, Total};
use super::lag::Lag;
use super::sweep::Sweep;
use super::{DISTANCE, signed};
use crate::dsp::trail::Trail;
use crate::prelude::*;
use crate::sync::rails;

/// The bits of a slot's sum, and of the triangle's over those.
const SUM: usize = 25;
const SMOOTHED: usize = SUM + 6;

circuit! {
    /// Sums while it is `listening`. After `start` it looks for the peak, four clocks to a slot:
    /// the triangle is the sum of the sum of x(n) − 2x(n − 8) + x(n − 16).
    pub(super) struct Finder(carriers: Carriers)
    where slots = slots(carriers), width = carriers.guard / SLOTS_A_GUARD;
    {
        pub rst: Signal<In, Bit>,
        pub fresh: Signal<In, Bit>,
        pub sample: Bus<In> = Bus::new(32),
        pub listening: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        pub done: Signal<Out, Bit>,
        pub distance: Bus<Out> = Bus::new(DISTANCE),
        pub vector: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(SMOOTHED))),
        slots: Const<usize> = Const(slots),
        last_slot: Const<usize> = Const(slots - 1),
        last_part: Const<usize> = Const(width - 1),
        last_step: Const<usize> = Const(4 * (slots + 14) - 1),
        last_number: Const<usize> = Const(slots + 13),
        width_bits: Const<usize> = Const(width.ilog2() as usize),
        half_width: Const<usize> = Const(width / 2),
        size: Const<usize> = Const(carriers.size),
        period: Const<usize> = Const(carriers.period()),
        lag: Lag = Lag::new(carriers.size),
        part: Reg = Reg::new(7),
        /// The slot that is summed, or that the search reads.
        slot: Reg = Reg::new(9),
        has_wrapped: Flag,
        sums: Ram = Ram::new(2 * SUM, 512),
        stored: Reg = Reg::new(2 * SUM),
        before: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(SUM))),
        after: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(SUM))),
        terms: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(SMOOTHED))),
        sweep: Sweep = Sweep::new(11),
        offsets: Table = Table::new(10, [0, 8, 8, 16]),
        wanted: Bus<Local> = Bus::new(10),
        /// Bit 0: there is a term. 1: it is negative. 2: it is its slot's last.
        notes: Trail = Trail::new(3, 7),
        slope: Total = Total::new(SMOOTHED),
        smoothed: Total = Total::new(SMOOTHED),
        magnitude: Magnitude = Magnitude::new(SMOOTHED),
        number: Reg = Reg::new(9),
        best: Reg = Reg::new(SMOOTHED),
        best_re: Reg = signed(SMOOTHED),
        best_im: Reg = signed(SMOOTHED),
        place: Reg = Reg::new(DISTANCE),
        finished: Flag,
    }
}

impl Logic for Finder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, slot, has_wrapped, stored, number, best, best_re, best_im);
        dff_setup!(self, clock, place, finished);
        clock!(self, clock, lag, sweep, notes, slope, smoothed, magnitude);
        self.lag.rst.next = self.rst.val();
        self.lag.fresh.next = self.fresh.val();
        self.lag.sample.next = self.sample.val();
        self.sweep.rst.next = self.rst.val();
        self.sweep.start.next = self.start.val();
        self.sweep.last.next = self.last_step.val().into();
        self.offsets.address.next = self.sweep.index.val().get_bits::<2>(0);
        self.wanted.next =
            (self.sweep.index.val() >> 2).get_bits::<10>(0) - self.offsets.data.val();
        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = true;
        self.notes.now.next = bit_cast_to(self.offsets.address.val().all(), 3) << 2
            | bit_cast_to(self.offsets.address.val().xor(), 2) << 1
            | (self.sweep.active.val() && !self.wanted.val().get_bit(9));

        if !self.listening.val() {
            self.part.d.next = 0.into();
            self.has_wrapped.d.next = false;
            self.slot.d.next = self.wanted.val().get_bits::<9>(0);
            if self.wanted.val() >= self.slots.val() {
                self.slot.d.next = self.wanted.val().get_bits::<9>(0) - self.slots.val();
            }
        } else if self.lag.valid.val() {
            self.part.d.next = self.part.q.val() + 1;
            if self.part.q.val() == self.last_part.val() {
                self.part.d.next = 0.into();
                self.slot.d.next = self.slot.q.val() + 1;
                if self.slot.q.val() == self.last_slot.val() {
                    self.slot.d.next = 0.into();
                    self.has_wrapped.d.next = true;
                }
            }
        }
        self.stored.d.next = self.sums.read_data.val();
        for i in 0..2 {
            self.before[i].next = signed_cast(self.stored.q.val().get_bits::<SUM>(25 * i));
            self.after[i].next = self.lag.parts[i].val();
            if self.has_wrapped.q.val() || self.part.q.val().any() {
                self.after[i].next = self.before[i].val() + self.lag.parts[i].val();
            }
            self.terms[i].next = self.before[i].val();
            if self.notes.ago[3].val().get_bit(1) {
                self.terms[i].next = -self.terms[i].val();
            }
            self.magnitude.parts[i].next = self.smoothed.parts[i].val();
        }
        self.sums.write_clock.next = self.clock.val();
        self.sums.write.next = self.listening.val() && self.lag.valid.val();
        self.sums.write_address.next = self.slot.q.val();
        self.sums.write_data.next = bit_cast_to(unsigned_cast(self.after[1].val()), 50) << 25
            | unsigned_cast(self.after[0].val());
        self.sums.read_clock.next = self.clock.val();
        self.sums.read.next = true;
        self.sums.read_address.next = self.slot.q.val();

        self.slope.clear.next = self.start.val();
        self.slope.add.next = self.notes.ago[3].val().get_bit(0);
        self.slope.re.next = self.terms[0].val();
        self.slope.im.next = self.terms[1].val();
        self.smoothed.clear.next = self.start.val();
        self.smoothed.add.next = self.notes.ago[4].val().get_bit(2);
        self.smoothed.re.next = self.slope.parts[0].val();
        self.smoothed.im.next = self.slope.parts[1].val();
        self.finished.d.next = false;
        if self.start.val() {
            self.number.d.next = 0.into();
            self.best.d.next = 0.into();
        } else if self.notes.ago[7].val().get_bit(2) {
            self.number.d.next = self.number.q.val() + 1;
            self.finished.d.next = self.number.q.val() == self.last_number.val() && !self.rst.val();
            if self.number.q.val() >= 14 && self.magnitude.length.val() >= self.best.q.val() {
                self.best.d.next = self.magnitude.length.val();
                self.best_re.d.next = self.smoothed.parts[0].val();
                self.best_im.d.next = self.smoothed.parts[1].val();
                self.place.d.next = bit_cast_to(self.number.q.val() - 7, DISTANCE)
                    << self.width_bits.val()
                    | self.half_width.val();
            }
        }
        self.done.next = self.finished.q.val();
        self.vector[0].next = self.best_re.q.val();
        self.vector[1].next = self.best_im.q.val();
        self.distance.next = self.place.q.val();
        if self.place.q.val() < self.size.val() {
            self.distance.next = self.place.q.val() + self.period.val();
        }
    }
}
